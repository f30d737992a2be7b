"""Notices and accounts as rows."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Final, TypedDict

from itc.core.choices import Choice
from itc.core.money import ZERO, exactly, total
from itc.inputs.config.accounts import FUND
from itc.lake.records import PayeeAccount
from itc.ledger.payments.interest import interest_eur
from itc.ledger.payments.receipts import ReceiptRow, receipt_row
from itc.ledger.payments.register import PaymentNotice, Receipt, Register

NOTICE_COLUMNS: Final = (
    "reference",
    "run",
    "payer",
    "payee",
    "amount_eur",
    "issued_on",
    "pay_by",
    "iban",
    "holder",
    "bic",
    "issuer",
    "contact",
    "note",
)


class NoticeRow(TypedDict):
    """A notice as it was issued."""

    reference: str
    run: str
    runs: list[str]
    payer: str
    payee: str
    scheme: str
    amount_eur: Decimal
    issued_on: str
    pay_by: date
    issuer: str
    contact: str
    note: str
    iban: str
    holder: str
    bic: str


class PaymentState(Choice):
    """How far a notice is paid, and whether in time."""

    OPEN = "open"
    PART_PAID = "part paid"
    OVERDUE = "overdue"
    PAID = "paid"
    PAID_LATE = "paid late"
    OVERPAID = "overpaid"
    CREDITED = "credited"  # it was cancelled, and what was paid on it counts against later notices


class PaidRow(TypedDict):
    """One receipt on a notice."""

    id: str
    date: date
    amount_eur: Decimal
    file: str


class ItemRow(NoticeRow):
    """A notice with what is paid on it. If it is cancelled, `amount_eur` is what was paid."""

    noticed_eur: Decimal
    paid_eur: Decimal
    open_eur: Decimal
    state: PaymentState
    days_late: int
    interest_eur: Decimal
    receipts: list[PaidRow]


class WaitingRow(TypedDict):
    """An amount that is due and stands on no notice yet. A positive amount is received."""

    party: str
    scheme: str
    amount_eur: Decimal


class AccountRow(TypedDict):
    """One party in one year. A positive amount is received."""

    party: str
    year: int
    due_eur: Decimal
    billed_eur: Decimal
    paid_eur: Decimal
    open_eur: Decimal
    waiting_eur: Decimal  # as at that year's end


@dataclass(frozen=True, repr=False)
class Position:
    """What is billed, paid and still open on one day."""

    today: date
    items: list[ItemRow]
    cancelled: list[NoticeRow]  # notices on which nothing was paid
    waiting: list[WaitingRow]  # due, and on no notice yet
    unknown: list[ReceiptRow]  # receipts for no notice
    fund_received_eur: Decimal  # less what it paid
    earlier_runs: list[str]  # billed before there were notices

    def __repr__(self) -> str:
        open_items = [row for row in self.items if row["open_eur"] > 0]
        return f"<Payments on {self.today}: {len(open_items)} of {len(self.items)} notices open>"

    @property
    def overdue(self) -> list[ItemRow]:
        """The notices that are not fully paid, though their due date has passed."""
        return [row for row in self.items if row["state"] == PaymentState.OVERDUE]


def notice_row(notice: PaymentNotice) -> NoticeRow:
    """Give a notice as it was issued."""
    issue = notice.issue
    account = issue.accounts.get(notice.payee, PayeeAccount("", "", ""))
    notes = []
    if notice.cancelled:
        notes.append(f"Cancelled: {notice.cancelled}.")
    if notice.is_side_payment:
        notes.append(f"Agreed side payment: {issue.side}")
    if len(notice.runs) > 1:
        notes.append(f"Nets {', '.join(notice.runs)}.")
    for old in notice.replaces:
        notes.append(f"Replaces {old.reference}, which was due on {old.pay_by}.")
    return NoticeRow(
        reference=notice.reference,
        run=notice.run,
        runs=notice.runs,
        payer=notice.payer,
        payee=notice.payee,
        scheme=notice.scheme,
        amount_eur=notice.noticed_eur,
        issued_on=issue.on.isoformat(),
        pay_by=notice.pay_by,
        issuer=issue.issuer,
        contact=issue.contact,
        note=" ".join(notes),
        iban=account.iban,
        holder=account.holder,
        bic=account.bic,
    )


def fresh_starts(notices: Iterable[PaymentNotice]) -> list[str]:
    """Word a note for each overdue notice that one of these replaces.

    A due date never lies before its notice, so replacing an overdue notice forgives the delay.
    """
    notes = []
    for new in notices:
        for old in new.replaces:
            if old.pay_by < new.issue.on:
                notes.append(
                    f"{old.payer}'s notice {old.reference} was due on {old.pay_by}. "
                    f"Its replacement is due on {new.pay_by}, so the delay and its interest are no longer shown."
                )
    return notes


def _item(notice: PaymentNotice, today: date, percent: Decimal) -> ItemRow:
    """Give a notice with what is paid on it, how late it is, and its interest at `percent` a year."""
    standing = [receipt for receipt in notice.receipts if not receipt.withdrawn]
    last_receipt_day = max((receipt.day for receipt in standing), default=notice.pay_by)
    last_day = today if notice.open_eur > 0 else last_receipt_day
    paid = [(receipt.day, receipt.amount_eur) for receipt in standing]
    return {
        **notice_row(notice),
        "amount_eur": notice.amount_eur,
        "noticed_eur": notice.noticed_eur,
        "paid_eur": notice.paid_eur,
        "open_eur": notice.open_eur,
        "state": _state(notice, is_late=last_day > notice.pay_by),
        "days_late": max((last_day - notice.pay_by).days, 0),
        "interest_eur": interest_eur(notice.amount_eur, notice.pay_by, paid, today, percent) if percent else ZERO,
        "receipts": [_paid_row(receipt) for receipt in standing],
    }


def _paid_row(receipt: Receipt) -> PaidRow:
    return PaidRow(id=receipt.id, date=receipt.day, amount_eur=receipt.amount_eur, file=receipt.file)


def _state(notice: PaymentNotice, is_late: bool) -> PaymentState:
    if notice.open_eur > 0 and is_late:
        return PaymentState.OVERDUE
    if notice.open_eur > 0:
        return PaymentState.PART_PAID if notice.paid_eur else PaymentState.OPEN
    if notice.open_eur < 0:
        return PaymentState.OVERPAID
    if notice.cancelled:
        return PaymentState.CREDITED
    return PaymentState.PAID_LATE if is_late else PaymentState.PAID


@exactly
def position(register: Register, today: date, percent: Decimal, party: str | None = None) -> Position:
    """Show what is billed, paid and open today, for all parties or for one. `percent` is the yearly interest."""
    notices = [notice for notice in register.notices.values() if party in (None, notice.payer, notice.payee)]
    items = []
    cancelled = []
    for notice in notices:
        if notice.cancelled and not notice.amount_eur and not notice.paid_eur:
            cancelled.append(notice_row(notice))
        else:
            items.append(_item(notice, today, percent))
    waiting = []
    for (owner, scheme), amount_eur in register.unbilled().items():
        if party in (None, owner):
            waiting.append(WaitingRow(party=owner, scheme=scheme, amount_eur=amount_eur))
    unknown = []
    if not party:
        for receipt in register.receipts.values():
            if not receipt.notice and not receipt.withdrawn:
                unknown.append(receipt_row(receipt))
    paid_to_fund_eur = [notice.paid_eur for notice in notices if notice.payee == FUND]
    paid_by_fund_eur = [notice.paid_eur for notice in notices if notice.payer == FUND]
    return Position(
        today=today,
        items=items,
        cancelled=cancelled,
        waiting=waiting,
        unknown=unknown,
        fund_received_eur=total(paid_to_fund_eur) - total(paid_by_fund_eur),
        earlier_runs=[run for run, entry in register.earlier.items() if entry.postings],
    )


def account_rows(register: Register) -> list[AccountRow]:
    """Add up what was due, billed, paid and is open, for each party and each year of the runs."""
    rows: dict[tuple[str, int], AccountRow] = {}

    def row_of(party: str, year: int) -> AccountRow:
        empty = AccountRow(
            party=party, year=year, due_eur=ZERO, billed_eur=ZERO, paid_eur=ZERO, open_eur=ZERO, waiting_eur=ZERO
        )
        return rows.setdefault((party, year), empty)

    for due in register.dues:
        party, _ = due.account
        row_of(party, due.year)["due_eur"] += due.eur
    for notice in register.notices.values():
        for (party, _), sign in notice.signs:
            row = row_of(party, register.year_of(notice))
            row["billed_eur"] += sign * notice.amount_eur
            row["paid_eur"] += sign * notice.paid_eur
            row["open_eur"] += sign * notice.open_eur
    waiting: dict[str, Decimal] = defaultdict(lambda: ZERO)
    in_order = [rows[key] for key in sorted(rows)]
    for row in in_order:
        waiting[row["party"]] += row["due_eur"] - row["billed_eur"]
        row["waiting_eur"] = waiting[row["party"]]
    return in_order


def by_payer(rows: Iterable[NoticeRow]) -> dict[str, dict[str, Decimal]]:
    """Add up the amounts of notices in a table, by payer and then by payee."""
    table: dict[str, dict[str, Decimal]] = {}
    for row in rows:
        own = table.setdefault(row["payer"], {})
        own[row["payee"]] = own.get(row["payee"], ZERO) + row["amount_eur"]
    return dict(sorted(table.items()))
