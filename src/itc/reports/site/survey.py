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
    """The state of a workspace on one day, as a site shows it. Each run is loaded once, when it is first needed."""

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
        """Narrow the survey to what one party may see.

        The reasons for a held or blocked step can name another party's costs, so they are left out.
        """
        items = [row for row in self.payments.items if party in (row["payer"], row["payee"])]
        disputes = [row for row in self.disputes if row["party"] == party]
        own_subjects = {row["reference"] for row in items} | {row["id"] for row in disputes}
        calendars = {}
        step_names = set()
        for year, steps in self.calendars.items():
            calendars[year] = [replace(step, detail="") for step in steps]
            step_names |= {step.step for step in steps}
        matters = []
        for matter in self.matters:
            if matter.subject in own_subjects:
                matters.append(matter)
            elif matter.subject in step_names:
                matters.append(matter._replace(detail=""))
        payments = replace(self.payments, items=items, cancelled=[], unknown=[])
        return Survey(
            self.staleness, self.today, self.synthetic, calendars, matters, Intake(), payments, disputes, party
        )

    @property
    def lake(self) -> Lake:
        """The lake that the site is made from."""
        return self.staleness.lake

    @property
    def ledger(self) -> Ledger:
        """The lake's whole ledger, even if the site is for one party."""
        return self.staleness.ledger

    def run(self, entry: RunRecord) -> Run:
        """Load the stored run of a ledger entry."""
        if entry.run not in self._runs:
            self._runs[entry.run] = load_run(self.lake, entry.run)
        return self._runs[entry.run]

    def rows(self, entry: RunRecord) -> list[PartyRow]:
        """Give every party's amounts in a run."""
        if entry.run not in self._rows:
            self._rows[entry.run] = self.run(entry).parties
        return self._rows[entry.run]

    def dossier(self, entry: RunRecord) -> Dossier:
        """Gather what a run's documents say, without their pictures."""
        if entry.run not in self._dossiers:
            self._dossiers[entry.run] = replace(Dossier.of(self.staleness, entry.run), with_pictures=False)
        return self._dossiers[entry.run]

    def shows(self, party: str) -> bool:
        """Tell whether the site may show this party's figures."""
        return self.party in (None, party)

    @cached_property
    def entries(self) -> list[RunRecord]:
        """Every run on the site, in the ledger's order. A party's site has only the runs that it is in."""
        return [entry for entry in self.ledger.entries if not self.party or self.party in self.run(entry).names]

    @cached_property
    def latest(self) -> list[RunRecord]:
        """The version that stands of each period."""
        standing = (entry for entry in self.entries if self.ledger.latest(entry.kind, entry.period) is entry)
        return sorted(standing, key=lambda entry: entry.period)

    @cached_property
    def years(self) -> list[int]:
        """The years that have a run that stands, in order."""
        return sorted({entry.year for entry in self.latest})

    @property
    def year(self) -> int:
        """The last year in which something was billed, or else the last that has a forecast."""
        return max((entry.year for entry in self.latest if entry.kind != RunKind.FORECAST), default=self.years[-1])

    def of_year(self, year: int, kind: RunKind) -> list[RunRecord]:
        """List a year's runs of one kind that stand, by period."""
        return [entry for entry in self.latest if (entry.year, entry.kind) == (year, kind)]

    def billed(self, year: int) -> list[RunRecord]:
        """List the runs that say what is owed for a year: its clearing, or else its months."""
        return self.of_year(year, RunKind.FINAL) or self.of_year(year, RunKind.PROVISIONAL)

    def names(self, year: int) -> dict[str, str]:
        """Give the name of each party that the site shows for a year, sorted by its code."""
        names = {}
        for entry in self.latest:
            if entry.year != year:
                continue
            for party, (name, _) in self.run(entry).names.items():
                if self.shows(party):
                    names[party] = name
        return dict(sorted(names.items()))


def run_path(run: str) -> str:
    """Give the path of a run's page, from the top of the site."""
    return f"runs/{run}.html"


def party_path(year: int, party: str) -> str:
    """Give the path of a party's page for a year, from the top of the site."""
    return f"parties/{year}/{party}.html"


def border_path(year: int, border: str) -> str:
    """Give the path of a border's page for a year, from the top of the site."""
    return f"borders/{year}/{border}.html"


def data_path(year: int) -> str:
    """Give the path of the page with a year's findings and coverage, from the top of the site."""
    return f"data/{year}.html"
