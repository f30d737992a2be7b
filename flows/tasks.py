"""The tasks that the flows are made of."""

import errno
import logging
from collections.abc import Callable, Mapping, Sequence
from contextvars import copy_context
from datetime import date
from functools import wraps
from pathlib import Path
from typing import Any, Final, ParamSpec, TypedDict, TypeVar

from prefect import Task, get_run_logger, task
from prefect.artifacts import create_table_artifact
from prefect.cache_policies import NO_CACHE
from prefect.client.schemas.objects import State, TaskRun

from itc.api.workspace import Workspace
from itc.core.errors import Busy
from itc.core.logs import logging_to
from itc.settlement.inputs import Blocked
from itc.settlement.issued import Issued
from itc.settlement.timetable.alerts import send_alerts
from itc.settlement.timetable.attention import Matter, MatterKind
from itc.settlement.timetable.catch_up import CatchUp
from itc.settlement.timetable.inbox import Intake
from itc.settlement.timetable.steps import Step

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")
RETRY_DELAYS_S = [5.0, 30.0, 120.0]
_PASSING_ERRORS = {errno.EAGAIN, errno.EBUSY, errno.EINTR, errno.ESTALE, errno.ETIMEDOUT}
_FAULTS_IN_AN_ALERT = 3
_RUN_COLUMNS: Final = ("party", "scheme", "transit_mwh", "canf_mwh", "net_eur", "issued_before_eur", "due_eur")


class RunOutcome(TypedDict):
    """What a flow says about a run."""

    run: str
    is_new: bool
    cleared_again: list[str]
    notes: list[str]


class IngestOutcome(TypedDict):
    """What a flow says about an ingest. `version` is the lake's new one, or None if nothing was new."""

    version: int | None
    added: int
    replaced: int


def is_passing(error: object) -> bool:
    """Tell whether a retry may help. A held lock or a slow network drive may pass, but bad data does not."""
    return isinstance(error, Busy) or (isinstance(error, OSError) and error.errno in _PASSING_ERRORS)


def _should_retry(_task: Task[..., Any], _run: TaskRun, state: State[Any]) -> bool:
    return is_passing(state.data)


class _RunLogHandler(logging.Handler):
    """Passes the package's log on to the running task's, which Prefect shows in its UI."""

    def __init__(self) -> None:
        super().__init__()
        self.run_logger = get_run_logger()
        # Prefect finds its server in the context, which the threads that calculate months ahead do not have.
        self.context = copy_context()

    def emit(self, record: logging.LogRecord) -> None:
        """Pass one line on, in the task's context."""
        self.context.copy().run(self.run_logger.log, record.levelno, "%s", record.getMessage())


def step(name: str) -> Callable[[Callable[Arguments, Result]], Task[Arguments, Result]]:
    """Make a function a task that retries passing faults, and whose log Prefect shows."""

    def as_task(function: Callable[Arguments, Result]) -> Task[Arguments, Result]:
        @wraps(function)
        def logged(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Result:
            with logging_to(_RunLogHandler()):
                return function(*arguments, **keywords)

        # The lake knows what is done already, so Prefect neither caches nor stores results.
        return task(
            task_run_name=name,
            retries=len(RETRY_DELAYS_S),
            retry_delay_seconds=RETRY_DELAYS_S,
            retry_condition_fn=_should_retry,
            cache_policy=NO_CACHE,
            persist_result=False,
        )(logged)

    return as_task


def with_dashes(text: str) -> str:
    """Replace all but letters and digits by dashes, for a key or a name in Prefect."""
    return "".join(character if character.isalnum() else "-" for character in text)


def artifact(key: str, rows: Sequence[Mapping[str, object]], description: str) -> None:
    """Show rows as a table in Prefect's UI, unless there are none."""
    if not rows:
        return
    table = []
    for row in rows:
        table.append({name: str(value) for name, value in row.items()})
    create_table_artifact(table, key=with_dashes(key.lower()), description=description)


@step("ingest")
def ingest_files(workspace: str, paths: list[str], restate: bool, timezone: str | None) -> IngestOutcome:
    """Ingest files, and show what each added as an artifact."""
    ingested = Workspace(workspace).ingest(*paths, restate=restate, timezone=timezone)
    rows = [{"file": file.name, "new": file.added, "replaced": file.replaced} for file in ingested.files]
    artifact("ingest", rows, f"Version {ingested.version} of the lake" if ingested.version else "Nothing new")
    return {"version": ingested.version, "added": ingested.added, "replaced": ingested.replaced}


@step("fetch {period}")
def fetch_period(workspace: str, source: str, period: str, forecast_year: int | None = None) -> None:
    """Download a period and ingest it.

    Gaps do not fail the task: the validation judges whether the period can do without them.
    """
    fetched = Workspace(workspace).fetch(source, period, forecast_year=forecast_year)
    artifact(f"gaps-{period}", [vars(gap) for gap in fetched.gaps], f"Gaps in {period} from {source}")
    get_run_logger().info("%d chunks fetched, %d gaps", fetched.fetched, len(fetched.gaps))


@step("validate {period}")
def validate_period(workspace: str, period: str) -> None:
    """Show a period's findings as an artifact, and fail if one blocks it."""
    validation = Workspace(workspace).validate(period)
    rows = [{"severity": finding.severity, "finding": str(finding)} for finding in validation.findings]
    artifact(f"findings-{period}", rows, f"Findings for {period}")
    if validation.blocked:
        raise Blocked.by(period, validation.findings, validation.data_docs)


@step("{command} {period}")
def issue_run(
    workspace: str, command: str, period: str, reference: str | None = None, today: date | None = None
) -> RunOutcome:
    """Make one run. `command` names the method of `Workspace`: forecast, settle or clear."""
    opened = Workspace(workspace, today=today)
    if command == "forecast":
        return _announce(opened.forecast(period, reference))
    make_run = getattr(opened, command)
    return _announce(make_run(period))


@step("{due}")
def take_step(workspace: str, due: Step) -> Issued:
    """Make the run for one step of the timetable."""
    issued = Workspace(workspace).take_step(due)
    _announce(issued)
    return issued


@step("settle {months}")
def issue_months(workspace: str, months: str, today: date | None = None) -> list[RunOutcome]:
    """Settle a range of months in one transaction."""
    settled = Workspace(workspace, today=today).settle_months(months)
    return [_announce(issued) for issued in settled]


@step("documents of {run}")
def write_documents(workspace: str, run: str) -> None:
    """Write a run's documents with a folder for each party, and list them as an artifact."""
    paths = Workspace(workspace).report(run, party="all")
    places = []
    for path in paths:
        # A party's files are listed as their one folder.
        is_of_a_party = path.parent.parent.name == "parties"
        places.append(path.parent if is_of_a_party else path)
    artifact(f"documents-{run}", [{"file": place} for place in dict.fromkeys(places)], f"Documents of {run}")


@step("payment notices")
def issue_notices(workspace: str, today: date) -> None:
    """Issue payment notices for what is due and not yet on any."""
    Workspace(workspace, today=today).payments.issue()


@step("alerts")
def alert(workspace: str, today: date | None, outcome: CatchUp | None) -> list[str]:
    """Send alerts about what needs a person, and return notes on the sending.

    With no outcome, the timetable itself has failed. Whatever goes wrong here is only a note.
    """
    try:
        if outcome is None:
            stopped = Matter(MatterKind.FAILED, "timetable", "The timetable could not run. Try `itc run due`.")
            return send_alerts(Path(workspace), [stopped], with_amounts=False, is_complete=False)
        opened = Workspace(workspace)
        matters = _stuck_steps(outcome)
        covered = {*outcome.blocked, *outcome.held, *outcome.held_back}
        matters += [matter for matter in opened.attention(today, thorough=False) if matter.subject not in covered]
        return send_alerts(opened.path, matters, opened.config().settlement.alerts.amounts)
    except Exception as error:
        return [f"No alert was sent ({type(error).__name__})."]


def _stuck_steps(outcome: CatchUp) -> list[Matter]:
    """Make a matter of each step that is blocked or held. The inbox is left to `Workspace.attention`."""
    matters = []
    for kind, steps in ((MatterKind.BLOCKED, outcome.blocked), (MatterKind.HELD, outcome.held)):
        for name, faults in steps.items():
            if name != "inbox":
                detail = " ".join(faults[:_FAULTS_IN_AN_ALERT])
                matters.append(Matter(kind, name, f"The {name} is {kind}.", detail))
    return matters


@step("index page")
def write_index(workspace: str, today: date | None = None, thorough: bool = False) -> str:
    """Publish the site in `documents/`, and return the path of its front page."""
    return str(Workspace(workspace).write_index(today, thorough))


@step("inbox")
def ingest_inbox(workspace: str) -> Intake:
    """Ingest the inbox, and list the files as an artifact."""
    intake = Workspace(workspace).ingest_inbox()
    artifact("inbox", [{"file": name} for name in intake.ingested], "Ingested from the inbox")
    return intake


def _announce(issued: Issued) -> RunOutcome:
    """Show the amounts of each new run as an artifact, log the result, and return it for the flow."""
    new_runs = [issued.run] if issued.is_new else []
    for run in (*new_runs, *issued.later):
        rows = []
        for row in run.parties:
            rows.append({name: row[name] for name in _RUN_COLUMNS})
        artifact(run.run, rows, f"{run.run} under {run.terms.rulebook}; input hash {run.input_sha256}")
    get_run_logger().info("%s: %s", issued.run.run, "new" if issued.is_new else "unchanged")
    return {
        "run": issued.run.run,
        "is_new": issued.is_new,
        "cleared_again": [run.run for run in issued.later],
        "notes": issued.notes,
    }
