"""Each step with its state, as rows and as an iCalendar file."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta

from itc.core.choices import Choice, RunKind
from itc.core.errors import Busy, Damage, Refusal
from itc.lake.records import ObjectionRecord, RunRecord
from itc.ledger.stored_runs import load_run
from itc.settlement.approvals import standing_of
from itc.settlement.review import Held
from itc.settlement.timetable.missing_costs import missing_costs
from itc.settlement.timetable.progress import Progress
from itc.settlement.timetable.steps import Step, StepKind, depends_on, steps_of, timetable_years


class StepState(Choice):
    """How far a step of the timetable has come."""

    DONE = "done"
    AWAITING_APPROVAL = "awaiting approval"
    OUT_OF_DATE = "out of date"
    CLOSED = "closed"
    UPCOMING = "upcoming"
    DUE = "due"
    LATE = "late"
    HELD = "held"
    BLOCKED = "blocked"


@dataclass(frozen=True)
class Appointment:
    """A step as the calendar shows it: its day, its state, and its run if it has one."""

    step: str
    due: date
    state: StepState
    run: str | None = None
    detail: str = ""


def appointments(
    progress: Progress, year: int, today: date, try_step: Callable[[Step], object] | None
) -> list[Appointment]:
    """List a year's steps with their states.

    `try_step` raises a refusal if a step could not be taken now. Without it, only the order of steps and the
    presence of costs are judged.
    """
    config = progress.config
    years = sorted({*timetable_years(config, progress.ledger, today), year})
    steps = steps_of(config, progress.ledger, years)
    pending = [step for step in steps if not progress.run_of(step) and not progress.closed_by(step)]
    found = []
    for step in steps:
        # Next year's revised forecast follows this year's clearing, so it is listed with it.
        is_next_revision = step.kind == StepKind.REVISION and step.period.year == year + 1
        if step.period.year != year and not is_next_revision:
            continue
        entry = progress.run_of(step)
        if outdated := progress.out_of_date(step):
            run = entry.run if entry else None
            found.append(Appointment(str(step), step.due, StepState.OUT_OF_DATE, run, str(outdated)))
        elif entry:
            found.append(_done(progress, step, entry))
        elif closing := progress.closed_by(step):
            found.append(Appointment(str(step), step.due, StepState.CLOSED, None, f"overtaken by {closing.run}"))
        else:
            waits_for = [other for other in pending if depends_on(step, other, config)]
            found.append(_pending(progress, step, waits_for, today, try_step))
    return found


def _done(progress: Progress, step: Step, entry: RunRecord) -> Appointment:
    """Describe a step that has its run, with any missing approvals and objections."""
    if entry.kind == RunKind.PROVISIONAL and not progress.lake.journal.records(ObjectionRecord):
        return Appointment(str(step), step.due, StepState.DONE, entry.run)
    standing = standing_of(progress.lake, load_run(progress.lake, entry.run))
    notes = [*standing.missing_texts, *(f"{word.who} objected: {word.reason}" for word in standing.objections)]
    if entry.kind == RunKind.FORECAST:
        fixed_rate = progress.staleness.fixed_rate_note(entry)
        if fixed_rate:
            notes.append(fixed_rate)
    state = StepState.AWAITING_APPROVAL if standing.missing else StepState.DONE
    return Appointment(str(step), step.due, state, entry.run, ". ".join(notes))


def _pending(
    progress: Progress, step: Step, waits_for: list[Step], today: date, try_step: Callable[[Step], object] | None
) -> Appointment:
    """Describe a step that is still to be taken: it is upcoming, blocked, held, due or late."""
    missing = missing_costs(progress, step, today)
    if today < step.due:
        return Appointment(str(step), step.due, StepState.UPCOMING, None, str(missing or ""))
    if waits_for:
        more = f" and {len(waits_for) - 1} more" if len(waits_for) > 1 else ""
        return Appointment(str(step), step.due, StepState.BLOCKED, None, f"waits for {waits_for[0]}{more}")
    # Trying the step says more exactly what it lacks.
    if missing and not try_step:
        return Appointment(str(step), step.due, StepState.BLOCKED, None, str(missing))
    try:
        if try_step:
            try_step(step)
    except (Busy, Damage):
        raise
    except Refusal as refusal:
        state = StepState.HELD if isinstance(refusal, Held) else StepState.BLOCKED
        return Appointment(str(step), step.due, state, None, refusal.gist)
    return Appointment(str(step), step.due, StepState.LATE if today > step.deadline else StepState.DUE)


def as_icalendar(found: list[Appointment], today: date) -> bytes:
    """Write an iCalendar file with an all-day event for each appointment."""
    import icalendar

    calendar = icalendar.Calendar(prodid="-//itc//timetable//EN", version="2.0")
    for appointment in found:
        event = icalendar.Event()
        event.add("uid", f"itc-{appointment.step.replace(' ', '-')}")
        event.add("dtstamp", datetime(today.year, today.month, today.day, tzinfo=UTC))
        event.add("dtstart", appointment.due)
        event.add("dtend", appointment.due + timedelta(days=1))
        event.add("summary", f"ITC: {appointment.step}")
        parts = (appointment.state.value, appointment.run, appointment.detail)
        event.add("description", ": ".join(part for part in parts if part))
        calendar.add_component(event)
    return bytes(calendar.to_ical())
