"""Takes the synthetic Europe through two years of flows."""

from pathlib import Path

from itc.aliases import Tell
from itc.demo import files
from itc.flows.server import prefect_server, quiet_console
from itc.periods import Period
from itc.validation.suites import load_library
from itc.workspace import Workspace


def run_demo(folder: Path, tell: Tell) -> Workspace:
    files.check_empty(folder)
    tell(f"Building a SYNTHETIC Europe in {folder}: real countries and borders, invented flows and costs.")
    with prefect_server(folder.resolve() / "data_lake" / "prefect") as server:
        deliveries = files.write_workspace(folder)
        workspace = Workspace(folder)
        tell("Starting Prefect ...")
        quiet_console()
        load_library()
        server.wait()
        _settle_years(workspace, deliveries, tell)
    return workspace


def _settle_years(workspace: Workspace, deliveries: files.Deliveries, tell: Tell) -> None:
    from itc.flows.settlement import forecast_flow, ingest_flow, month_flow, months_flow, year_end_flow

    path = str(workspace.path)
    ingested = ingest_flow(path, [str(file.resolve()) for file in deliveries.measurements])
    tell(f"Ingested {ingested['added']:,} hourly readings.")
    for year in files.YEARS:
        workspace.ingest_grid(workspace.path / files.GRID, year)
        tell(f"{forecast_flow(path, year)['run']}: sets the rate for {year}")
        months = Period.of(year).months
        if year == files.CORRECTED_MONTH.year:
            for month in months:
                gap = f": {files.GAP_H} missing hours on {'-'.join(files.GAP_BORDER)} are estimated"
                tell(month_flow(path, str(month), documents=False)["run"] + gap * (month == files.GAP_MONTH))
            ingest_flow(path, [str(deliveries.correction.resolve())], restate=True)
            corrected = month_flow(path, str(files.CORRECTED_MONTH))["run"]
            tell(f"{corrected}: a late correction on {'-'.join(files.CORRECTED_BORDER)} posts its difference")
        else:
            tell(f"Settling the twelve months of {year} in one flow ...")
            first, *_, last = months_flow(path, f"{months[0]}..{months[-1]}", documents=False)
            tell(f"{first['run']} to {last['run']}")
        tell(f"{year_end_flow(path, year)['run']}: the year on actual costs, less what was paid")
