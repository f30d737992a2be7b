"""All that a site shows, and where each page lies."""

from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property

from itc.core.choices import RunKind
from itc.lake.records import RunRecord
from itc.lake.store import Lake
from itc.ledger.payments.disputes import DisputeRow
from itc.ledger.payments.rows import Position
from itc.ledger.postings import Ledger
from itc.ledger.runs import PartyRow, Run
from itc.ledger.stored_runs import load_run
from itc.reports.dossier import Dossier
from itc.settlement.staleness import Staleness
from itc.settlement.timetable.attention import Matter
from itc.settlement.timetable.calendar import Appointment
from itc.settlement.timetable.inbox import Intake


@dataclass
class Survey:
    staleness: Staleness
    today: date
    synthetic: bool
    calendars: dict[int, list[Appointment]]
    matters: list[Matter]
    inbox: Intake
    payments: Position
    disputes: list[DisputeRow]
    party: str | None = None  # if the site is for this one alone
    _runs: dict[str, Run] = field(default_factory=dict)
    _rows: dict[str, list[PartyRow]] = field(default_factory=dict)
    _dossiers: dict[str, Dossier] = field(default_factory=dict)

    def of_party(self, party: str) -> "Survey":
        """The reasons for a held or blocked step can name another party's costs, so they are left out."""
        items = [row for row in self.payments.items if party in (row["payer"], row["payee"])]
        disputes = [row for row in self.disputes if row["party"] == party]
        own = {row["reference"] for row in items} | {row["id"] for row in disputes}
        calendars = {year: [replace(step, detail="") for step in steps] for year, steps in self.calendars.items()}
        steps = {step.step for found in calendars.values() for step in found}
        matters = [m if m.subject in own else m._replace(detail="") for m in self.matters if m.subject in own | steps]
        payments = replace(self.payments, items=items, cancelled=[], unknown=[])
        return Survey(
            self.staleness, self.today, self.synthetic, calendars, matters, Intake(), payments, disputes, party
        )

    @property
    def lake(self) -> Lake:
        return self.staleness.lake

    @property
    def ledger(self) -> Ledger:
        return self.staleness.ledger

    def run(self, entry: RunRecord) -> Run:
        if entry.run not in self._runs:
            self._runs[entry.run] = load_run(self.lake, entry.run)
        return self._runs[entry.run]

    def rows(self, entry: RunRecord) -> list[PartyRow]:
        if entry.run not in self._rows:
            self._rows[entry.run] = self.run(entry).parties
        return self._rows[entry.run]

    def dossier(self, entry: RunRecord) -> Dossier:
        if entry.run not in self._dossiers:
            self._dossiers[entry.run] = replace(Dossier.of(self.staleness, entry.run), with_pictures=False)
        return self._dossiers[entry.run]

    def shows(self, party: str) -> bool:
        return self.party in (None, party)

    @cached_property
    def entries(self) -> list[RunRecord]:
        return [entry for entry in self.ledger.entries if not self.party or self.party in self.run(entry).names]

    @cached_property
    def latest(self) -> list[RunRecord]:
        """The version that stands of each period."""
        standing = (entry for entry in self.entries if self.ledger.latest(entry.kind, entry.period) is entry)
        return sorted(standing, key=lambda entry: entry.period)

    @cached_property
    def years(self) -> list[int]:
        return sorted({entry.year for entry in self.latest})

    @property
    def year(self) -> int:
        """The last in which something was billed."""
        return max((entry.year for entry in self.latest if entry.kind != RunKind.FORECAST), default=self.years[-1])

    def of_year(self, year: int, kind: RunKind) -> list[RunRecord]:
        return [entry for entry in self.latest if (entry.year, entry.kind) == (year, kind)]

    def billed(self, year: int) -> list[RunRecord]:
        """The runs that say what is owed for a year: its clearing, or else its months."""
        return self.of_year(year, RunKind.FINAL) or self.of_year(year, RunKind.PROVISIONAL)

    def names(self, year: int) -> dict[str, str]:
        runs = (self.run(entry) for entry in self.latest if entry.year == year)
        return dict(sorted({p: name for run in runs for p, (name, _) in run.names.items() if self.shows(p)}.items()))


def run_path(run: str) -> str:
    return f"runs/{run}.html"


def party_path(year: int, party: str) -> str:
    return f"parties/{year}/{party}.html"


def border_path(year: int, border: str) -> str:
    return f"borders/{year}/{border}.html"


def data_path(year: int) -> str:
    return f"data/{year}.html"
