"""`make mutants`: makes each change in a copy of the package, and sees whether a quick test of the money fails.

Arguments pick the mutants whose names hold one of them. It needs fork, so Linux or macOS.
"""

import compileall
import gc
import importlib
import os
import pickle
import shutil
import signal
import sys
import tempfile
from pathlib import Path

import pytest
from changes import mutants

HERE = Path(__file__).resolve().parent
ROOT = HERE.parent.parent
TESTS = (
    "test_scenarios.py",
    "test_money.py",
    "rules",
    "ledger/test_order.py",
    "ledger/test_dead_ends.py",
    "payments/test_arithmetic.py",
)
GOAL, SECONDS = 0.95, 600


class Selection:
    """Leaves out tests that never run the changed SQL, and tries first what has caught a change to it before."""

    def __init__(self, scratch, path):
        self.path, self.uses, self.log = path, scratch / "uses.log", scratch / f"{path.replace('/', '-')}.log"

    def pytest_collection_modifyitems(self, items):
        catches = self.log.read_text().splitlines() if self.log.exists() else []
        items.sort(key=lambda item: -catches.count(item.nodeid))
        if self.path.count("/") == 2:
            uses = self.uses.read_text().splitlines()
            items[:] = [item for item in items if f"{self.path} {item.nodeid}" in uses]

    @pytest.fixture(autouse=True)
    def noting_steps(self, request, monkeypatch):
        from itc.rules import engine

        def noted(name, release=None, sql_step=engine.sql_step):
            with self.uses.open("a") as file:
                print(f"sql/{name}.sql {request.node.nodeid}", file=file)
            return sql_step(name, release)

        if not self.path:
            monkeypatch.setattr(engine, "sql_step", noted)

    def pytest_runtest_logreport(self, report):
        if report.failed:
            with self.log.open("a") as file:
                print(report.nodeid, file=file)


def remember_validations(folder):
    """No mutant changes the validation, which takes most of a test's time."""
    from itc.core.digests import digest
    from itc.validation import suites

    run_suites = suites.run_suites

    def remembered(cases):
        kept = folder / digest(repr([case[:2] for case in cases]).encode())
        if not kept.exists():
            draft = kept.with_suffix(f".{os.getpid()}")
            draft.write_bytes(pickle.dumps(run_suites(cases)))
            draft.replace(kept)
        return pickle.loads(kept.read_bytes())

    suites.run_suites = remembered


def start(scratch, mutant):
    """A process that exits with 0 if the tests pass."""
    if child := os.fork():
        return child
    status = 3
    try:
        own = scratch / str(os.getpid())
        shutil.copytree(scratch / "itc", own / "itc")
        if mutant:
            (own / "itc" / mutant.path).write_text(mutant.text, encoding="utf-8")
            os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
        sys.path.insert(0, str(own))
        signal.alarm(SECONDS)
        remember_validations(scratch / "validations")
        assert Path(sys.modules["itc"].__file__).is_relative_to(own)
        os.fsync = lambda _: None
        flags = ["-xq", "--tb=line", "--assert=plain", "-p", "no:cacheprovider", f"--basetemp={own / 'tmp'}"]
        status = pytest.main(
            [*flags, *(str(ROOT / "tests" / name) for name in TESTS)],
            [Selection(scratch, mutant.path if mutant else "")],
        )
    finally:
        sys.stdout.flush()
        os._exit(status)


def survivors_of(chosen, scratch):
    waiting, running = list(chosen), {}
    while waiting or running:
        while waiting and len(running) < os.cpu_count():
            running[start(scratch, waiting[0])] = waiting[0]
            del waiting[0]
        child, status = os.wait()
        shutil.rmtree(scratch / str(child), ignore_errors=True)
        mutant, code = running.pop(child), os.waitstatus_to_exitcode(status)
        if code not in (0, 1, -signal.SIGALRM):
            raise SystemExit(f"The tests could not be run (status {code}) with {mutant.name}")
        if not code:
            yield mutant


def main(words):
    os.environ |= {"GX_ANALYTICS_ENABLED": "false", "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"}
    for library in ("duckdb", "great_expectations", "hypothesis", "pyarrow.parquet", "scipy.sparse.linalg", "typer"):
        importlib.import_module(library)
    gc.freeze()
    listed = (line.split("\t") for line in (HERE / "survivors.tsv").read_text(encoding="utf-8").splitlines()[1:])
    reasons = dict(listed)
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        shutil.copytree(ROOT / "src" / "itc", scratch / "itc")
        for name in ("flows", "sql", "config"):
            shutil.copytree(ROOT / name, scratch / "itc" / name)
        (scratch / "validations").mkdir()
        compileall.compile_dir(scratch / "itc", quiet=1)
        chosen = [m for m in mutants(scratch / "itc") if not words or any(word in m.name for word in words)]
        if os.waitpid(start(scratch, None), 0)[1]:
            raise SystemExit("The tests fail without any change.")
        print(f"Trying {len(chosen)} mutants.", flush=True)
        survivors = []
        for mutant in survivors_of(chosen, scratch):
            print(f"line {mutant.line}\t{mutant.name}\t{reasons.get(mutant.name, 'UNEXPLAINED')}", flush=True)
            survivors.append(mutant.name)
    share = 1 - len(survivors) / len(chosen)
    print(f"{len(chosen) - len(survivors)} of {len(chosen)} mutants were caught ({share:.1%}).")
    return int(bool(set(survivors) - reasons.keys()) or (not words and share < GOAL))


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
