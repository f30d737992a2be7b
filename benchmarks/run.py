"""Prints the benchmarks as a Markdown table. Arguments pick groups: see GROUPS."""

import os
import platform
import subprocess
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
    os.environ["ITC_REFERENCE_DATA"] = str(Path(os.environ["ITC_REFERENCE_DATA"]).resolve())
    # An installed product has its bytecode, as the baselines' libraries do.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}\n")
    print("| What | itc | Baseline |\n| --- | --- | --- |", flush=True)
    for group in sys.argv[1:] or GROUPS:
        # A child's peak memory starts at its parent's, so no group may leave its own to the next.
        function = GROUPS[group]
        module = function.split(".")[0]
        code = f"import pathlib, sys, {module}; {function}(pathlib.Path(sys.argv[1]))"
        with tempfile.TemporaryDirectory() as scratch:
            subprocess.run([sys.executable, "-c", code, scratch], cwd=Path(__file__).parent, check=True)
