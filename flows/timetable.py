"""The flow that a schedule calls."""

from datetime import date

from prefect import flow

from itc.api.workspace import Workspace
from itc.core.choices import RunKind
from itc.core.errors import Refusal
from itc.flows.tasks import (
    alert,
    artifact,
    fetch_period,
    ingest_inbox,
    issue_notices,
    take_step,
    write_documents,
    write_index,
)
from itc.ledger.payments.register import Register
from itc.settlement.timetable.alerts import addresses
from itc.settlement.timetable.catch_up import CatchUp, take_due_steps
from itc.settlement.timetable.steps import Step


class StepsBlocked(Refusal):
    """Fails the flow, after everything that could be done was done."""

    outcome: CatchUp


@flow(name="itc-due")
def due_flow(workspace: str, today: date | None = None) -> CatchUp:
    """Ingest the inbox, take each step that is due and not done, and write notices and documents.

    Args:
        workspace: The workspace's folder.
        today: The day to act on.

    Returns:
        The files that were ingested, the runs that were made, and the runs whose documents were written.

    Raises:
        StepsBlocked: Something is blocked or held. All else was done, and the error's `outcome` says what.
    """
    try:
        outcome = _catch_up(workspace, today)
    except Exception:
        if addresses():
            alert(workspace, today, None)
        raise
    if addresses():
        outcome.notes += alert(workspace, today, outcome)
    if outcome.faults:
        artifact("blocked", [{"finding": fault} for fault in outcome.faults], f"Blocked on {today or date.today()}")
        blocked = StepsBlocked(*outcome.faults)
        blocked.outcome = outcome
        raise blocked
    return outcome


def _is_settled_month(workspace: Workspace, step: Step) -> bool:
    if step.run_kind != RunKind.PROVISIONAL:
        return False
    return bool(workspace.book().latest(RunKind.PROVISIONAL, step.period))


def _catch_up(workspace: str, today: date | None) -> CatchUp:
    """Do all that is due, and record in the outcome what was done and what could not be."""
    opened = Workspace(workspace)
    today = today or opened.today()
    source = opened.config().settlement.fetch
    outcome = CatchUp()
    outcome.note_intake(ingest_inbox(workspace))

    def take(step: Step) -> list[str]:
        if source and not _is_settled_month(opened, step):
            forecast_year = step.period.year if step.run_kind == RunKind.FORECAST else None
            fetch_period(workspace, source, str(step.rests_on), forecast_year)
        return outcome.note_run(take_step(workspace, step))

    take_due_steps(opened.config(), today, opened.lake, take, outcome)
    if Register(opened.lake().journal).pending:
        issue_notices(workspace, today)
    for run in opened.unreported():
        with outcome.despite_open_files(f"documents of {run}"):
            write_documents(workspace, run)
            outcome.documents.append(run)
    with outcome.despite_open_files("index page"):
        write_index(workspace, today, thorough=bool(outcome.blocked or outcome.held))
    return outcome
