"""What needs a person now. Alerts and the front page say the same."""

from collections.abc import Iterable, Iterator
from datetime import date
from typing import NamedTuple

from itc.core.aliases import Row
from itc.ledger.payments.rows import Position
from itc.settlement.timetable.calendar import Appointment
from itc.settlement.timetable.inbox import Intake
from itc.settlement.timetable.missing_costs import MissingCosts


class Matter(NamedTuple):
    kind: str
    subject: str
    text: str  # with no amount in it
    detail: str = ""


def matters(
    steps: Iterable[Appointment],
    costs: Iterable[MissingCosts],
    inbox: Intake,
    payments: Position,
    disputes: Iterable[Row],
    days_ahead: int,
) -> Iterator[Matter]:
    def is_near(day: date) -> bool:
        return 0 <= (day - payments.today).days <= days_ahead

    for missing in costs:
        yield Matter("missing costs", f"{missing.basis} costs of {missing.year}", str(missing))
    for step in {step.step: step for step in steps}.values():
        if step.state in ("blocked", "held", "late", "out of date", "awaiting approval"):
            yield Matter(step.state, step.step, f"The {step.step} is {step.state}.", step.detail)
        elif step.state == "upcoming" and is_near(step.due):
            yield Matter("deadline", step.step, f"The {step.step} is due on {step.due}.")
    for name in inbox.refused:
        fault = next((fault for fault in inbox.faults if name.rpartition("/")[2] in fault), "")
        yield Matter("refused", name, f"The file {name} was refused, and is still in the inbox.", fault)
    for row in (row for row in payments.items if row["open_eur"] > 0):
        what, amount = (
            f"{row['payer']}'s payment to {row['payee']} for {row['run']}",
            f"EUR {row['open_eur']:,} is open.",
        )
        if row["state"] == "overdue":
            yield Matter("overdue", row["reference"], f"{what} was due on {row['pay_by']}.", amount)
        elif is_near(row["pay_by"]):
            yield Matter("deadline", row["reference"], f"{what} is due on {row['pay_by']}.", amount)
    for row in (row for row in payments.items if row["open_eur"] < 0):
        text = f"{row['payer']} has paid too much on {row['reference']}. Refund it, and record the refund."
        yield Matter("overpaid", row["reference"], text, f"EUR {-row['open_eur']:,} is to be refunded.")
    for row in payments.unknown:
        yield Matter(
            "unknown",
            row["id"],
            f"The receipt {row['id']} in {row['file']} fits no notice.",
            f"EUR {row['amount_eur']:,}",
        )
    for row in disputes:
        if not row["outcome"] and (left := (date.fromisoformat(row["deadline"]) - payments.today).days) <= days_ahead:
            text = (
                f"The dispute {row['id']} of {row['party']} {'has' if left >= 0 else 'had'} its deadline on "
                f"{row['deadline']}."
            )
            yield Matter("deadline" if left >= 0 else "late", row["id"], text, f"EUR {row['amount_eur']:,}")
