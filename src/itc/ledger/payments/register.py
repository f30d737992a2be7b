"""What the journal says was due, billed and paid. The three are kept apart, and must agree to the cent."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from itc.core.errors import Refusal, did_you_mean, quoted
from itc.core.money import ZERO, exact_methods, total
from itc.inputs.bank_tables import compact
from itc.inputs.config.accounts import FUND
from itc.lake.journal import Journal
from itc.lake.records import (
    AdoptionRecord,
    AssignmentRecord,
    CancellationRecord,
    DisputeOutcomeRecord,
    DisputeRecord,
    LedgerRecord,
    NoticesRecord,
    ReceiptRecord,
    ReceiptWithdrawalRecord,
    Record,
    RepeatedReceiptRecord,
    RunRecord,
    Sense,
    VoidRecord,
)
from itc.lake.store import Transaction
from itc.ledger.postings import AccountKey, entry_name


@dataclass(eq=False)
class Receipt:
    id: str
    day: date
    given_eur: Decimal  # with the sign that the file gave it
    sense: Sense
    text: str  # as the file gave it
    bank_id: str
    files: dict[str, str]  # by their hashes, the names of those that hold it and are not withdrawn
    notice: "PaymentNotice | None" = None
    withdrawn: str = ""  # why

    @property
    def amount_eur(self) -> Decimal:
        return towards(self.notice, self.given_eur, self.sense)

    @property
    def file(self) -> str:
        return next(iter(self.files.values()))


def towards(notice: "PaymentNotice | None", given_eur: Decimal, sense: Sense) -> Decimal:
    """What counts as paid; a refund is negative. The fund's bank shows the fund's own payments as negative."""
    if sense == Sense.REFUND:
        return given_eur.copy_abs().copy_negate()
    if notice and notice.payer == FUND:
        return given_eur.copy_negate() if sense == Sense.STATEMENT else given_eur.copy_abs()
    return given_eur


@exact_methods
@dataclass(eq=False)
class PaymentNotice:
    reference: str
    payer: str
    payee: str
    scheme: str
    noticed_eur: Decimal
    issue: NoticesRecord  # what it shares with the notices that were issued with it
    waited: list[str] = field(default_factory=list)  # earlier runs whose amounts waited for it
    replaces: list["PaymentNotice"] = field(default_factory=list)
    cancelled: str = ""  # why
    receipts: list[Receipt] = field(default_factory=list)

    @property
    def runs(self) -> list[str]:
        return [*self.waited, *self.issue.runs]

    @property
    def run(self) -> str:
        return self.issue.run

    @property
    def is_side_payment(self) -> bool:
        return self.issue.side is not None

    @property
    def pay_by(self) -> date:
        return self.issue.pay_by

    @property
    def amount_eur(self) -> Decimal:
        """A cancelled notice asks for nothing more. What is paid on it, even later, counts as billed."""
        return max(self.paid_eur, ZERO) if self.cancelled else self.noticed_eur

    @property
    def paid_eur(self) -> Decimal:
        return total(receipt.amount_eur for receipt in self.receipts if not receipt.withdrawn)

    @property
    def open_eur(self) -> Decimal:
        return self.amount_eur - self.paid_eur

    @property
    def signs(self) -> list[tuple[AccountKey, int]]:
        return [((party, self.scheme), sign) for party, sign in ((self.payer, -1), (self.payee, 1)) if party != FUND]


class Due(NamedTuple):
    year: int
    account: AccountKey
    eur: Decimal


@dataclass
class Waiting:
    """What is due on an account and stands on no notice. A positive amount is received."""

    eur: Decimal = ZERO
    runs: list[str] = field(default_factory=list)  # those of earlier notices that left it


@exact_methods
class Register:
    def __init__(self, journal: Journal) -> None:
        self.notices: dict[str, PaymentNotice] = {}
        self.receipts: dict[str, Receipt] = {}
        self.dues: list[Due] = []
        self.earlier: dict[str, RunRecord] = {}  # runs of format 1, which were billed without notices
        self.pending: list[str] = []  # runs, voids and cancellations since the last notices
        self.cancelled: list[PaymentNotice] = []  # since the last notices
        self.repaid: list[PaymentNotice] = []  # cancelled ones whose receipts have changed since the last notices
        self.waiting: dict[AccountKey, Waiting] = defaultdict(Waiting)
        self.periods: dict[str, str] = {}
        for entry in journal.entries:
            for record in entry.records:
                if isinstance(record, RunRecord) and entry.format == 1:
                    self.earlier[record.run] = record
                    self.periods[record.run] = record.period
                else:
                    self.add(record)

    def add(self, record: Record) -> None:
        """Take one more record of the journal into account."""
        match record:
            case RunRecord() | VoidRecord() if record.postings:
                self._make_due(record)
                self.pending = [run for run in self.pending if run != record.run] + [entry_name(record)]
            case AdoptionRecord():
                for run in record.adopted:
                    self._make_due(self.earlier.pop(run))
                self._start_afresh(record.runs)
            case NoticesRecord():
                self._issued(record)
            case CancellationRecord():
                self._cancelled(self.notices[record.reference], record.reason)
            case ReceiptRecord():
                self._received(record)
            case RepeatedReceiptRecord():
                self.receipts[record.id].files[record.sha256] = record.file
            case AssignmentRecord():
                self._assign(self.receipts[record.id], self.notices[record.reference])
            case ReceiptWithdrawalRecord():
                self._withdrawn(self.receipts[record.id], record)

    def write(self, transaction: Transaction, *records: Record) -> None:
        """Adds new records here and to the transaction, so that the two stay in step."""
        for record in records:
            transaction.records.append(record)
            self.add(record)

    def _make_due(self, entry: LedgerRecord) -> None:
        self.periods[entry_name(entry)] = entry.period
        self._due(Due(entry.year, (p.party, p.scheme), p.due_eur) for p in entry.postings)

    def _due(self, dues: Iterable[Due]) -> None:
        for due in dues:
            self.dues.append(due)
            self.waiting[due.account].eur += due.eur

    def _issued(self, record: NoticesRecord) -> None:
        for reference, payer, payee, scheme, eur in record.notices:
            notice = PaymentNotice(reference, payer, payee, scheme, eur, record)
            self.notices[reference] = notice
            self._billed(notice, notice.noticed_eur)
            if notice.is_side_payment:
                self._agreed(notice, 1)
            else:
                waited = self.waited_for(key for key, _ in notice.signs)
                notice.waited = [run for run in waited if run not in record.runs]
                notice.replaces = [n for n in self.cancelled if (n.payer, n.payee, n.scheme) == (payer, payee, scheme)]
        if record.side is None:
            self._start_afresh(record.runs)

    def _start_afresh(self, billed_runs: list[str]) -> None:
        """After notices, nothing is pending. What they left unbilled remembers the runs that it comes from."""
        for waiting in self.waiting.values():
            waiting.runs = list(dict.fromkeys([*waiting.runs, *billed_runs])) if waiting.eur else []
        self.pending = []
        self.cancelled = []
        self.repaid = []

    def waited_for(self, accounts: Iterable[AccountKey]) -> list[str]:
        """The runs from which something waits on these accounts, oldest first."""
        runs = {run for key in accounts for run in self.waiting[key].runs}
        return [run for run in self.periods if run in runs and f"void-{run}" not in self.periods] if runs else []

    def _billed(self, notice: PaymentNotice, eur: Decimal) -> None:
        for key, sign in notice.signs:
            self.waiting[key].eur -= sign * eur

    def _cancelled(self, notice: PaymentNotice, reason: str) -> None:
        notice.cancelled = reason
        self._billed(notice, notice.amount_eur - notice.noticed_eur)
        if notice.is_side_payment:
            self._agreed(notice, -1)
        else:
            self.cancelled.append(notice)
        if not notice.is_side_payment or notice.amount_eur:
            self._bill_again(notice)

    def _bill_again(self, notice: PaymentNotice) -> None:
        runs = (f"void-{run}" if f"void-{run}" in self.periods else run for run in notice.issue.runs or [notice.run])
        self.pending = [*(run for run in dict.fromkeys(runs) if run not in self.pending), *self.pending]
        for key, _ in notice.signs:
            self.waiting[key].runs += notice.waited

    def _agreed(self, notice: PaymentNotice, times: int) -> None:
        self._due(Due(self.year_of(notice), key, sign * times * notice.noticed_eur) for key, sign in notice.signs)

    def _received(self, record: ReceiptRecord) -> None:
        files = {record.sha256: record.file}
        receipt = Receipt(record.id, record.date, record.amount_eur, record.sense, record.text, record.bank_id, files)
        self.receipts[record.id] = receipt
        if record.reference:
            self._assign(receipt, self.notices[record.reference])

    def _assign(self, receipt: Receipt, notice: PaymentNotice) -> None:
        if receipt.notice:
            with self._paying(receipt.notice):
                receipt.notice.receipts.remove(receipt)
        with self._paying(notice):
            receipt.notice = notice
            notice.receipts.append(receipt)

    def _withdrawn(self, receipt: Receipt, record: ReceiptWithdrawalRecord) -> None:
        if record.sha256 and len(receipt.files) > 1:
            del receipt.files[record.sha256]
        else:
            with self._paying(receipt.notice):
                receipt.withdrawn = record.reason

    @contextmanager
    def _paying(self, notice: PaymentNotice | None) -> Iterator[None]:
        """Around a change to a notice's receipts. If it is cancelled, what was billed in its place is out of date."""
        before_eur = notice.amount_eur if notice else ZERO
        yield
        if notice and notice.amount_eur != before_eur:
            self._billed(notice, notice.amount_eur - before_eur)
            self._bill_again(notice)
            self.repaid += [notice] * (notice not in self.repaid)

    def year_of(self, notice: PaymentNotice) -> int:
        return int(self.periods[notice.run][:4])

    def notice(self, reference: str) -> PaymentNotice:
        if compact(reference) not in self.notices:
            hint = did_you_mean(compact(reference), self.notices)
            raise Refusal(f"No notice has the reference {quoted(reference)}. {hint} `itc payments list` shows them.")
        return self.notices[compact(reference)]

    def of_run(self, run: str) -> list[PaymentNotice]:
        """Those that bill it, credit its void, or were agreed beside it."""
        return [n for n in self.notices.values() if n.run == run or {run, f"void-{run}"} & set(n.runs)]

    def runs_touched_by(self, records: Iterable[Record]) -> list[str]:
        """Those whose documents show what these records say."""
        runs = set[str]()
        for record in records:
            references = []
            match record:
                case CancellationRecord():
                    references = [record.reference]
                case NoticesRecord() | AdoptionRecord():
                    references = [line.reference for line in record.notices]
                    runs.update([record.run, *record.runs])
                case VoidRecord() | DisputeRecord() | DisputeOutcomeRecord():
                    runs.add(record.run)
            for reference in references:
                runs.update([self.notices[reference].run, *self.notices[reference].runs])
        return sorted({run.removeprefix("void-") for run in runs})

    def unbilled(self) -> dict[AccountKey, Decimal]:
        return {key: waiting.eur for key, waiting in sorted(self.waiting.items()) if waiting.eur}
