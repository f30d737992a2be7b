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
    """Ingests the inbox, then takes each step that is due and not done, and writes notices and documents."""
    try:
        outcome = _catch_up(workspace, today)
    except Exception:
        if addresses():
            alert(workspace, today, None)
        raise
    outcome.notes += alert(workspace, today, outcome) if addresses() else []
    if outcome.faults:
        artifact("blocked", [{"finding": fault} for fault in outcome.faults], f"Blocked on {today or date.today()}")
        blocked = StepsBlocked(*outcome.faults)
        blocked.outcome = outcome
        raise blocked
    return outcome


def _catch_up(workspace: str, today: date | None) -> CatchUp:
    opened = Workspace(workspace)
    today, source = today or opened.today(), opened.config().settlement.fetch
    outcome = CatchUp()
    outcome.took(ingest_inbox(workspace))

    def take(step: Step) -> list[str]:
        if source and not (
            step.run_kind == RunKind.PROVISIONAL and opened.book().latest(RunKind.PROVISIONAL, step.period)
        ):
            fetch_period(
                workspace, source, str(step.rests_on), step.period.year if step.run_kind == RunKind.FORECAST else None
            )
        return outcome.made(take_step(workspace, step))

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
