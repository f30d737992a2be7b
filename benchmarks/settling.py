"""The real flows of 2024, from their files to a verified clearing."""

import shutil
import sys
import tempfile
from pathlib import Path

from measuring import REFERENCE, call, command, itc, median, row, seconds

INPUTS, CONFIG = REFERENCE / "cases/inputs/europe-2024", REFERENCE / "cases/europe-2024-ec2005/config"
MONTHS = [f"2024-{month:02}" for month in range(1, 13)]


def fresh(scratch: Path) -> Path:
    folder = Path(tempfile.mkdtemp(dir=scratch))
    (folder / "config").mkdir()
    for file in CONFIG.iterdir():
        shutil.copyfile(file, folder / "config" / file.name)
    return folder


def ingest(folder: str) -> float:
    import itc.lake.ingest

    return seconds(lambda: itc.Workspace(folder).ingest(INPUTS))


def year(folder: str, times: str) -> dict[str, float]:
    from itc import Workspace

    workspace = Workspace(folder)

    def calculate() -> None:
        workspace.settle_months(2024, dry_run=True)
        workspace.clear(2024, dry_run=True)

    taken = {"s": seconds(calculate, int(times)), "clear_s": seconds(lambda: workspace.clear(2024, dry_run=True), 3)}
    parties = workspace.clear(2024, dry_run=True).run.parties
    return taken | {"net_eur": next(float(party["net_eur"]) for party in parties if party["party"] == "CH")}


def run(scratch: Path) -> None:
    ours, plain = median(lambda: itc("--help"), 5), median(lambda: command(sys.executable, "-c", ""))
    row("`itc --help`", f"{ours.whole_s:.2f} s", f"empty Python: {plain.whole_s:.2f} s")
    ours, plain = (
        median(lambda: itc("ingest", INPUTS, "-w", fresh(scratch))),
        median(lambda: call("plain.read", INPUTS)),
    )
    row("Ingest, whole command", ours, f"pandas: {plain}")
    folder = fresh(scratch)
    row("Ingest, in process", f"{call('settling.ingest', folder).result:.2f} s", f"pandas: {plain.result:.2f} s")
    row("12 months and clearing, first time, with validation", call("settling.year", folder, 1))
    call("plain.store", INPUTS, scratch / "flows.parquet")
    ours, plain = call("settling.year", folder, 3), call("plain.year", scratch / "flows.parquet", INPUTS, CONFIG)
    # The baseline has none of the rules for doubtful data, so it only comes close.
    if abs(ours.result["net_eur"] / plain.result["net_eur"] - 1) > 0.001:
        raise RuntimeError(f"The baseline calculates something else: {ours.result} against {plain.result}")
    row("The same once validated, in process", f"{ours.result['s']:.2f} s", f"pandas: {plain.result['s']:.2f} s")
    scan_s = call("plain.scan", folder / "data_lake").result
    row("The clearing alone, in process", f"{ours.result['clear_s']:.2f} s", f"DuckDB scan: {scan_s:.2f} s")
    once_s = plain.whole_s - 2 * plain.result["s"]
    copies = [shutil.copytree(folder, scratch / f"copy-{n}") for n in range(3)]
    pairs_s = [
        itc("settle", "2024-01..2024-12", "-w", to).whole_s + itc("clear", 2024, "-w", to).whole_s for to in copies
    ]
    row("The same as two commands, stored", f"{sorted(pairs_s)[1]:.2f} s", f"one pandas script: {once_s:.2f} s")
    runs = [*(itc("settle", month, "-w", folder) for month in MONTHS), itc("clear", 2024, "-w", folder)]
    row("The same as 13 commands, stored", f"{sum(run.whole_s for run in runs):.2f} s")
    row("`itc clear` alone", runs[-1])
    row("The clearing's documents, 34 parties", itc("report", "final-2024", "-w", folder))
    itc("audit", "export", "final-2024", scratch / "bundle.zip", "-w", folder)
    row("`itc audit verify`", itc("audit", "verify", scratch / "bundle.zip"))
    row("`itc demo`, two years through Prefect", itc("demo", scratch / "demo"))
