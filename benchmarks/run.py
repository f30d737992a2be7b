"""Prints the benchmarks as a Markdown table. Arguments pick groups: see GROUPS."""

import os
import platform
import sys
import tempfile
from pathlib import Path

GROUPS = {
    "settling": "settling.run",
    "suspects": "suspects.run",
    "scale": "scale.run",
    "grid": "networks.grid",
    "snapshots": "networks.snapshots",
    "market": "networks.market",
}

if __name__ == "__main__":
    if not os.environ.get("ITC_REFERENCE_DATA"):
        sys.exit("Set ITC_REFERENCE_DATA to the folder with the reference data.")
    # An installed product has its bytecode, as the baselines' libraries do.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}\n")
    print("| What | itc | Baseline |\n| --- | --- | --- |", flush=True)
    for group in sys.argv[1:] or GROUPS:
        module, function = GROUPS[group].split(".")
        with tempfile.TemporaryDirectory() as scratch:
            getattr(__import__(module), function)(Path(scratch))
