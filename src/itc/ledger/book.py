"""The ledger: every run's postings, in order, and what follows from them."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from typing import Any, NamedTuple

from itc.core.errors import Refusal, nearest, quoted
from itc.core.money import ZERO, exact_methods, total

AccountKey = tuple[str, str]  # party and scheme


class Posting(NamedTuple):
    party: str
    scheme: str
    due_eur: Decimal
    carried_out_eur: Decimal


@dataclass(frozen=True)
class Entry:
    """A run, or the voiding of one, as the journal holds it."""

    record: dict[str, Any]
    journal_entry: int = 0
    recorded_at: str = ""

    def __getattr__(self, name: str) -> Any:
        """run, kind, period, version, rulebook, input_sha256, forecast and so on."""
        try:
            return self.record[name]
        except KeyError:
            raise AttributeError(name) from None

    @property
    def is_void(self) -> bool:
        return self.record.get("type") == "void"

    @property
    def year(self) -> int:
        return int(self.period[:4])

    @property
    def parties(self) -> list[str]:
        return [posting[0] for posting in self.record["postings"]]

    @cached_property
    def postings(self) -> list[Posting]:
        return [
            Posting(party, scheme, Decimal(due), Decimal(out)) for party, scheme, due, out in self.record["postings"]
        ]


@exact_methods
class Book:
    def __init__(self, history: Iterable[Entry] = ()) -> None:
        self.history: list[Entry] = []  # runs and voids
        self.entries: list[Entry] = []  # every run, voided or not
        self.voids: dict[str, Entry] = {}  # by the run that each reverses
        self._latest: dict[tuple[str, str], Entry] = {}
        for entry in history:
            self.append(entry)

    def append(self, entry: Entry) -> None:
        self.history.append(entry)
        if entry.is_void:
            self.voids[entry.run] = entry
            self._latest = {(standing.kind, standing.period): standing for standing in self.standing}
        else:
            self.entries.append(entry)
            self._latest[entry.kind, entry.period] = entry

    @property
    def standing(self) -> list[Entry]:
        """The runs that are not voided. A replaced run is among them, since the next posts only its difference."""
        return [entry for entry in self.entries if entry.run not in self.voids] if self.voids else self.entries

    def latest(self, kind: str, period: object) -> Entry | None:
        """The latest version that is not voided."""
        return self._latest.get((kind, str(period)))

    def versions(self, kind: str, period: object) -> list[Entry]:
        return [entry for entry in self.entries if entry.period == str(period) and entry.kind == kind]

    def replacement_of(self, entry: Entry) -> Entry | None:
        latest = self.latest(entry.kind, entry.period)
        return latest if latest and latest.version > entry.version and entry.run not in self.voids else None

    def find(self, name: str) -> Entry:
        """By its full name, or without the version for the latest one."""
        kind, _, period = name.partition("-")
        found = next((entry for entry in self.entries if entry.run == name), None) or self.latest(kind, period)
        if found is None and not (found := next(reversed(self.versions(kind, period)), None)):
            hint = nearest(name, (entry.run for entry in self.entries)) or "There are no runs yet."
            raise Refusal(f"There is no run {quoted(name)}. {hint} `itc runs` lists them.")
        return found

    def before(self, run: str) -> "Book":
        return Book(self.history[: [entry.run for entry in self.history].index(run)])

    def posted_in(self, year: int) -> list[Entry]:
        return [entry for entry in self.standing if entry.kind != "forecast" and entry.year == year]

    @property
    def current(self) -> list[Entry]:
        """The runs that state what is owed now: each clearing, and each month of a year that is not cleared."""
        cleared = self.cleared_years
        return [
            entry
            for (kind, _), entry in sorted(self._latest.items(), key=lambda item: item[0][1])
            if kind == "final" or (kind == "provisional" and entry.year not in cleared)
        ]

    @property
    def cleared_years(self) -> list[int]:
        return sorted(int(period) for kind, period in self._latest if kind == "final")

    def issued_before(self, period: str) -> dict[AccountKey, Decimal]:
        """The dues of all runs for this period or a month within it."""
        issued: dict[AccountKey, Decimal] = defaultdict(lambda: ZERO)
        for entry in self.standing:
            if entry.kind != "forecast" and entry.period.startswith(period):
                for posting in entry.postings:
                    issued[posting.party, posting.scheme] += posting.due_eur
        return {key: eur for key, eur in issued.items() if eur}

    def carried_out_of(self, year: int) -> dict[AccountKey, Decimal]:
        final = self.latest("final", year)
        return {(p.party, p.scheme): p.carried_out_eur for p in final.postings if p.carried_out_eur} if final else {}

    def cash(self) -> dict[str, Decimal]:
        """For each scheme: minus everything due so far, and what moved when funds were merged."""
        cash: dict[str, Decimal] = defaultdict(lambda: ZERO)
        for entry in self.history:
            for scheme, eur in entry.record["cash_in"].items():
                cash[scheme] += Decimal(eur)
        for year in self.cleared_years:
            for scheme, eur in self._latest["final", str(year)].record["transfers"].items():
                cash[scheme] += Decimal(eur)
        return dict(cash)

    def held(self) -> dict[str, Decimal]:
        """For each scheme: the surpluses of open months, and of clearings that no later one has taken over."""
        cleared = self.cleared_years
        held: dict[str, Decimal] = defaultdict(lambda: ZERO)
        for entry in self.current:
            for posting in entry.postings if entry.kind != "final" or entry.year + 1 not in cleared else []:
                held[posting.scheme] += max(posting.carried_out_eur, ZERO)
        return dict(held)

    def check_cash(self) -> None:
        cash, held = self.cash(), self.held()
        for scheme in sorted({*cash, *held}):
            if cash.get(scheme, ZERO) != held.get(scheme, ZERO):
                raise Refusal(
                    f"The cash check fails: scheme {scheme} would have EUR {cash.get(scheme, ZERO):,}, but must hold "
                    f"EUR {held.get(scheme, ZERO):,}. Nothing was posted. Run `itc audit check`."
                )


def cash_in(postings: Iterable[Posting]) -> dict[str, str]:
    """What a run's dues bring into each fund."""
    listed = list(postings)
    schemes = sorted({posting.scheme for posting in listed})
    return {scheme: str(-total(p.due_eur for p in listed if p.scheme == scheme)) for scheme in schemes}
