"""The real flows of 2024, from their files to a verified clearing."""

import shutil
import statistics
import sys
import tempfile
from pathlib import Path

from measuring import REFERENCE, Measured, call, command, in_turns, itc, middle, row, seconds

INPUTS = REFERENCE / "cases/inputs/europe-2024"
CONFIG = REFERENCE / "cases/europe-2024-ec2005/config"
MONTHS = [f"2024-{month:02}" for month in range(1, 13)]


def fresh(scratch: Path) -> Path:
    """Make a workspace with the config of 2024 and an empty lake."""
    folder = Path(tempfile.mkdtemp(dir=scratch))
    (folder / "config").mkdir()
    for file in CONFIG.iterdir():
        shutil.copyfile(file, folder / "config" / file.name)
    return folder


def ingest(folder: str) -> float:
    """Time the ingest of 2024 without the imports, in seconds."""
    import itc.ingest.files

    return seconds(lambda: itc.Workspace(folder).ingest(INPUTS))


def year(folder: str, times: str) -> dict[str, float]:
    """Time twelve months with the clearing, and the clearing alone, as dry runs. Also give CH's net amount."""
    from itc import Workspace

    workspace = Workspace(folder)

    def calculate() -> None:
        workspace.settle_months(2024, dry_run=True)
        workspace.clear(2024, dry_run=True)

    taken = {"s": seconds(calculate, int(times)), "clear_s": seconds(lambda: workspace.clear(2024, dry_run=True), 3)}
    parties = workspace.clear(2024, dry_run=True).run.parties
    return taken | {"net_eur": next(float(party["net_eur"]) for party in parties if party["party"] == "CH")}


def from_the_files(folder: str) -> None:
    """Ingest, settle and clear 2024 in one process."""
    from itc import Workspace

    workspace = Workspace(folder)
    workspace.ingest(INPUTS)
    workspace.settle_months(2024)
    workspace.clear(2024)


def first_time(scratch: Path) -> None:
    """Print the row for the whole way from the files to the clearing, with nothing cached."""
    ours, plain = in_turns(
        lambda: call("settling.from_the_files", fresh(scratch)),
        lambda: call("plain.from_the_files", INPUTS, scratch / "plain.parquet", CONFIG),
    )
    row("From the files to 12 months and the clearing, validated", middle(ours), f"pandas: {middle(plain)}")


def median_s(results: list[Measured], name: str = "") -> str:
    """Give the median of the times that the functions returned. `name` picks one of several."""
    times_s = [measured.result for measured in results]
    if name:
        times_s = [result[name] for result in times_s]
    return f"{statistics.median(times_s):.2f} s"


def two_commands(folder: Path, scratch: Path) -> Measured:
    """Measure `itc settle` for twelve months and `itc clear` together, on a copy of the workspace."""
    copy = shutil.copytree(folder, tempfile.mkdtemp(dir=scratch), dirs_exist_ok=True)
    months = itc("settle", f"{MONTHS[0]}..{MONTHS[-1]}", "-w", copy)
    clearing = itc("clear", 2024, "-w", copy)
    return Measured(months.whole_s + clearing.whole_s, max(months.peak_mb, clearing.peak_mb), "")


def run(scratch: Path) -> None:
    """Print the rows for the real year 2024."""
    ours, plain = map(middle, in_turns(lambda: itc("--help"), lambda: command(sys.executable, "-c", "")))
    row("`itc --help`", f"{ours.whole_s:.2f} s", f"empty Python: {plain.whole_s:.2f} s")
    whole, inside, plain = in_turns(
        lambda: itc("ingest", INPUTS, "-w", fresh(scratch)),
        lambda: call("settling.ingest", fresh(scratch)),
        lambda: call("plain.read", INPUTS),
    )
    row("Ingest, whole command", middle(whole), f"pandas: {middle(plain)}")
    row("Ingest, in process", median_s(inside), f"pandas: {median_s(plain)}")
    folder = fresh(scratch)
    itc("ingest", INPUTS, "-w", folder)
    first_time(scratch)
    call("settling.year", folder, 1)
    call("plain.store", INPUTS, scratch / "flows.parquet")
    whole, script, inside, plain, scan = in_turns(
        lambda: two_commands(folder, scratch),
        lambda: call("plain.year", scratch / "flows.parquet", INPUTS, CONFIG, 1),
        lambda: call("settling.year", folder, 3),
        lambda: call("plain.year", scratch / "flows.parquet", INPUTS, CONFIG, 3),
        lambda: call("plain.scan", folder / "data_lake"),
    )
    # The baseline has none of the rules for doubtful data, so it only comes close.
    if abs(inside[0].result["net_eur"] / plain[0].result["net_eur"] - 1) > 0.001:
        raise RuntimeError(f"The baseline calculates something else: {inside[0].result} against {plain[0].result}")
    row("The same once validated, in process", median_s(inside, "s"), f"pandas: {median_s(plain, 's')}")
    row("The clearing alone, in process", median_s(inside, "clear_s"), f"DuckDB scan: {median_s(scan)}")
    row("The same as two commands, stored", middle(whole), f"one pandas script: {middle(script)}")
    runs = [*(itc("settle", month, "-w", folder) for month in MONTHS), itc("clear", 2024, "-w", folder)]
    row("The same as 13 commands, stored", f"{sum(run.whole_s for run in runs):.2f} s")
    row("`itc clear` alone", runs[-1])
    row("The clearing's documents, 34 parties", itc("report", "final-2024", "-w", folder))
    site = scratch / "site"
    first = itc("publish", site, "-w", folder)
    row("`itc publish`, 13 runs", first)
    row("Its size", f"{sum(file.stat().st_size for file in site.rglob('*.*')) / 1e6:.0f} MB")
    row("The same with nothing changed", itc("publish", site, "-w", folder), f"the first time: {first.whole_s:.1f} s")
    itc("audit", "export", "final-2024", scratch / "bundle.zip", "-w", folder)
    row("`itc audit verify`", itc("audit", "verify", scratch / "bundle.zip"))
    row("`itc demo`, two years through Prefect", itc("demo", scratch / "demo"))
