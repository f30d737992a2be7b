"""Takes the synthetic Europe through two years of flows."""

from datetime import date
from pathlib import Path

from itc.api.workspace import Workspace
from itc.core.aliases import ProgressCallback
from itc.core.periods import Period
from itc.demo import files
from itc.flows.server import prefect_server, quiet_console
from itc.validation.suites import load_library


def run_demo(folder: Path, tell: ProgressCallback) -> Workspace:
    """Build the demo's workspace in an empty folder, and settle its two years."""
    files.check_empty(folder)
    tell(f"Building a SYNTHETIC Europe in {folder}: real countries and borders, invented flows and costs.")
    with prefect_server(folder.resolve() / "data_lake" / "prefect") as server:
        deliveries = files.write_workspace(folder)
        workspace = Workspace(folder)
        tell(server.description)
        quiet_console()
        load_library()
        server.wait()
        _settle_years(workspace, deliveries, tell)
    return workspace


def _settle_years(workspace: Workspace, deliveries: files.Deliveries, tell: ProgressCallback) -> None:
    """Ingest the measurements, forecast, settle and clear each year, then record payments and write documents."""
    from itc.flows.settlement import forecast_flow, ingest_flow, year_end_flow

    path = str(workspace.path)
    ingested = ingest_flow(path, [str(file.resolve()) for file in deliveries.measurements])
    tell(f"Ingested {ingested['added']:,} hourly readings.")
    for year in files.YEARS:
        workspace.ingest_grid(workspace.path / files.GRID, year)
        forecast = forecast_flow(path, year, documents=False)["run"]
        tell(f"{forecast}: sets the rate for {year}")
        if year == files.CORRECTED_MONTH.year:
            _settle_month_by_month(path, year, tell)
            corrected = _settle_correction(path, deliveries.correction, tell)
        else:
            _settle_months_at_once(path, year, tell)
        cleared = year_end_flow(path, year, documents=False, today=date(year + 1, 1, 20))["run"]
        tell(f"{cleared}: the year on actual costs, less what was billed")
    _record_payments(workspace, tell)
    tell("Writing the documents ...")
    for run in (f"forecast-{files.YEARS[-1]}", corrected, f"final-{files.YEARS[0]}"):
        workspace.report(run)
    workspace.report(cleared, party="all")
    workspace.write_index()


def _settle_month_by_month(path: str, year: int, tell: ProgressCallback) -> None:
    from itc.flows.settlement import month_flow

    for month in Period.of(year).months:
        line = month_flow(path, str(month), documents=False, today=_tenth_after(month))["run"]
        if month == files.GAP_MONTH:
            line += f": {files.GAP_H} missing hours on {'-'.join(files.GAP_BORDER)} are estimated"
        tell(line)


def _settle_correction(path: str, correction: Path, tell: ProgressCallback) -> str:
    """Ingest the late correction once its year is over, settle its month again, and return that run's name."""
    from itc.flows.settlement import ingest_flow, month_flow

    ingest_flow(path, [str(correction.resolve())], restate=True)
    december = Period.of(files.CORRECTED_MONTH.year).months[-1]
    corrected = month_flow(path, str(files.CORRECTED_MONTH), documents=False, today=_tenth_after(december))["run"]
    tell(f"{corrected}: a late correction on {'-'.join(files.CORRECTED_BORDER)} posts its difference")
    return corrected


def _settle_months_at_once(path: str, year: int, tell: ProgressCallback) -> None:
    from itc.flows.settlement import months_flow

    months = Period.of(year).months
    tell(f"Settling the twelve months of {year} in one flow ...")
    settled = months_flow(path, f"{months[0]}..{months[-1]}", documents=False, today=_tenth_after(months[-1]))
    tell(f"{settled[0]['run']} to {settled[-1]['run']}")


def _record_payments(workspace: Workspace, tell: ProgressCallback) -> None:
    bank_statement = files.write_bank_statement(workspace.path, workspace.payments.list())
    recorded = workspace.payments.record(bank_statement).recorded
    tell(f"Recorded {recorded:,} payments. {files.LATE_PAYER} paid once too late, and still owes a part of another.")


def _tenth_after(month: Period) -> date:
    return month.shifted(1).first_day.replace(day=10)
