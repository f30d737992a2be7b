"""The flows of a settlement year. `workspace` is its folder, and `today` the day that notices bear."""

from datetime import date

from prefect import flow

from itc.flows.tasks import (
    IngestOutcome,
    RunOutcome,
    fetch_period,
    ingest_files,
    issue_months,
    issue_run,
    validate_period,
    write_documents,
    write_index,
)


@flow(name="itc-ingest")
def ingest_flow(workspace: str, paths: list[str], restate: bool = False, timezone: str | None = None) -> IngestOutcome:
    """Reads measurement files into the lake."""
    return ingest_files(workspace, paths, restate, timezone)


@flow(name="itc-month", flow_run_name="month {month}")
def month_flow(
    workspace: str, month: str, documents: bool = True, fetch: str | None = None, today: date | None = None
) -> RunOutcome:
    """Validates a month and settles it provisionally. `fetch` names a source to download it from first."""
    if fetch:
        fetch_period(workspace, fetch, month)
    validate_period(workspace, month)
    return _reported(workspace, issue_run(workspace, "settle", month, today=today), documents)


@flow(name="itc-months", flow_run_name="months {months}")
def months_flow(
    workspace: str, months: str, documents: bool = True, fetch: str | None = None, today: date | None = None
) -> list[RunOutcome]:
    """The same for a range such as 2024-01..2024-06. All of its months are posted, or none."""
    if fetch:
        fetch_period(workspace, fetch, months)
    issued = issue_months(workspace, months, today)
    if documents:
        _write_all(workspace, [month["run"] for month in issued])
    return issued


@flow(name="itc-forecast", flow_run_name="forecast {year}")
def forecast_flow(workspace: str, year: int, reference: str | None = None, documents: bool = True) -> RunOutcome:
    """Forecasts a year from twelve reference months."""
    return _reported(workspace, issue_run(workspace, "forecast", str(year), reference), documents)


@flow(name="itc-year-end", flow_run_name="year-end {year}")
def year_end_flow(workspace: str, year: int, documents: bool = True, today: date | None = None) -> RunOutcome:
    """Validates a year and clears it."""
    validate_period(workspace, str(year))
    return _reported(workspace, issue_run(workspace, "clear", str(year), today=today), documents)


def _reported(workspace: str, issued: RunOutcome, documents: bool) -> RunOutcome:
    if documents:
        _write_all(workspace, [issued["run"], *issued["cleared_again"]])
    return issued


def _write_all(workspace: str, runs: list[str]) -> None:
    for run in runs:
        write_documents(workspace, run)
    write_index(workspace)
