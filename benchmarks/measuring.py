"""Times commands and functions, each in a process of its own."""

import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

HERE = Path(__file__).resolve().parent
REFERENCE = Path(os.environ.get("ITC_REFERENCE_DATA", "")).resolve()
EUROPE = REFERENCE / "grids" / "powerdata_europe" / "europe.json"
PEERS = HERE.parent / "build" / "peers" / "bin" / "python"


@dataclass(frozen=True)
class Measured:
    """One process's time, peak memory and standard output."""

    whole_s: float
    peak_mb: float
    printed: str

    @property
    def result(self) -> Any:
        """What the measured function returned, which `call` prints as the last line."""
        return json.loads(self.printed.splitlines()[-1])

    def __str__(self) -> str:
        return f"{self.whole_s:.2f} s, {self.peak_mb:,.0f} MB"


def command(*words: object) -> Measured:
    """Run a program to its end, and measure it. A failure raises an error with the end of its output."""
    with tempfile.TemporaryFile("w+") as out, tempfile.TemporaryFile("w+") as err:
        began = time.perf_counter()
        child = subprocess.Popen([str(word) for word in words], stdout=out, stderr=err, cwd=HERE)
        _, status, usage = os.wait4(child.pid, 0)
        whole_s = time.perf_counter() - began
        out.seek(0)
        err.seek(0)
        if status:
            raise RuntimeError(f"{words} failed: {err.read()[-2000:]}")
        return Measured(whole_s, usage.ru_maxrss / 1024, out.read())


def itc(*words: object) -> Measured:
    """Run and measure one `itc` command."""
    return command(sys.executable, "-m", "itc", *words)


def call(name: str, *arguments: object, python: object = sys.executable) -> Measured:
    """Run `module.function` in a new process, with its arguments as text. Its result comes back as JSON."""
    module = name.split(".")[0]
    code = f"import json, sys, {module}; print(); print(json.dumps({name}(*sys.argv[1:])))"
    return command(python, "-c", code, *arguments)


def median(measure: Callable[[], Measured], times: int = 3) -> Measured:
    """Measure several times, and give the run with the median time."""
    return middle([measure() for _ in range(times)])


def in_turns(*measures: Callable[[], Measured], times: int = 5) -> list[list[Measured]]:
    """Measure each several times, and give a list of results for each.

    They take turns, so that a slow minute of the machine hits all alike.
    """
    results: list[list[Measured]] = [[] for _ in measures]
    for _ in range(times):
        for measure, own_results in zip(measures, results, strict=True):
            own_results.append(measure())
    return results


def middle(results: list[Measured]) -> Measured:
    """Pick the run with the median time."""
    return sorted(results, key=lambda measured: measured.whole_s)[len(results) // 2]


def seconds(work: Callable[[], object], times: int = 1) -> float:
    """Time a function within this process, and give the median."""
    taken = []
    for _ in range(times):
        began = time.perf_counter()
        work()
        taken.append(time.perf_counter() - began)
    return statistics.median(taken)


def row(what: str, ours: object, baseline: object = "") -> None:
    """Print one row of the Markdown table."""
    print(f"| {what} | {ours} | {baseline} |", flush=True)
