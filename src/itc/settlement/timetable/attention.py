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
    """The most urgent comes first."""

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
    def is_near(day: date) -> bool:
        return 0 <= (day - payments.today).days <= days_ahead

    for missing in costs:
        yield Matter(MatterKind.MISSING_COSTS, f"{missing.basis} costs of {missing.year}", str(missing))
    for step in {step.step: step for step in steps}.values():
        if step.state in _NEED_A_PERSON:
            yield Matter(MatterKind(step.state.value), step.step, f"The {step.step} is {step.state}.", step.detail)
        elif step.state == StepState.UPCOMING and is_near(step.due):
            yield Matter(MatterKind.DEADLINE, step.step, f"The {step.step} is due on {step.due}.")
    for name in inbox.refused:
        fault = inbox.first_faults.get(name, "")
        yield Matter(MatterKind.REFUSED, name, f"The file {name} was refused, and is still in the inbox.", fault)
    for row in (row for row in payments.items if row["open_eur"] > 0):
        what, amount = (
            f"{row['payer']}'s payment to {row['payee']} for {row['run']}",
            f"EUR {row['open_eur']:,} is open.",
        )
        if row["state"] == PaymentState.OVERDUE:
            yield Matter(MatterKind.OVERDUE, row["reference"], f"{what} was due on {row['pay_by']}.", amount)
        elif is_near(row["pay_by"]):
            yield Matter(MatterKind.DEADLINE, row["reference"], f"{what} is due on {row['pay_by']}.", amount)
    for row in (row for row in payments.items if row["open_eur"] < 0):
        text = f"{row['payer']} has paid too much on {row['reference']}. Refund it, and record the refund."
        yield Matter(MatterKind.OVERPAID, row["reference"], text, f"EUR {-row['open_eur']:,} is to be refunded.")
    for receipt in payments.unknown:
        yield Matter(
            MatterKind.UNKNOWN,
            receipt["id"],
            f"The receipt {receipt['id']} in {receipt['file']} fits no notice.",
            f"EUR {receipt['amount_eur']:,}",
        )
    for dispute in disputes:
        if (
            not dispute["outcome"]
            and (left := (date.fromisoformat(dispute["deadline"]) - payments.today).days) <= days_ahead
        ):
            text = (
                f"The dispute {dispute['id']} of {dispute['party']} {'has' if left >= 0 else 'had'} its deadline on "
                f"{dispute['deadline']}."
            )
            yield Matter(
                MatterKind.DEADLINE if left >= 0 else MatterKind.LATE,
                dispute["id"],
                text,
                f"EUR {dispute['amount_eur']:,}",
            )
