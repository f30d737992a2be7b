"""The commands that run Prefect flows (`itc run` and `itc serve`), and `itc attention`."""

import sys
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from itc.cli.app import DryRun, Months, RunName, Today, app, command, group, opened, shared, show
from itc.cli.audit_view import print_difference
from itc.cli.output import print_json, progress, say, tell
from itc.cli.servers import connected
from itc.core.display import count_of, public_fields
from itc.core.errors import Refusal

if TYPE_CHECKING:
    from itc.flows.tasks import RunOutcome
    from itc.settlement.timetable.catch_up import CatchUp

run = group("Run a Prefect flow, on the server in PREFECT_API_URL or else on a local one.")
app.add_typer(run, name="run")


def _show_run(result: "RunOutcome") -> None:
    """Print the run that a flow made, after the flow's notes."""
    from itc.cli.runs_view import print_run

    issued = opened().run(result["run"])
    for note in result["notes"]:
        tell(f"Warning: {note}")
    show(issued.summary() | result, lambda: print_run(issued))


def _show_months(results: list["RunOutcome"]) -> None:
    """Print for each month of a flow whether it was posted, after the flow's notes."""
    lines = []
    for result in results:
        state = "posted" if result["is_new"] else "unchanged"
        lines.append(f"{result['run']}: {state}")
        for note in result["notes"]:
            tell(f"Warning: {note}")
    summaries = [opened().run(result["run"]).summary() | result for result in results]
    show({"runs": summaries}, lambda: say("\n".join(lines)))


@command(run, "ingest", example="itc run ingest downloads/")
def ingest(
    paths: Annotated[list[Path], typer.Argument(metavar="PATH...")],
    restate: Annotated[bool, typer.Option("--restate", help="These values replace earlier ones.")] = False,
    timezone: Annotated[
        str | None, typer.Option(metavar="TZ", help="The time zone of times without an offset.")
    ] = None,
) -> None:
    """Ingest files."""
    with connected() as workspace:
        from itc.flows.settlement import ingest_flow

        result = ingest_flow(workspace, [str(path.resolve()) for path in paths], restate, timezone)
    show(result, lambda: say(f"{count_of(result['added'], 'new reading')}, replacing {result['replaced']:,}."))


@command(run, "month", example="itc run month 2024-03\nitc run month 2024-01..2024-06")
def month(
    month: Months,
    fetch: Annotated[
        str | None, typer.Option(metavar="SOURCE", help="Download it first: entsoe or energy-charts.")
    ] = None,
) -> None:
    """Validate and settle a month."""
    with connected() as workspace:
        from itc.flows.settlement import month_flow, months_flow

        if ".." in month:
            _show_months(months_flow(workspace, month, fetch=fetch))
            return
        result = month_flow(workspace, month, fetch=fetch)
    _show_run(result)


@command(run, "forecast", example="itc run forecast 2025")
def forecast(year: int, reference: Annotated[str | None, typer.Option(metavar="MONTHS")] = None) -> None:
    """Forecast a year."""
    with connected() as workspace:
        from itc.flows.settlement import forecast_flow

        result = forecast_flow(workspace, year, reference)
    _show_run(result)


@command(run, "year-end", example="itc run year-end 2024")
def year_end(year: int) -> None:
    """Validate and clear a year."""
    with connected() as workspace:
        from itc.flows.settlement import year_end_flow

        result = year_end_flow(workspace, year)
    _show_run(result)


@command(run, "due", example="itc run due --dry-run\nitc run due\nitc run due --today 2025-01-31")
def due(today: Today = None, dry_run: DryRun = False) -> None:
    """Ingest the inbox, then do all that is due and not done.

    Each run gets its documents. Exits with 1 if a step is blocked, or held for a person; steps that do not depend on
    it are still taken. A dry run fetches nothing.
    """
    from itc.settlement.timetable.alerts import addresses

    day = today.date() if today else None
    if dry_run or not addresses():
        opened().config()  # with alerts, the flow must start, to tell of a broken config
    outcome = opened().preview_due(day) if dry_run else _take_due_steps(day)
    show(public_fields(outcome), lambda: _print_catch_up(outcome, dry_run))
    for note in outcome.notes:
        tell(f"Note: {note}")
    if outcome.faults:
        heading = "Blocked" if outcome.blocked else "Held"
        tell(f"{heading}:\n{Refusal(*outcome.faults)}")
        raise typer.Exit(1)


def _print_catch_up(outcome: "CatchUp", dry_run: bool) -> None:
    """Print what was ingested, made and written, and what each held step would change."""
    ingested = "Would ingest" if dry_run else "Ingested"
    made = "Would make" if dry_run else "Made"
    lines = [f"{ingested} {name}" for name in outcome.ingested]
    lines += [f"{made} {name}" for name in outcome.runs]
    if outcome.documents:
        runs = count_of(len(outcome.documents), "run")
        lines.append(f"Wrote the documents of {runs}: {opened().documents_path / 'index.html'}")
    if lines:
        say("\n".join(lines))
    elif outcome.faults:
        say("No step could be taken.")
    else:
        say("Nothing is due.")
    for step, difference in outcome.differences.items():
        say(f"\nHeld: {step}")
        print_difference(difference)


def _take_due_steps(today: date | None) -> "CatchUp":
    """Run the timetable's flow, and return its outcome even if a blocked step failed it."""
    with connected() as workspace:
        from itc.flows.timetable import StepsBlocked, due_flow

        try:
            return due_flow(workspace, today)
        except StepsBlocked as blocked:
            return blocked.outcome


@command(example='itc serve\nitc serve --cron "0 */6 * * *" --port 4300')
def serve(
    cron: Annotated[str, typer.Option(help="A cron schedule, in the workspace's time zone.")] = "0 6 * * *",
    port: Annotated[int, typer.Option(help="The local Prefect server's port, on 127.0.0.1.")] = 4200,
) -> None:
    """Run `itc run due` on a schedule, with the Prefect UI.

    It starts a local server unless PREFECT_API_URL names one, and runs until it is stopped.
    """
    from itc.flows.scheduler import serve_timetable

    def ready(url: str, login: str | None) -> None:
        if shared.as_json:
            print_json({"ui": url, "cron": cron, "login": login})
            sys.stdout.flush()
        tell(f"Serving the timetable on '{cron}'. The Prefect UI is at {url}. Stop with Ctrl+C.")
        if login:
            tell(f"Its password is {login}")

    progress("Starting Prefect")
    serve_timetable(opened(), cron, port, tell, ready)


@command(run, "audit", example="itc run audit final-2024")
def audit(run: RunName) -> None:
    """Make a run again from its raw files; the flow fails if it differs."""
    with connected() as workspace:
        from itc.flows.audit import audit_flow

        result = audit_flow(workspace, run)
    show(result, lambda: say(f"MATCH: all {result['amounts_compared']} amounts of {result['run']} agree."))


@command(example="itc attention\nITC_ALERT_URLS=mailtos://... itc attention --test-alert")
def attention(
    today: Today = None,
    test_alert: Annotated[
        bool, typer.Option("--test-alert", help="Send a test to each address in ITC_ALERT_URLS.")
    ] = False,
) -> None:
    """List what needs a person now: steps, refused files, deadlines and overdue payments."""
    if test_alert:
        _send_test_alert()
    found = opened().attention(today.date() if today else None)
    lines = [f"{matter.text} {matter.detail}".strip() for matter in found]
    text = "\n".join(lines) or "Nothing needs a person now."
    show({"matters": [matter._asdict() for matter in found]}, lambda: say(text))


def _send_test_alert() -> None:
    """Send a test to every address, and refuse if there is none or one does not take it."""
    from itc.settlement.timetable import alerts

    delivered = [alerts.deliver(address, "itc: a test", "Alerts reach this address.") for address in alerts.addresses()]
    hint = "It should list Apprise addresses, separated by spaces."
    if not delivered:
        raise Refusal(f"{alerts.VARIABLE} is not set. {hint}")
    if not all(delivered):
        raise Refusal(f"Address {delivered.index(False) + 1} of {alerts.VARIABLE} did not take the test. {hint}")
    tell(f"Sent a test to {count_of(len(delivered), 'address', 'addresses')}.")
