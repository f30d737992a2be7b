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
    from itc.flows.settlement import forecast_flow, ingest_flow, month_flow, months_flow, year_end_flow

    path = str(workspace.path)
    ingested = ingest_flow(path, [str(file.resolve()) for file in deliveries.measurements])
    tell(f"Ingested {ingested['added']:,} hourly readings.")
    for year in files.YEARS:
        workspace.ingest_grid(workspace.path / files.GRID, year)
        tell(f"{forecast_flow(path, year, documents=False)['run']}: sets the rate for {year}")
        months = Period.of(year).months
        if year == files.CORRECTED_MONTH.year:
            for month in months:
                gap = f": {files.GAP_H} missing hours on {'-'.join(files.GAP_BORDER)} are estimated"
                tell(
                    month_flow(path, str(month), documents=False, today=_tenth_after(month))["run"]
                    + gap * (month == files.GAP_MONTH)
                )
            ingest_flow(path, [str(deliveries.correction.resolve())], restate=True)
            corrected = month_flow(path, str(files.CORRECTED_MONTH), documents=False, today=_tenth_after(months[-1]))[
                "run"
            ]
            tell(f"{corrected}: a late correction on {'-'.join(files.CORRECTED_BORDER)} posts its difference")
        else:
            tell(f"Settling the twelve months of {year} in one flow ...")
            first, *_, last = months_flow(
                path, f"{months[0]}..{months[-1]}", documents=False, today=_tenth_after(months[-1])
            )
            tell(f"{first['run']} to {last['run']}")
        cleared = year_end_flow(path, year, documents=False, today=date(year + 1, 1, 20))["run"]
        tell(f"{cleared}: the year on actual costs, less what was billed")
    bank = files.write_bank_statement(workspace.path, workspace.payments.list())
    tell(
        f"Recorded {workspace.payments.record(bank).recorded:,} payments. {files.LATE_PAYER} paid once too late, and "
        "still owes a part of another."
    )
    tell("Writing the documents ...")
    for run in (f"forecast-{files.YEARS[-1]}", corrected, f"final-{files.YEARS[0]}"):
        workspace.report(run)
    workspace.report(cleared, party="all")
    workspace.write_index()


def _tenth_after(month: Period) -> date:
    return month.shifted(1).first_day.replace(day=10)
