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
    """Read measurement files into the lake.

    Args:
        workspace: The workspace's folder.
        paths: Files or folders.
        restate: Let these values replace earlier ones.
        timezone: The zone of times that have no offset.

    Returns:
        The lake's new version, and how many readings were added and replaced.

    Raises:
        RefusedFiles: A file is refused, so none is kept.
    """
    return ingest_files(workspace, paths, restate, timezone)


@flow(name="itc-month", flow_run_name="month {month}")
def month_flow(
    workspace: str, month: str, documents: bool = True, fetch: str | None = None, today: date | None = None
) -> RunOutcome:
    """Validate a month and settle it provisionally.

    Args:
        workspace: The workspace's folder.
        month: Such as `2024-03`.
        documents: Also write the run's documents and the site.
        fetch: Download the month first, from `entsoe` or `energy-charts`.
        today: The day that notices bear.

    Returns:
        The run's name, whether it is new, and notes on it.

    Raises:
        Blocked: The validation has a blocking finding.
    """
    if fetch:
        fetch_period(workspace, fetch, month)
    validate_period(workspace, month)
    return _reported(workspace, issue_run(workspace, "settle", month, today=today), documents)


@flow(name="itc-months", flow_run_name="months {months}")
def months_flow(
    workspace: str, months: str, documents: bool = True, fetch: str | None = None, today: date | None = None
) -> list[RunOutcome]:
    """Settle a range of months such as `2024-01..2024-06`. All of them are posted, or none.

    The other arguments and the refusals are those of `month_flow`.

    Returns:
        One outcome for each month, in order.
    """
    if fetch:
        fetch_period(workspace, fetch, months)
    issued = issue_months(workspace, months, today)
    if documents:
        _write_all(workspace, [month["run"] for month in issued])
    return issued


@flow(name="itc-forecast", flow_run_name="forecast {year}")
def forecast_flow(workspace: str, year: int, reference: str | None = None, documents: bool = True) -> RunOutcome:
    """Forecast a year from twelve reference months.

    Args:
        workspace: The workspace's folder.
        year: The year to forecast.
        reference: The twelve months. The default is the latest in the lake before the year.
        documents: Also write the run's documents and the site.

    Returns:
        The run's name, whether it is new, and notes on it.

    Raises:
        Blocked: The validation has a blocking finding.
    """
    return _reported(workspace, issue_run(workspace, "forecast", str(year), reference), documents)


@flow(name="itc-year-end", flow_run_name="year-end {year}")
def year_end_flow(workspace: str, year: int, documents: bool = True, today: date | None = None) -> RunOutcome:
    """Validate a year and clear it.

    Args:
        workspace: The workspace's folder.
        year: The year to clear.
        documents: Also write the runs' documents and the site.
        today: The day that notices bear.

    Returns:
        The run's name, whether it is new, notes on it, and the later runs that were cleared again with it.

    Raises:
        Blocked: The validation has a blocking finding.
    """
    validate_period(workspace, str(year))
    return _reported(workspace, issue_run(workspace, "clear", str(year), today=today), documents)


def _reported(workspace: str, issued: RunOutcome, documents: bool) -> RunOutcome:
    """Write the documents of a run and of those cleared again with it, if asked, and pass the outcome on."""
    if documents:
        _write_all(workspace, [issued["run"], *issued["cleared_again"]])
    return issued


def _write_all(workspace: str, runs: list[str]) -> None:
    """Write each run's documents, and then the site."""
    for run in runs:
        write_documents(workspace, run)
    write_index(workspace)
