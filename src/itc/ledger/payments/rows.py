"""Notices and accounts as rows."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Final, TypedDict

from itc.core.choices import Choice
from itc.core.money import ZERO, total
from itc.inputs.config.accounts import FUND
from itc.lake.records import PayeeAccount
from itc.ledger.payments.interest import interest_eur
from itc.ledger.payments.receipts import ReceiptRow, unmatched_row
from itc.ledger.payments.register import PaymentNotice, Register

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
    OPEN = "open"
    PART_PAID = "part paid"
    OVERDUE = "overdue"
    PAID = "paid"
    PAID_LATE = "paid late"
    OVERPAID = "overpaid"
    CREDITED = "credited"  # it was cancelled, and what was paid on it counts against later notices


class PaidRow(TypedDict):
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
    today: date
    items: list[ItemRow]
    cancelled: list[NoticeRow]  # notices on which nothing was paid
    waiting: list[WaitingRow]  # due, and on no notice yet
    unknown: list[ReceiptRow]  # receipts for no notice
    fund_received_eur: Decimal  # less what it paid
    earlier_runs: list[str]  # billed before there were notices

    def __repr__(self) -> str:
        return (
            f"<Payments on {self.today}: {sum(row['open_eur'] > 0 for row in self.items)} of {len(self.items)} "
            "notices open>"
        )

    @property
    def overdue(self) -> list[ItemRow]:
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
    """A due date never lies before its notice, so replacing an overdue notice forgives the delay."""
    return [
        f"{old.payer}'s notice {old.reference} was due on {old.pay_by}. Its replacement is due on {new.pay_by}, "
        "so the delay and its interest are no longer shown."
        for new in notices
        for old in new.replaces
        if old.pay_by < new.issue.on
    ]


def _item(notice: PaymentNotice, today: date, percent: Decimal) -> ItemRow:
    standing = [receipt for receipt in notice.receipts if not receipt.withdrawn]
    last_day = today if notice.open_eur > 0 else max((r.day for r in standing), default=notice.pay_by)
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
        "receipts": [PaidRow(id=r.id, date=r.day, amount_eur=r.amount_eur, file=r.file) for r in standing],
    }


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


def position(register: Register, today: date, percent: Decimal, party: str | None = None) -> Position:
    notices = [notice for notice in register.notices.values() if party in (None, notice.payer, notice.payee)]
    is_gone = {notice.reference: notice.cancelled and not (notice.amount_eur or notice.paid_eur) for notice in notices}
    return Position(
        today,
        [_item(notice, today, percent) for notice in notices if not is_gone[notice.reference]],
        [notice_row(notice) for notice in notices if is_gone[notice.reference]],
        [
            {"party": p, "scheme": s, "amount_eur": eur}
            for (p, s), eur in register.unbilled().items()
            if party in (None, p)
        ],
        [unmatched_row(r) for r in register.receipts.values() if not (r.notice or r.withdrawn or party)],
        total(n.paid_eur * ((n.payee == FUND) - (n.payer == FUND)) for n in notices),
        [run for run, entry in register.earlier.items() if entry.postings],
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
        row_of(due.account[0], due.year)["due_eur"] += due.eur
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
    """The payer-by-payee table."""
    table: dict[str, dict[str, Decimal]] = {}
    for row in rows:
        own = table.setdefault(row["payer"], {})
        own[row["payee"]] = own.get(row["payee"], ZERO) + row["amount_eur"]
    return dict(sorted(table.items()))
