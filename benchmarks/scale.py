"""Large invented inputs: File Library months, and ten years of quarter-hours on 400 tie lines."""

import csv
import os
import shutil
import sys
import tempfile
from itertools import cycle, islice
from pathlib import Path

import duckdb
from measuring import Measured, call, command, in_turns, itc, middle, row
from settling import CONFIG, fresh

from itc import Workspace
from itc.core.resources import shipped_config

YEARS = range(2015, 2025)
MONTH = ("settle", f"{YEARS[0]}-06")
PARTIES = [party["party"] for party in csv.DictReader((CONFIG / "parties.csv").read_text().splitlines())]
_LISTED = (line.split(",")[:2] for line in shipped_config("borders.csv").read_text(encoding="utf-8").splitlines())
BORDERS = [pair for pair in _LISTED if len(pair) == 2 and set(pair) <= set(PARTIES)]
_SERIES = """FROM (SELECT unnest($a) a, unnest($b) b, generate_subscripts($a, 1) n),
    (SELECT t, strftime(t, $form) stamp
     FROM range($month::TIMESTAMP, $month::TIMESTAMP + INTERVAL 1 MONTH, INTERVAL 15 MINUTE) q(t))"""
_MW = "(hash(t, n) % 20000 / 100)::DECIMAL(5, 2)"


def _write(path: Path, columns: str, pairs: list[list[str]], month: str, form: str, separator: str = ",") -> Path:
    """Write one month of invented quarter-hours for these pairs of areas. `columns` is the SQL that selects them."""
    values = {"a": [pair[0] for pair in pairs], "b": [pair[1] for pair in pairs], "month": f"{month}-01", "form": form}
    duckdb.sql(f"SELECT {columns} {_SERIES}", params=values).write_csv(str(path), sep=separator)
    return path


def write_library_months(folder: str) -> None:
    """Write twelve invented months in the layout of ENTSO-E's File Library."""
    sides = ", ".join(
        f"'' {side}AreaCode, {code} {side}AreaDisplayName, 'CTY' {side}AreaTypeCode, {code} {side}AreaMapCode"
        for side, code in (("Out", "a"), ("In", "b"))
    )
    columns = f"""stamp "DateTime(UTC)", 'PT15M' ResolutionCode, {sides}, {_MW} "Flow[MW]", stamp "UpdateTime(UTC)" """
    pairs = [[a, b] for a in PARTIES[:15] for b in PARTIES[:15] if a != b]
    for month in range(1, 13):
        _write(Path(folder, f"{month:02}.csv"), columns, pairs, f"2024-{month:02}", "%Y-%m-%d %H:%M:%S", "\t")


def write_year(folder: str, year: str) -> None:
    """Write one invented year of flows on 400 tie lines, with each party's load."""
    columns = f"""stamp "start", a "from", b "to", 'line ' || n line, {_MW} - 100 flow_mw"""
    for month in range(1, 13):
        path = Path(folder, f"{month:02}.csv")
        _write(path, columns, list(islice(cycle(BORDERS), 400)), f"{year}-{month:02}", "%Y-%m-%dT%H:%MZ")
    rows = (f"{year}-01-01T00:00Z,{int(year) + 1}-01-01T00:00Z,{party},5000\n" for party in PARTIES)
    Path(folder, "load.csv").write_text("start,end,area,load_mw\n" + "".join(rows))


def correct_and_settle(folder: str, runs: str) -> None:
    """Settle one month many times. A cost changes each time, as an unchanged run would not be stored."""
    workspace = Workspace(folder)
    costs = Path(folder, "config", "costs.csv")
    header, first, *rest = costs.read_text().splitlines()
    for number in range(int(runs)):
        workspace.settle(f"{YEARS[0]}-06")
        costs.write_text("\n".join([header, f"{first.rpartition(',')[0]},{int(runs) + number + 100}", *rest]))


def file_library(scratch: Path) -> None:
    """Print the rows for ingesting File Library months."""
    sent = scratch / "library"
    sent.mkdir()
    call("scale.write_library_months", sent)
    month = sent / "01.csv"
    reading = "import pandas, sys; pandas.read_csv(sys.argv[1], sep='\\t')"
    turns = in_turns(
        lambda: itc("ingest", month, "-w", fresh(scratch)), lambda: command(sys.executable, "-c", reading, month)
    )
    ours, plain = map(middle, turns)
    row("A File Library month, 624,960 rows", ours, f"pandas only reading it: {plain}")
    row("Twelve such months in one command", itc("ingest", sent, "-w", fresh(scratch)))


def run(scratch: Path) -> None:
    """Print the rows for large inputs, a ten-year lake and a long ledger."""
    file_library(scratch)
    folder = fresh(scratch)
    sent = scratch / "sent"
    ingests = []
    for name in ("costs.csv", "assets.csv"):
        header, *lines = (CONFIG / name).read_text().splitlines()
        rows = (f"{year}{line[4:]}" for year in YEARS for line in lines if line.startswith("2024"))
        (folder / "config" / name).write_text("\n".join([header, *rows]))
    sent.mkdir()
    for year in YEARS:
        call("scale.write_year", sent, year)
        ingests.append(itc("ingest", sent, "-w", folder))
        if year == YEARS[0]:
            small = shutil.copytree(folder, scratch / "one-year", ignore=shutil.ignore_patterns("staging"))
    whole = f"{sum(run.whole_s for run in ingests):.0f} s, {max(run.peak_mb for run in ingests):,.0f} MB"
    row("Ingest ten years, 140 million readings", whole, f"the first year: {ingests[0]}; the tenth: {ingests[-1]}")
    tried = (*MONTH, "--dry-run", "-w")
    row("A month in that lake, with validation", itc(*tried, folder), f"one-year lake: {itc(*tried, small)}")
    big, little = map(middle, in_turns(lambda: itc(*tried, folder), lambda: itc(*tried, small)))
    row("The same once validated", big, f"one-year lake: {little}")
    row("Clearing a year in that lake, with validation", itc("clear", YEARS[-1], "--dry-run", "-w", folder))
    call("scale.correct_and_settle", small, 1)
    young = shutil.copytree(small, scratch / "one-run")
    call("scale.correct_and_settle", small, 498)
    late, second = map(middle, in_turns(lambda: next_run(small, scratch), lambda: next_run(young, scratch)))
    row(f"Run number {len(Workspace(small).runs()) + 1}", late, f"the second: {second}")


def next_run(folder: Path, scratch: Path) -> Measured:
    """Measure one more run, on a copy so that it can be timed again. A lake's files never change, so links will do."""
    copy = shutil.copytree(folder, tempfile.mkdtemp(dir=scratch), copy_function=os.link, dirs_exist_ok=True)
    return itc(*MONTH, "-w", copy)
