"""Notices and accounts as rows."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from itc.core.aliases import Row
from itc.core.money import ZERO, total
from itc.inputs.config.accounts import FUND
from itc.ledger.payments.interest import interest_eur
from itc.ledger.payments.receipts import unmatched_row
from itc.ledger.payments.register import PaymentNotice, Register

NOTICE_COLUMNS = (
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
_SUMS = ("due_eur", "billed_eur", "paid_eur", "open_eur")


@dataclass(frozen=True, repr=False)
class Position:
    today: date
    items: list[Row]
    cancelled: list[Row]  # notices on which nothing was paid
    waiting: list[Row]  # due, and on no notice yet
    unknown: list[Row]  # receipts for no notice
    fund_received_eur: Decimal  # less what it paid
    earlier_runs: list[str]  # billed before there were notices

    def __repr__(self) -> str:
        return (
            f"<Payments on {self.today}: {sum(row['open_eur'] > 0 for row in self.items)} of {len(self.items)} "
            "notices open>"
        )

    @property
    def overdue(self) -> list[Row]:
        return [row for row in self.items if row["state"] == "overdue"]


def notice_row(notice: PaymentNotice) -> Row:
    """As it was issued."""
    issue = notice.issue
    account = dict(zip(("iban", "holder", "bic"), issue["accounts"].get(notice.payee, ("", "", "")), strict=True))
    notes = [f"Cancelled: {notice.cancelled}."] * bool(notice.cancelled)
    notes += [f"Agreed side payment: {issue['side']}"] if "side" in issue else []
    notes += [f"Nets {', '.join(notice.runs)}."] * (len(notice.runs) > 1)
    notes += [f"Replaces {old.reference}, which was due on {old.pay_by}." for old in notice.replaces]
    return (
        {"reference": notice.reference, "run": notice.run, "runs": notice.runs, "payer": notice.payer}
        | {"payee": notice.payee, "scheme": notice.scheme, "amount_eur": notice.noticed_eur, "issued_on": issue["on"]}
        | {"pay_by": notice.pay_by, "issuer": issue["issuer"], "contact": issue["contact"], "note": " ".join(notes)}
        | account
    )


def fresh_starts(notices: Iterable[PaymentNotice]) -> list[str]:
    """A due date never lies before its notice, so replacing an overdue notice forgives the delay."""
    return [
        f"{old.payer}'s notice {old.reference} was due on {old.pay_by}. Its replacement is due on {new.pay_by}, "
        "so the delay and its interest are no longer shown."
        for new in notices
        for old in new.replaces
        if old.pay_by.isoformat() < new.issue["on"]
    ]


def _item(notice: PaymentNotice, today: date, percent: Decimal) -> Row:
    standing = [receipt for receipt in notice.receipts if not receipt.withdrawn]
    open_eur, last = (
        notice.open_eur,
        today if notice.open_eur > 0 else max((r.day for r in standing), default=notice.pay_by),
    )
    if open_eur > 0:
        state = "overdue" if today > notice.pay_by else "part paid" if notice.paid_eur else "open"
    else:
        state = (
            "overpaid"
            if open_eur
            else "credited"
            if notice.cancelled
            else "paid late"
            if last > notice.pay_by
            else "paid"
        )
    paid = [(receipt.day, receipt.amount_eur) for receipt in standing]
    return notice_row(notice) | {
        "amount_eur": notice.amount_eur,
        "noticed_eur": notice.noticed_eur,
        "paid_eur": notice.paid_eur,
        "open_eur": open_eur,
        "state": state,
        "days_late": max((last - notice.pay_by).days, 0),
        "interest_eur": interest_eur(notice.amount_eur, notice.pay_by, paid, today, percent) if percent else ZERO,
        "receipts": [{"id": r.id, "date": r.day, "amount_eur": r.amount_eur, "file": r.file} for r in standing],
    }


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


def account_rows(register: Register) -> list[Row]:
    """For each party and year of the runs. A positive amount is received. `waiting_eur` is as at that year's end."""
    sums: dict[tuple[str, int], dict[str, Decimal]] = defaultdict(lambda: dict.fromkeys(_SUMS, ZERO))
    for due in register.dues:
        sums[due.account[0], due.year]["due_eur"] += due.eur
    for notice in register.notices.values():
        for (party, _), sign in notice.signs:
            for name, eur in zip(_SUMS[1:], (notice.amount_eur, notice.paid_eur, notice.open_eur), strict=True):
                sums[party, register.year_of(notice)][name] += sign * eur
    waiting: dict[str, Decimal] = defaultdict(lambda: ZERO)
    rows = []
    for (party, year), own in sorted(sums.items()):
        waiting[party] += own["due_eur"] - own["billed_eur"]
        rows.append({"party": party, "year": year, **own, "waiting_eur": waiting[party]})
    return rows


def by_payer(rows: Iterable[Row]) -> dict[str, dict[str, Decimal]]:
    """The payer-by-payee table."""
    table: dict[str, dict[str, Decimal]] = {}
    for row in rows:
        own = table.setdefault(row["payer"], {})
        own[row["payee"]] = own.get(row["payee"], ZERO) + row["amount_eur"]
    return dict(sorted(table.items()))
