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
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out)


def itc(*words, workspace=None):
    """The real entry point, in this process."""
    words = [*(["--workspace", getattr(workspace, "path", workspace)] if workspace else []), *words]
    out, err, status = io.StringIO(), io.StringIO(), 0
    with patch.object(sys, "argv", ["itc", *map(str, words)]), redirect_stdout(out), redirect_stderr(err):
        try:
            main()
        except SystemExit as leaving:
            status = leaving.code or 0
    return Result(status, out.getvalue(), err.getvalue())


def itc_process(*words, **options):
    done = subprocess.run([sys.executable, "-m", "itc", *map(str, words)], capture_output=True, text=True, **options)
    return Result(done.returncode, done.stdout, done.stderr)


def refusal(call, *arguments, **keywords):
    with pytest.raises(Refusal) as caught:
        call(*arguments, **keywords)
    return str(caught.value)


def write(path, content):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def configure(workspace, name, content):
    write(workspace.path / "config" / name, content)


def edit(workspace, name, old, new):
    text = (workspace.path / "config" / name).read_text(encoding="utf-8")
    assert old in text
    configure(workspace, name, text.replace(old, new))


def settings(workspace, rulebook="ec2005", extra="", **options):
    lines = "".join(f"  {key}: {value}\n" for key, value in options.items())
    configure(workspace, "settlement.yaml", f"rulebook: {rulebook}\ntimezone: UTC\noptions:\n{lines}{extra}")


def new_workspace(folder, parties=("CH", "FR", "IT"), rulebook="ec2005", **options):
    """Each party has 35,040 MWh of losses at EUR 100 and no assets. `DE:DE LU` is a party with two areas."""
    (folder / "config").mkdir(parents=True)
    workspace = Workspace(folder)
    settings(workspace, rulebook, **options)
    codes = [party.partition(":")[0] for party in parties]
    rows = (f"{c},{c} grid,{c[:2]},A,high,{p.partition(':')[2] or c},,\n" for c, p in zip(codes, parties, strict=True))
    configure(workspace, "parties.csv", PARTIES + "".join(rows))
    keys = [f"{year},{basis},{code}" for year in YEARS for basis in ("forecast", "actual") for code in codes]
    head = "year,basis,party,losses_mwh,loss_price_eur_per_mwh,network_cost_eur,transit_losses_mwh\n"
    configure(workspace, "costs.csv", head + "".join(f"{key},35040,100,8760000,876\n" for key in keys))
    head = "year,basis,party,asset,quantity,unit_cost_eur,merchant\n"
    configure(workspace, "assets.csv", head + "".join(f"{key},bay_380_220,0,2000000,no\n" for key in keys))
    return workspace


def supply(workspace, content, name="file.csv", **flags):
    return workspace.ingest(write(workspace.path / "sent" / name, content), **flags)


def steady(values, years=(2025,), column="flow_mw"):
    """Whole years at one value. A key is `FR,CH` for a border or `FR` for an area."""
    place = "from,to" if "," in next(iter(values)) else "area"
    rows = (f"{y}-01-01T00:00Z,{y + 1}-01-01T00:00Z,{key},{value}\n" for y in years for key, value in values.items())
    return f"start,end,{place},{column}\n" + "".join(rows)


def chain(folder, years=(2025,), rulebook="ec2005", **options):
    """200 MW run from FR through CH to IT. With a load of 1,800 MW, CH's key is 0.1 and its claim EUR 350,400."""
    workspace = new_workspace(folder, rulebook=rulebook, **options)
    supply(workspace, steady({"FR,CH": 200, "CH,IT": 200}, years), "flows.csv")
    supply(workspace, steady({"FR": 1800, "CH": 1800, "IT": 1800}, years, "load_mw"), "load.csv")
    return workspace


def copy_of(workspace, folder):
    """A copy that a test may change. Copying is far cheaper than settling the same runs again."""
    shutil.copytree(workspace.path, folder, dirs_exist_ok=True)
    return Workspace(folder)


def stamp(step, start="2025-01-01", minutes=60):
    return f"{datetime.fromisoformat(start) + timedelta(minutes=step * minutes):%Y-%m-%dT%H:%M}Z"


def rows_of(place, values, start="2025-01-01", minutes=60):
    """Rows of the product's own form. None leaves a row out."""
    return "".join(f"{stamp(n, start, minutes)},{place},{v}\n" for n, v in enumerate(values) if v is not None)


def dump(columns, start="2025-01-01", minutes=60):
    """An entsoe-py dump. None leaves a cell empty."""
    lines = [f",{','.join(columns)},sum"]
    for step, values in enumerate(zip(*columns.values(), strict=True)):
        cells = ",".join("" if value is None else str(value) for value in values)
        lines.append(f"{stamp(step, start, minutes).replace('T', ' ').replace('Z', ':00+00:00')},{cells},99999")
    return "\n".join(lines) + "\n"


def exported(workspace, *period):
    """Hourly flows as {(from, to): {start: MW}}."""
    result = itc("export", "flows", *period, workspace=workspace)
    assert result.status == 0, result.err
    flows = {}
    for row in csv.DictReader(io.StringIO(result.out)):
        flows.setdefault((row["from"], row["to"]), {})[row["start"]] = float(row["flow_mw"])
    return flows


def hourly(workspace, from_area, to_area):
    return list(exported(workspace).get((from_area, to_area), {}).values())


def column(issued, name):
    return {row["party"]: row[name] for row in getattr(issued, "run", issued).parties}


def eur(**amounts):
    return {party: Decimal(str(amount)) for party, amount in amounts.items()}


def stored(workspace):
    """Every record in the lake with its hash. Derived files are left out."""
    files = (path for path in workspace.lake_path.rglob("*") if path.is_file())
    by_name = {path.relative_to(workspace.lake_path).as_posix(): path for path in files}
    return {
        name: file_digest(p) for name, p in by_name.items() if not name.startswith((".lock", "cache", "validations"))
    }
