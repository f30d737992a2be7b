"""What needs a person now. Alerts and the front page say the same."""

from collections.abc import Iterable, Iterator
from datetime import date
from typing import NamedTuple

from itc.core.choices import Choice
from itc.ledger.payments.disputes import DisputeRow
from itc.ledger.payments.rows import PaymentState, Position
from itc.settlement.timetable.calendar import Appointment, StepState
from itc.settlement.timetable.inbox import Intake
from itc.settlement.timetable.missing_costs import MissingCosts

_NEED_A_PERSON = (StepState.BLOCKED, StepState.HELD, StepState.LATE, StepState.OUT_OF_DATE, StepState.AWAITING_APPROVAL)


class MatterKind(Choice):
    """Why a matter needs a person. The most urgent kind comes first."""

    FAILED = "failed"
    MISSING_COSTS = "missing costs"
    BLOCKED = "blocked"
    HELD = "held"
    REFUSED = "refused"
    OUT_OF_DATE = "out of date"
    LATE = "late"
    OVERDUE = "overdue"
    OVERPAID = "overpaid"
    AWAITING_APPROVAL = "awaiting approval"
    UNKNOWN = "unknown"
    DEADLINE = "deadline"


class Matter(NamedTuple):
    """One thing that needs a person."""

    kind: MatterKind
    subject: str
    text: str  # with no amount in it
    detail: str = ""


def matters(
    steps: Iterable[Appointment],
    costs: Iterable[MissingCosts],
    inbox: Intake,
    payments: Position,
    disputes: Iterable[DisputeRow],
    days_ahead: int,
) -> Iterator[Matter]:
    """Give all that needs a person now, with the deadlines of the next `days_ahead` days."""
    for missing in costs:
        yield Matter(MatterKind.MISSING_COSTS, f"{missing.basis} costs of {missing.year}", str(missing))
    yield from _about_steps(steps, payments.today, days_ahead)
    for name in inbox.refused:
        fault = inbox.first_faults.get(name, "")
        yield Matter(MatterKind.REFUSED, name, f"The file {name} was refused, and is still in the inbox.", fault)
    yield from _about_payments(payments, days_ahead)
    yield from _about_disputes(disputes, payments.today, days_ahead)


def _is_near(day: date, today: date, days_ahead: int) -> bool:
    return 0 <= (day - today).days <= days_ahead


def _about_steps(steps: Iterable[Appointment], today: date, days_ahead: int) -> Iterator[Matter]:
    """Give the steps that need a person or are due soon. One that is listed twice counts once."""
    by_name = {step.step: step for step in steps}
    for name, step in by_name.items():
        if step.state in _NEED_A_PERSON:
            yield Matter(MatterKind(step.state.value), name, f"The {name} is {step.state}.", step.detail)
        elif step.state == StepState.UPCOMING and _is_near(step.due, today, days_ahead):
            yield Matter(MatterKind.DEADLINE, name, f"The {name} is due on {step.due}.")


def _about_payments(payments: Position, days_ahead: int) -> Iterator[Matter]:
    """Give the notices that are overdue or due soon, then the overpaid ones, then the receipts that fit none."""
    unpaid = [row for row in payments.items if row["open_eur"] > 0]
    for row in unpaid:
        what = f"{row['payer']}'s payment to {row['payee']} for {row['run']}"
        amount = f"EUR {row['open_eur']:,} is open."
        if row["state"] == PaymentState.OVERDUE:
            yield Matter(MatterKind.OVERDUE, row["reference"], f"{what} was due on {row['pay_by']}.", amount)
        elif _is_near(row["pay_by"], payments.today, days_ahead):
            yield Matter(MatterKind.DEADLINE, row["reference"], f"{what} is due on {row['pay_by']}.", amount)
    overpaid = [row for row in payments.items if row["open_eur"] < 0]
    for row in overpaid:
        text = f"{row['payer']} has paid too much on {row['reference']}. Refund it, and record the refund."
        yield Matter(MatterKind.OVERPAID, row["reference"], text, f"EUR {-row['open_eur']:,} is to be refunded.")
    for receipt in payments.unknown:
        text = f"The receipt {receipt['id']} in {receipt['file']} fits no notice."
        yield Matter(MatterKind.UNKNOWN, receipt["id"], text, f"EUR {receipt['amount_eur']:,}")


def _about_disputes(disputes: Iterable[DisputeRow], today: date, days_ahead: int) -> Iterator[Matter]:
    """Give the open disputes whose deadline is near or has passed."""
    for dispute in disputes:
        if dispute["outcome"]:
            continue
        days_left = (date.fromisoformat(dispute["deadline"]) - today).days
        if days_left > days_ahead:
            continue
        kind = MatterKind.DEADLINE if days_left >= 0 else MatterKind.LATE
        has = "has" if days_left >= 0 else "had"
        text = f"The dispute {dispute['id']} of {dispute['party']} {has} its deadline on {dispute['deadline']}."
        yield Matter(kind, dispute["id"], text, f"EUR {dispute['amount_eur']:,}")
