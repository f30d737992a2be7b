"""The ledger: every run's postings, in order, and what follows from them."""

from collections import defaultdict
from collections.abc import Iterable
from decimal import Decimal

from itc.core.choices import RunKind
from itc.core.errors import Refusal, nearest, quoted
from itc.core.money import ZERO, exact_methods, total
from itc.lake.records import LedgerRecord, Posting, RunRecord, VoidRecord
from itc.lake.store import Lake

AccountKey = tuple[str, str]  # party and scheme


@exact_methods
class Ledger:
    def __init__(self, history: Iterable[LedgerRecord] = ()) -> None:
        self.history: list[LedgerRecord] = []  # runs and voids
        self.entries: list[RunRecord] = []  # every run, voided or not
        self.voids: dict[str, VoidRecord] = {}  # by the run that each reverses
        self._latest: dict[tuple[RunKind, str], RunRecord] = {}
        for entry in history:
            self.append(entry)

    def append(self, entry: LedgerRecord) -> None:
        self.history.append(entry)
        if isinstance(entry, VoidRecord):
            self.voids[entry.run] = entry
            self._latest = {(standing.kind, standing.period): standing for standing in self.standing}
        else:
            self.entries.append(entry)
            self._latest[entry.kind, entry.period] = entry

    @property
    def standing(self) -> list[RunRecord]:
        """The runs that are not voided. A replaced run is among them, since the next posts only its difference."""
        return [entry for entry in self.entries if entry.run not in self.voids] if self.voids else self.entries

    def latest(self, kind: RunKind, period: object) -> RunRecord | None:
        """The latest version that is not voided."""
        return self._latest.get((kind, str(period)))

    def versions(self, kind: RunKind, period: object) -> list[RunRecord]:
        return [entry for entry in self.entries if entry.period == str(period) and entry.kind == kind]

    def replacement_of(self, entry: RunRecord) -> RunRecord | None:
        latest = self.latest(entry.kind, entry.period)
        return latest if latest and latest.version > entry.version and entry.run not in self.voids else None

    def find(self, name: str) -> RunRecord:
        """By its full name, or without the version for the latest one."""
        for entry in self.entries:
            if entry.run == name:
                return entry
        versions = [entry for entry in self.entries if f"{entry.kind}-{entry.period}" == name]
        if not versions:
            hint = nearest(name, (entry.run for entry in self.entries)) or "There are no runs yet."
            raise Refusal(f"There is no run {quoted(name)}. {hint} `itc runs` lists them.")
        return self.latest(versions[-1].kind, versions[-1].period) or versions[-1]

    def before(self, run: str) -> "Ledger":
        return Ledger(self.history[: [entry.run for entry in self.history].index(run)])

    def posted_in(self, year: int) -> list[RunRecord]:
        return [entry for entry in self.standing if entry.kind != RunKind.FORECAST and entry.year == year]

    @property
    def current(self) -> list[RunRecord]:
        """The runs that state what is owed now: each clearing, and each month of a year that is not cleared."""
        cleared = self.cleared_years
        return [
            entry
            for (kind, _), entry in sorted(self._latest.items(), key=lambda item: item[0][1])
            if kind == RunKind.FINAL or (kind == RunKind.PROVISIONAL and entry.year not in cleared)
        ]

    @property
    def cleared_years(self) -> list[int]:
        return sorted(int(period) for kind, period in self._latest if kind == RunKind.FINAL)

    def issued_before(self, period: str) -> dict[AccountKey, Decimal]:
        """The dues of all runs for this period or a month within it."""
        issued: dict[AccountKey, Decimal] = defaultdict(lambda: ZERO)
        for entry in self.standing:
            if entry.kind != RunKind.FORECAST and entry.period.startswith(period):
                for posting in entry.postings:
                    issued[posting.party, posting.scheme] += posting.due_eur
        return {key: eur for key, eur in issued.items() if eur}

    def carried_out_of(self, year: int) -> dict[AccountKey, Decimal]:
        final = self.latest(RunKind.FINAL, year)
        return {(p.party, p.scheme): p.carried_out_eur for p in final.postings if p.carried_out_eur} if final else {}

    def cash(self) -> dict[str, Decimal]:
        """For each scheme: minus everything due so far, and what moved when funds were merged."""
        cash: dict[str, Decimal] = defaultdict(lambda: ZERO)
        for entry in self.history:
            for scheme, eur in entry.cash_in.items():
                cash[scheme] += eur
        for year in self.cleared_years:
            for scheme, eur in self._latest[RunKind.FINAL, str(year)].transfers.items():
                cash[scheme] += eur
        return dict(cash)

    def held(self) -> dict[str, Decimal]:
        """For each scheme: the surpluses of open months, and of clearings that no later one has taken over."""
        cleared = self.cleared_years
        held: dict[str, Decimal] = defaultdict(lambda: ZERO)
        for entry in self.current:
            for posting in entry.postings if entry.kind != RunKind.FINAL or entry.year + 1 not in cleared else []:
                held[posting.scheme] += max(posting.carried_out_eur, ZERO)
        return dict(held)

    def cash_fault(self) -> str | None:
        """Name a scheme whose cash is not what it must hold, if there is one."""
        cash = self.cash()
        held = self.held()
        for scheme in sorted({*cash, *held}):
            if cash.get(scheme, ZERO) != held.get(scheme, ZERO):
                return (
                    f"The cash check fails: scheme {scheme} would have EUR {cash.get(scheme, ZERO):,}, but must hold "
                    f"EUR {held.get(scheme, ZERO):,}."
                )
        return None

    def check_cash(self) -> None:
        if fault := self.cash_fault():
            raise Refusal(f"{fault} Nothing was posted. Run `itc audit check`.")


def entry_name(entry: LedgerRecord) -> str:
    """Name a run, or its void, as the postings and the notices do."""
    return f"void-{entry.run}" if isinstance(entry, VoidRecord) else entry.run


def read_ledger(lake: Lake) -> Ledger:
    """Read the book from a lake's journal."""
    return Ledger(record for record in lake.journal.all_records if isinstance(record, LedgerRecord))


def cash_in(postings: Iterable[Posting]) -> dict[str, Decimal]:
    """What a run's dues bring into each fund."""
    listed = list(postings)
    schemes = sorted({posting.scheme for posting in listed})
    return {scheme: -total(p.due_eur for p in listed if p.scheme == scheme) for scheme in schemes}
