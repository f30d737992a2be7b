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
    """All runs that were posted or voided, in order, with their postings."""

    def __init__(self, history: Iterable[LedgerRecord] = ()) -> None:
        self.history: list[LedgerRecord] = []  # runs and voids
        self.entries: list[RunRecord] = []  # every run, voided or not
        self.voids: dict[str, VoidRecord] = {}  # by the run that each reverses
        self._latest: dict[tuple[RunKind, str], RunRecord] = {}
        for entry in history:
            self.append(entry)

    def append(self, entry: LedgerRecord) -> None:
        """Take in one more run or void. Nothing is written to the lake."""
        self.history.append(entry)
        if isinstance(entry, VoidRecord):
            self.voids[entry.run] = entry
            self._latest = {(standing.kind, standing.period): standing for standing in self.standing}
        else:
            self.entries.append(entry)
            self._latest[entry.kind, entry.period] = entry

    @property
    def standing(self) -> list[RunRecord]:
        """The runs that are not voided.

        A replaced run is among them, since its replacement posts only the difference.
        """
        if not self.voids:
            return self.entries
        return [entry for entry in self.entries if entry.run not in self.voids]

    def latest(self, kind: RunKind, period: object) -> RunRecord | None:
        """Find the latest version of a run that is not voided."""
        return self._latest.get((kind, str(period)))

    def versions(self, kind: RunKind, period: object) -> list[RunRecord]:
        """List every version of a run, voided or not, oldest first."""
        return [entry for entry in self.entries if entry.period == str(period) and entry.kind == kind]

    def replacement_of(self, entry: RunRecord) -> RunRecord | None:
        """Find the later version that stands in a run's place. A voided run has none."""
        latest = self.latest(entry.kind, entry.period)
        if latest and latest.version > entry.version and entry.run not in self.voids:
            return latest
        return None

    def find(self, name: str) -> RunRecord:
        """Find a run by its name, or refuse.

        A name without a version means the latest that stands, or the last one if all are voided.
        """
        for entry in self.entries:
            if entry.run == name:
                return entry
        versions = [entry for entry in self.entries if f"{entry.kind}-{entry.period}" == name]
        if not versions:
            hint = nearest(name, (entry.run for entry in self.entries)) or "There are no runs yet."
            raise Refusal(f"There is no run {quoted(name)}. {hint} `itc runs` lists them.")
        return self.latest(versions[-1].kind, versions[-1].period) or versions[-1]

    def before(self, run: str) -> "Ledger":
        """Give the ledger as it was just before a run was posted."""
        names = [entry.run for entry in self.history]
        return Ledger(self.history[: names.index(run)])

    def posted_in(self, year: int) -> list[RunRecord]:
        """List the months and clearings of a year that are not voided, in the order of their posting."""
        return [entry for entry in self.standing if entry.kind != RunKind.FORECAST and entry.year == year]

    @property
    def current(self) -> list[RunRecord]:
        """The runs that state what is owed now: each clearing, and each month of a year that is not cleared."""
        cleared = self.cleared_years
        current = []
        for entry in sorted(self._latest.values(), key=lambda entry: entry.period):
            is_open_month = entry.kind == RunKind.PROVISIONAL and entry.year not in cleared
            if entry.kind == RunKind.FINAL or is_open_month:
                current.append(entry)
        return current

    @property
    def cleared_years(self) -> list[int]:
        """The years that have a clearing which is not voided, in order."""
        return sorted(int(period) for kind, period in self._latest if kind == RunKind.FINAL)

    def issued_before(self, period: str) -> dict[AccountKey, Decimal]:
        """Add up each account's dues from the standing runs of a period and its months. Zeros are left out."""
        issued: dict[AccountKey, Decimal] = defaultdict(lambda: ZERO)
        for entry in self.standing:
            if entry.kind != RunKind.FORECAST and entry.period.startswith(period):
                for posting in entry.postings:
                    issued[posting.party, posting.scheme] += posting.due_eur
        return {key: eur for key, eur in issued.items() if eur}

    def carried_out_of(self, year: int) -> dict[AccountKey, Decimal]:
        """Give the balances that a year's clearing carries into the next year. Zeros are left out."""
        final = self.latest(RunKind.FINAL, year)
        if final is None:
            return {}
        carried_eur = {}
        for posting in final.postings:
            if posting.carried_out_eur:
                carried_eur[posting.party, posting.scheme] = posting.carried_out_eur
        return carried_eur

    def cash(self) -> dict[str, Decimal]:
        """Work out each fund's cash: what all dues have brought in, and what moved when funds were merged."""
        cash: dict[str, Decimal] = defaultdict(lambda: ZERO)
        for entry in self.history:
            for scheme, eur in entry.cash_in.items():
                cash[scheme] += eur
        for year in self.cleared_years:
            for scheme, eur in self._latest[RunKind.FINAL, str(year)].transfers.items():
                cash[scheme] += eur
        return dict(cash)

    def held(self) -> dict[str, Decimal]:
        """Work out what each fund must hold.

        That is the surpluses of open months, and of clearings that no later one has taken over.
        """
        cleared = self.cleared_years
        held: dict[str, Decimal] = defaultdict(lambda: ZERO)
        for entry in self.current:
            is_taken_over = entry.kind == RunKind.FINAL and entry.year + 1 in cleared
            if is_taken_over:
                continue
            for posting in entry.postings:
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
        """Refuse to go on if a fund's cash is not what it must hold."""
        if fault := self.cash_fault():
            raise Refusal(f"{fault} Nothing was posted. Run `itc audit check`.")


def entry_name(entry: LedgerRecord) -> str:
    """Name a run, or its void, as the postings and the notices do."""
    return f"void-{entry.run}" if isinstance(entry, VoidRecord) else entry.run


def read_ledger(lake: Lake) -> Ledger:
    """Read the ledger from a lake's journal."""
    return Ledger(record for record in lake.journal.all_records if isinstance(record, LedgerRecord))


def cash_in(postings: Iterable[Posting]) -> dict[str, Decimal]:
    """Work out what a run's dues bring into each fund. A positive due is paid out of it."""
    dues_eur: dict[str, list[Decimal]] = {}
    for posting in postings:
        dues_eur.setdefault(posting.scheme, []).append(posting.due_eur)
    return {scheme: -total(dues_eur[scheme]) for scheme in sorted(dues_eur)}
