"""`itc run`: the Prefect flows."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

import typer

from itc.cli.app import app, command, group, opened, show
from itc.cli.output import progress, say

run = group("Run a Prefect flow, on the server in PREFECT_API_URL or else on a local one.")
app.add_typer(run, name="run")


@contextmanager
def connected() -> Iterator[str]:
    """Gives the workspace's path, once Prefect is ready."""
    from itc.flows.server import prefect_server, quiet_console

    workspace = opened()
    progress("Starting Prefect")
    with prefect_server(workspace.lake_path / "prefect") as server:
        quiet_console()
        server.wait()
        progress("Running the flow")
        yield str(workspace.path)


def _show_run(result: dict[str, Any]) -> None:
    from itc.cli.runs_view import print_run

    issued = opened().run(result["run"])
    show(issued.summary() | result, lambda: print_run(issued))


@command(run, "ingest", example="itc run ingest downloads/")
def ingest(
    paths: Annotated[list[Path], typer.Argument(metavar="PATH...")],
    restate: Annotated[bool, typer.Option("--restate", help="These values replace earlier ones.")] = False,
    timezone: Annotated[str | None, typer.Option(metavar="TZ", help="For times without an offset.")] = None,
) -> None:
    """Ingest files."""
    with connected() as workspace:
        from itc.flows.settlement import ingest_flow

        result = ingest_flow(workspace, [str(path.resolve()) for path in paths], restate, timezone)
    show(result, lambda: say(f"{result['added']:,} new readings, replacing {result['replaced']:,}."))


@command(run, "month", example="itc run month 2024-03")
def month(month: Annotated[str, typer.Argument(metavar="YYYY-MM")]) -> None:
    """Validate and settle a month."""
    with connected() as workspace:
        from itc.flows.settlement import month_flow

        result = month_flow(workspace, month)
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
