"""A workspace's timetable: its calendars, what needs a person, and the steps that the scheduler takes."""

from dataclasses import dataclass
from datetime import date
from functools import partial

from itc.api.context import Context
from itc.ledger.payments import rows
from itc.ledger.payments.disputes import DisputeRow, disputes
from itc.ledger.payments.register import Register
from itc.settlement.intent import Intent
from itc.settlement.issued import Issued
from itc.settlement.pipeline import make_runs
from itc.settlement.reference import job_for
from itc.settlement.timetable.attention import Matter, matters
from itc.settlement.timetable.calendar import Appointment, appointments
from itc.settlement.timetable.catch_up import CatchUp, take_due_steps
from itc.settlement.timetable.inbox import FOLDER, Intake, last_intake
from itc.settlement.timetable.missing_costs import all_missing_costs
from itc.settlement.timetable.progress import Progress
from itc.settlement.timetable.rehearsal import rehearsal
from itc.settlement.timetable.steps import Step, timetable_years


@dataclass(frozen=True)
class Overview:
    """Where a workspace stands on one day."""

    calendars: dict[int, list[Appointment]]
    matters: list[Matter]
    inbox: Intake
    payments: rows.Position
    disputes: list[DisputeRow]


def take_step(context: Context, step: Step, dry_run: bool = False) -> Issued:
    """Make a step's run unattended. Its notices and documents are left to the end of the scheduler's work."""
    config = context.config()
    context.progress(f"Validating and calculating {step.period}")
    with context.transaction(dry_run) as writing:
        job = job_for(writing.lake, config, step.run_kind, step.period)
        (issued,) = make_runs(writing, [job], Intent(dry_run, unattended=True))
    return issued


def calendar(context: Context, year: int, today: date, thorough: bool) -> list[Appointment]:
    """List a year's steps with their states on a day."""
    return _appointments(context, Progress(context.lake(), context.config()), year, today, thorough)


def _appointments(context: Context, progress: Progress, year: int, today: date, thorough: bool) -> list[Appointment]:
    """List a year's steps. If `thorough`, due steps are tried as dry runs to see what blocks them."""
    try_step = partial(take_step, context, dry_run=True) if thorough else None
    return appointments(progress, year, today, try_step)


def overview(context: Context, today: date, thorough: bool) -> Overview:
    """Gather the calendars, the inbox, the payments and the disputes, and what in them needs a person."""
    progress = Progress(context.lake(), context.config())
    settings = progress.config.settlement
    journal = progress.lake.journal
    years = timetable_years(progress.config, progress.ledger, today)
    calendars = {year: _appointments(context, progress, year, today, thorough) for year in years}
    steps: list[Appointment] = []
    for steps_of_year in calendars.values():
        steps += steps_of_year
    inbox = last_intake(context.path / FOLDER)
    payments = rows.position(Register(journal), today, settings.payments.interest_percent)
    costs = all_missing_costs(progress, today)
    urgent = list(matters(steps, costs, inbox, payments, disputes(journal), settings.alerts.days_ahead))
    return Overview(calendars, urgent, inbox, payments, disputes(journal))


def preview_due(context: Context, today: date) -> CatchUp:
    """Ingest the inbox and take the due steps in a copy of the workspace, which is then thrown away."""
    from itc.api.data import ingest_inbox

    config = context.config()
    outcome = CatchUp()
    with rehearsal(context.path) as folder:
        copy = Context(folder, context.progress)
        outcome.note_intake(ingest_inbox(copy))
        take_due_steps(config, today, copy.lake, lambda step: outcome.note_run(take_step(copy, step)), outcome)
    return outcome
