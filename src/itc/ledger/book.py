"""The ledger: every run's postings, in order, and what follows from them."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from typing import Any, NamedTuple

from itc.errors import Refusal, nearest, quoted
from itc.money import ZERO, exact_methods, total

AccountKey = tuple[str, str]  # party and scheme


class Posting(NamedTuple):
    party: str
    scheme: str
    due_eur: Decimal
    carried_out_eur: Decimal


@dataclass(frozen=True)
class Entry:
    """A run as the journal holds it."""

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
    def __init__(self, entries: Iterable[Entry] = ()) -> None:
        self.entries: list[Entry] = []
        self._latest: dict[tuple[str, str], Entry] = {}
        for entry in entries:
            self.append(entry)

    def append(self, entry: Entry) -> None:
        self.entries.append(entry)
        self._latest[entry.kind, entry.period] = entry

    def latest(self, kind: str, period: object) -> Entry | None:
        return self._latest.get((kind, str(period)))

    def find(self, name: str) -> Entry:
        """By its full name, or without the version for the latest one."""
        kind, _, period = name.partition("-")
        found = next((entry for entry in self.entries if entry.run == name), None) or self.latest(kind, period)
        if found is None:
            hint = nearest(name, (entry.run for entry in self.entries)) or "There are no runs yet."
            raise Refusal(f"There is no run {quoted(name)}. {hint} `itc runs` lists them.")
        return found

    def before(self, run: str) -> "Book":
        return Book(self.entries[: [entry.run for entry in self.entries].index(run)])

    def posted_in(self, year: int) -> list[Entry]:
        return [entry for entry in self.entries if entry.kind != "forecast" and entry.year == year]

    @property
    def cleared_years(self) -> list[int]:
        return sorted(int(period) for kind, period in self._latest if kind == "final")

    def issued_before(self, period: str) -> dict[AccountKey, Decimal]:
        """The dues of all runs for this period or a month within it."""
        issued: dict[AccountKey, Decimal] = defaultdict(lambda: ZERO)
        for entry in self.entries:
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
        for entry in self.entries:
            for scheme, eur in entry.record["cash_in"].items():
                cash[scheme] += Decimal(eur)
        for year in self.cleared_years:
            for scheme, eur in self._latest["final", str(year)].record["transfers"].items():
                cash[scheme] += Decimal(eur)
        return dict(cash)

    def held(self) -> dict[str, Decimal]:
        """For each scheme: the surplus of the latest clearing and of each month that is not yet cleared."""
        cleared = self.cleared_years
        standing = [
            entry for (kind, _), entry in self._latest.items() if kind == "provisional" and entry.year not in cleared
        ]
        standing += [self._latest["final", str(year)] for year in cleared[-1:]]
        held: dict[str, Decimal] = defaultdict(lambda: ZERO)
        for entry in standing:
            for posting in entry.postings:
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
