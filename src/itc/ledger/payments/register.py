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
    """A payment that a bank statement or a person has recorded."""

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
        """What the receipt counts as paid on its notice. A refund is negative."""
        return towards(self.notice, self.given_eur, self.sense)

    @property
    def file(self) -> str:
        """The name of the first file that holds the receipt."""
        return next(iter(self.files.values()))


def towards(notice: "PaymentNotice | None", given_eur: Decimal, sense: Sense) -> Decimal:
    """Turn an amount as a file gave it into what counts as paid on a notice. A refund is negative.

    The fund's bank shows the fund's own payments as negative.
    """
    if sense == Sense.REFUND:
        return given_eur.copy_abs().copy_negate()
    if notice and notice.payer == FUND:
        return given_eur.copy_negate() if sense == Sense.STATEMENT else given_eur.copy_abs()
    return given_eur


@exact_methods
@dataclass(eq=False)
class PaymentNotice:
    """A request to pay, with the receipts that were recorded for it."""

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
        """All runs and voids whose amounts the notice bills."""
        return [*self.waited, *self.issue.runs]

    @property
    def run(self) -> str:
        """The run or void under which the notice is filed."""
        return self.issue.run

    @property
    def is_side_payment(self) -> bool:
        """Whether the payment was agreed beside a run, and not calculated by one."""
        return self.issue.side is not None

    @property
    def pay_by(self) -> date:
        """The due date."""
        return self.issue.pay_by

    @property
    def amount_eur(self) -> Decimal:
        """What counts as billed by the notice.

        A cancelled notice asks for nothing more. What is paid on it, even later, counts as billed.
        """
        return max(self.paid_eur, ZERO) if self.cancelled else self.noticed_eur

    @property
    def paid_eur(self) -> Decimal:
        """The total of the receipts that are not withdrawn, less refunds."""
        return total(receipt.amount_eur for receipt in self.receipts if not receipt.withdrawn)

    @property
    def open_eur(self) -> Decimal:
        """What is still to be paid. It is negative if too much was paid."""
        return self.amount_eur - self.paid_eur

    @property
    def signs(self) -> list[tuple[AccountKey, int]]:
        """The payer's account with -1, and the payee's with 1. The fund itself has no account."""
        signs = []
        if self.payer != FUND:
            signs.append(((self.payer, self.scheme), -1))
        if self.payee != FUND:
            signs.append(((self.payee, self.scheme), 1))
        return signs


class Due(NamedTuple):
    """An amount that became due on an account, with the year of its run. A positive amount is received."""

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
    """All dues, notices and receipts, replayed from the journal."""

    def __init__(self, journal: Journal) -> None:
        self.notices: dict[str, PaymentNotice] = {}
        self.receipts: dict[str, Receipt] = {}
        self.dues: list[Due] = []
        self.earlier: dict[str, RunRecord] = {}  # runs of format 1, which were billed without notices
        self.pending: list[str] = []  # runs, voids and cancellations since the last notices
        self.cancelled: list[PaymentNotice] = []  # since the last notices
        self.repaid: list[PaymentNotice] = []  # cancelled ones whose receipts have changed since the last notices
        self.waiting: dict[AccountKey, Waiting] = defaultdict(Waiting)
        self.periods: dict[str, str] = {}  # the period of each run and void, by its name, oldest first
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
                self._add_notices(record)
            case CancellationRecord():
                self._cancel(self.notices[record.reference], record.reason)
            case ReceiptRecord():
                self._add_receipt(record)
            case RepeatedReceiptRecord():
                self.receipts[record.id].files[record.sha256] = record.file
            case AssignmentRecord():
                self._assign(self.receipts[record.id], self.notices[record.reference])
            case ReceiptWithdrawalRecord():
                self._withdraw(self.receipts[record.id], record)

    def write(self, transaction: Transaction, *records: Record) -> None:
        """Add new records here and to the transaction, so that the two stay in step."""
        for record in records:
            transaction.records.append(record)
            self.add(record)

    def _make_due(self, entry: LedgerRecord) -> None:
        """Take in the postings of a run or a void."""
        self.periods[entry_name(entry)] = entry.period
        for posting in entry.postings:
            self._add_due(Due(entry.year, (posting.party, posting.scheme), posting.due_eur))

    def _add_due(self, due: Due) -> None:
        """Note a due, and let it wait for a notice."""
        self.dues.append(due)
        self.waiting[due.account].eur += due.eur

    def _add_notices(self, record: NoticesRecord) -> None:
        """Take in new notices. What they bill no longer waits."""
        for reference, payer, payee, scheme, eur in record.notices:
            notice = PaymentNotice(reference, payer, payee, scheme, eur, record)
            self.notices[reference] = notice
            self._count_as_billed(notice, notice.noticed_eur)
            if notice.is_side_payment:
                self._make_side_payment_due(notice, 1)
            else:
                waited = self.waited_for(key for key, _ in notice.signs)
                notice.waited = [run for run in waited if run not in record.runs]
                for old in self.cancelled:
                    if (old.payer, old.payee, old.scheme) == (payer, payee, scheme):
                        notice.replaces.append(old)
        if record.side is None:
            self._start_afresh(record.runs)

    def _start_afresh(self, billed_runs: list[str]) -> None:
        """Clear what was pending, once notices are issued. What they left unbilled remembers its runs."""
        for waiting in self.waiting.values():
            if waiting.eur:
                waiting.runs = list(dict.fromkeys([*waiting.runs, *billed_runs]))
            else:
                waiting.runs = []
        self.pending = []
        self.cancelled = []
        self.repaid = []

    def waited_for(self, accounts: Iterable[AccountKey]) -> list[str]:
        """List the runs from which something waits on these accounts, oldest first and without voided ones."""
        runs: set[str] = set()
        for account in accounts:
            runs.update(self.waiting[account].runs)
        if not runs:
            return []
        return [run for run in self.periods if run in runs and not self._is_voided(run)]

    def _is_voided(self, run: str) -> bool:
        return f"void-{run}" in self.periods

    def _count_as_billed(self, notice: PaymentNotice, eur: Decimal) -> None:
        """Take an amount that a notice bills off what waits on its accounts. A negative amount waits again."""
        for key, sign in notice.signs:
            self.waiting[key].eur -= sign * eur

    def _cancel(self, notice: PaymentNotice, reason: str) -> None:
        """Cancel a notice. What is unpaid on it waits again or, for a side payment, is no longer due."""
        notice.cancelled = reason
        self._count_as_billed(notice, notice.amount_eur - notice.noticed_eur)
        if notice.is_side_payment:
            self._make_side_payment_due(notice, -1)
        else:
            self.cancelled.append(notice)
        if not notice.is_side_payment or notice.amount_eur:
            self._bill_again(notice)

    def _bill_again(self, notice: PaymentNotice) -> None:
        """Make a notice's runs pending again, ahead of the others. A voided run is pending as its void."""
        reopened = []
        for run in notice.issue.runs or [notice.run]:
            name = f"void-{run}" if self._is_voided(run) else run
            if name not in self.pending and name not in reopened:
                reopened.append(name)
        self.pending = [*reopened, *self.pending]
        for account, _ in notice.signs:
            self.waiting[account].runs += notice.waited

    def _make_side_payment_due(self, notice: PaymentNotice, direction: int) -> None:
        """Make a side payment due (`direction` 1), or take that back (-1)."""
        for account, sign in notice.signs:
            self._add_due(Due(self.year_of(notice), account, sign * direction * notice.noticed_eur))

    def _add_receipt(self, record: ReceiptRecord) -> None:
        """Take in a new receipt, and put it on its notice if it has one."""
        files = {record.sha256: record.file}
        receipt = Receipt(record.id, record.date, record.amount_eur, record.sense, record.text, record.bank_id, files)
        self.receipts[record.id] = receipt
        if record.reference:
            self._assign(receipt, self.notices[record.reference])

    def _assign(self, receipt: Receipt, notice: PaymentNotice) -> None:
        """Put a receipt on a notice, and take it off the one that it was on."""
        if receipt.notice:
            with self._changing_receipts(receipt.notice):
                receipt.notice.receipts.remove(receipt)
        with self._changing_receipts(notice):
            receipt.notice = notice
            notice.receipts.append(receipt)

    def _withdraw(self, receipt: Receipt, record: ReceiptWithdrawalRecord) -> None:
        """Withdraw a receipt. If one of several files that hold it is withdrawn, only that file is dropped."""
        if record.sha256 and len(receipt.files) > 1:
            del receipt.files[record.sha256]
        else:
            with self._changing_receipts(receipt.notice):
                receipt.withdrawn = record.reason

    @contextmanager
    def _changing_receipts(self, notice: PaymentNotice | None) -> Iterator[None]:
        """Wrap a change to a notice's receipts, and keep what waits in step with it.

        The receipts of a cancelled notice count as billed, so a change puts what was billed in its place out of date.
        """
        before_eur = notice.amount_eur if notice else ZERO
        yield
        if notice and notice.amount_eur != before_eur:
            self._count_as_billed(notice, notice.amount_eur - before_eur)
            self._bill_again(notice)
            if notice not in self.repaid:
                self.repaid.append(notice)

    def year_of(self, notice: PaymentNotice) -> int:
        """Give the year of the run under which a notice is filed."""
        return int(self.periods[notice.run][:4])

    def notice(self, reference: str) -> PaymentNotice:
        """Find a notice by its reference as a person typed it, or refuse."""
        if compact(reference) not in self.notices:
            hint = did_you_mean(compact(reference), self.notices)
            raise Refusal(f"No notice has the reference {quoted(reference)}. {hint} `itc payments list` shows them.")
        return self.notices[compact(reference)]

    def of_run(self, run: str) -> list[PaymentNotice]:
        """List the notices that bill a run, credit its void, or were agreed beside it."""
        run_and_void = {run, f"void-{run}"}
        return [notice for notice in self.notices.values() if notice.run == run or run_and_void & set(notice.runs)]

    def runs_touched_by(self, records: Iterable[Record]) -> list[str]:
        """List the runs whose documents show what these records say."""
        runs: set[str] = set()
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
        """Give what is due on each account and stands on no notice. Zeros are left out."""
        return {key: waiting.eur for key, waiting in sorted(self.waiting.items()) if waiting.eur}
