"""Small workspaces for tests. All data in them is invented."""

import csv
import io
import json
import shutil
import subprocess
import sys
from contextlib import redirect_stderr, redirect_stdout
from datetime import datetime, timedelta
from decimal import Decimal
from itertools import product
from pathlib import Path
from typing import NamedTuple
from unittest.mock import patch

import pytest

from itc import Refusal, Workspace
from itc.cli import main
from itc.core.digests import file_digest

ROOT = Path(__file__).parent.parent
YEARS = (2025, 2026, 2027)
PARTIES = "party,name,member_state,scheme,cost_group,areas,from,until\n"
FLOWS = "start,from,to,flow_mw\n"


class Result(NamedTuple):
    """The exit status of a command, and what it printed."""

    status: int
    out: str
    err: str

    @property
    def json(self):
        """Parse the output, after asserting that the command succeeded."""
        assert self.status == 0, self.err
        return json.loads(self.out)


def itc(*words, workspace=None):
    """Run the `itc` command through its real entry point, in this process."""
    if workspace:
        words = ["--workspace", getattr(workspace, "path", workspace), *words]
    out = io.StringIO()
    err = io.StringIO()
    status = 0
    with patch.object(sys, "argv", ["itc", *map(str, words)]), redirect_stdout(out), redirect_stderr(err):
        try:
            main()
        except SystemExit as leaving:
            status = leaving.code or 0
    return Result(status, out.getvalue(), err.getvalue())


def itc_process(*words, **options):
    """Run the `itc` command in a process of its own. The options go to `subprocess.run`."""
    done = subprocess.run([sys.executable, "-m", "itc", *map(str, words)], capture_output=True, text=True, **options)
    return Result(done.returncode, done.stdout, done.stderr)


def refusal(call, *arguments, **keywords):
    """Assert that a call is refused, and return the message."""
    with pytest.raises(Refusal) as caught:
        call(*arguments, **keywords)
    return str(caught.value)


def write(path, content):
    """Write text or bytes to a file, creating its folders, and return its path."""
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def configure(workspace, name, content):
    """Write a file of the workspace's configuration."""
    write(workspace.path / "config" / name, content)


def edit(workspace, name, old, new):
    """Replace each `old` by `new` in a file of the configuration, which must contain it."""
    text = (workspace.path / "config" / name).read_text(encoding="utf-8")
    assert old in text
    configure(workspace, name, text.replace(old, new))


def settings(workspace, rulebook="ec2005", extra="", **options):
    """Write settlement.yaml with this rulebook and these options, in UTC. `extra` is appended as it is."""
    lines = "".join(f"  {key}: {value}\n" for key, value in options.items())
    configure(workspace, "settlement.yaml", f"rulebook: {rulebook}\ntimezone: UTC\noptions:\n{lines}{extra}")


def new_workspace(folder, parties=("CH", "FR", "IT"), rulebook="ec2005", **options):
    """Create a configured workspace without measurements.

    Each party has 35,040 MWh of losses at EUR 100 and no assets. `DE:DE LU` is a party with two areas.
    """
    (folder / "config").mkdir(parents=True)
    workspace = Workspace(folder)
    settings(workspace, rulebook, **options)
    codes = []
    rows = []
    for party in parties:
        code, _, areas = party.partition(":")
        codes.append(code)
        rows.append(f"{code},{code} grid,{code[:2]},A,high,{areas or code},,\n")
    configure(workspace, "parties.csv", PARTIES + "".join(rows))
    _configure_costs_and_assets(workspace, codes)
    return workspace


def _configure_costs_and_assets(workspace, parties):
    """Give every party the same figures, as forecast and as actual, in each of `YEARS`."""
    costs = "year,basis,party,losses_mwh,loss_price_eur_per_mwh,network_cost_eur,transit_losses_mwh\n"
    assets = "year,basis,party,asset,quantity,unit_cost_eur,merchant\n"
    for year, basis, party in product(YEARS, ("forecast", "actual"), parties):
        costs += f"{year},{basis},{party},35040,100,8760000,876\n"
        assets += f"{year},{basis},{party},bay_380_220,0,2000000,no\n"
    configure(workspace, "costs.csv", costs)
    configure(workspace, "assets.csv", assets)


def supply(workspace, content, name="file.csv", **flags):
    """Write a file into the workspace's folder `sent`, and ingest it."""
    return workspace.ingest(write(workspace.path / "sent" / name, content), **flags)


def steady(values, years=(2025,), column="flow_mw"):
    """Return a CSV file's text that holds each place at one value for whole years.

    A key of `values` is `FR,CH` for a border or `FR` for an area.
    """
    first_place = next(iter(values))
    place_columns = "from,to" if "," in first_place else "area"
    rows = [f"start,end,{place_columns},{column}\n"]
    for year in years:
        for place, value in values.items():
            rows.append(f"{year}-01-01T00:00Z,{year + 1}-01-01T00:00Z,{place},{value}\n")
    return "".join(rows)


def chain(folder, years=(2025,), rulebook="ec2005", **options):
    """Create a workspace in which 200 MW run from FR through CH to IT.

    With a load of 1,800 MW, CH's key is 0.1 and its claim EUR 350,400.
    """
    workspace = new_workspace(folder, rulebook=rulebook, **options)
    supply(workspace, steady({"FR,CH": 200, "CH,IT": 200}, years), "flows.csv")
    supply(workspace, steady({"FR": 1800, "CH": 1800, "IT": 1800}, years, "load_mw"), "load.csv")
    return workspace


def copy_of(workspace, folder):
    """Return a copy that a test may change. Copying is far cheaper than settling the same runs again."""
    shutil.copytree(workspace.path, folder, dirs_exist_ok=True)
    return Workspace(folder)


def stamp(step, start="2025-01-01", minutes=60):
    """Return the UTC time that lies `step` intervals after `start`, like `2025-01-01T00:00Z`."""
    time = datetime.fromisoformat(start) + timedelta(minutes=step * minutes)
    return f"{time:%Y-%m-%dT%H:%M}Z"


def rows_of(place, values, start="2025-01-01", minutes=60):
    """Return CSV rows in the product's own form, one for each interval. None leaves a row out."""
    rows = []
    for step, value in enumerate(values):
        if value is not None:
            rows.append(f"{stamp(step, start, minutes)},{place},{value}\n")
    return "".join(rows)


def dump(columns, start="2025-01-01", minutes=60):
    """Return the text of an entsoe-py dump with these columns. None leaves a cell empty."""
    lines = [f",{','.join(columns)},sum"]
    for step, values in enumerate(zip(*columns.values(), strict=True)):
        cells = ",".join("" if value is None else str(value) for value in values)
        time = stamp(step, start, minutes).replace("T", " ").replace("Z", ":00+00:00")
        lines.append(f"{time},{cells},99999")
    return "\n".join(lines) + "\n"


def exported(workspace, *period):
    """Export the hourly flows, and return them as {(from, to): {start: MW}}."""
    result = itc("export", "flows", *period, workspace=workspace)
    assert result.status == 0, result.err
    flows = {}
    for row in csv.DictReader(io.StringIO(result.out)):
        by_start = flows.setdefault((row["from"], row["to"]), {})
        by_start[row["start"]] = float(row["flow_mw"])
    return flows


def hourly(workspace, from_area, to_area):
    """Return the exported hourly flows in MW from one area to another, as a list."""
    return list(exported(workspace).get((from_area, to_area), {}).values())


def column(issued, name):
    """Return one column of a run, or of a result that holds a run, as {party: value}."""
    run = getattr(issued, "run", issued)
    return {row["party"]: row[name] for row in run.parties}


def eur(**amounts):
    """Return the amounts as {party: Decimal}."""
    return {party: Decimal(str(amount)) for party, amount in amounts.items()}


def stored(workspace):
    """Return the hash of every record in the lake by its path. Derived files are left out."""
    hashes = {}
    for path in workspace.lake_path.rglob("*"):
        name = path.relative_to(workspace.lake_path).as_posix()
        if path.is_file() and not name.startswith((".lock", "cache", "validations")):
            hashes[name] = file_digest(path)
    return hashes
