"""Tries mutants against tests that pytest has collected once."""

import gc
import importlib
import os
import pickle
import pkgutil
import resource
import signal
import time
from collections import Counter, defaultdict
from concurrent.futures import Future
from typing import NamedTuple

import patching
import pytest
from changes import ROOT, unchanged
from forking import in_forks, limit_processor_time

# A test hangs if it takes this many times its usual time on a processor, and these seconds more.
TIME_FACTOR = 10
SPARE_SECONDS = 5
# A process that waits for good uses no processor. That ends the run, since it may be the fault of the fork.
STUCK_SECONDS = 1800
# Some mutants ask for arrays that would fill the machine.
MEMORY_BYTES = 4 * 2**30
# A survivor with a reason would run all of its tests in every run, so it gets only this much of them.
KNOWN_SURVIVOR_SECONDS = 5
# In the order of the tests, each mutant that a test has caught in the same file weighs this much.
WEIGHT_OF_A_CATCH = 5
TIME_LIMIT = "the time limit"
IMPORT = "the import"


class Usual(NamedTuple):
    """What a test does without any change."""

    seconds: float
    lines_run: dict[str, set[int]]


class NotCollected(Exception):
    """A file of tests cannot be imported."""


def with_collected(files, work):
    """Has pytest collect these files, and returns `work(tests)`, where `tests` has each test by its id."""
    outcome = Future()

    class Plugin:
        @pytest.hookimpl(tryfirst=True)
        def pytest_runtestloop(self, session):
            # pytest would swallow an exception, so it is carried out.
            try:
                if session.testsfailed:
                    raise NotCollected
                outcome.set_result(work({test.nodeid: test for test in session.items}))
            except BaseException as error:
                outcome.set_exception(error)
            return True

    flags = ["-qq", "--capture=no", "--tb=line", "--assert=plain", "-p", "no:cacheprovider"]
    status = pytest.main([*flags, *(str(ROOT / file) for file in files)], [Plugin()])
    if not outcome.done():
        raise SystemExit(f"pytest ended with status {status} before it had collected the tests.")
    return outcome.result()


def passes(test):
    """Runs one collected test, with its fixtures."""
    signal.alarm(STUCK_SECONDS)
    test.config.hook.pytest_runtest_protocol(item=test, nextitem=None)
    return not test.session.testsfailed


def load_package():
    """Imports now what each fork would otherwise import again. It runs no test, so the package's caches stay empty."""
    import itc
    from itc.validation import suites

    for library in ("duckdb", "pyarrow.parquet", "scipy.sparse.linalg", "stdnum.iso7064.mod_97_10"):
        importlib.import_module(library)
    for module in pkgutil.walk_packages(itc.__path__, "itc."):
        if not module.name.startswith(("itc.__main__", "itc.flows")):
            importlib.import_module(module.name)
    functions_by_file = patching.loaded_functions()
    with suites.library():
        gc.freeze()
    return functions_by_file


def remember_validations(folder):
    """Keeps each verdict of Great Expectations, which takes most of a test's time.

    The key is all that it is given, with the hourly tables, so a mutant that changes them is judged anew.
    """
    from itc.core.digests import digest
    from itc.validation import suites

    run_suites = suites.run_suites

    def remembered(cases):
        kept = folder / digest(pickle.dumps(cases))
        if not kept.exists():
            draft = kept.with_suffix(f".{os.getpid()}")
            draft.write_bytes(pickle.dumps(run_suites(cases)))
            draft.replace(kept)
        return pickle.loads(kept.read_bytes())

    suites.run_suites = remembered


class Trials:
    """The collected tests, and what is known about them so far."""

    def __init__(self, tests, scratch, last_catchers):
        self.tests = tests
        self.scratch = scratch
        self.last_catchers = last_catchers  # by a mutant's name, from the run before
        self.usual = {}  # by a test's id
        self.catches = defaultdict(Counter)  # by a file's path: how many of its mutants each test has caught
        self.functions_by_file = load_package()
        remember_validations(scratch)
        os.fsync = lambda _: None

    def record(self, paths):
        """Runs each test alone and without a change, to learn its time and the lines of these files that it runs."""

        def run_alone(test):
            _limit_memory()
            lines_run = patching.watch(paths)
            start = time.process_time()
            assert passes(test), f"{test.nodeid} fails without any change"
            return Usual(time.process_time() - start, dict(lines_run))

        for ended in in_forks(run_alone, self.tests.values(), self.scratch):
            self.usual[ended.subject.nodeid] = ended.result

    def attempt(self, mutants, known_survivors):
        """Yields each mutant with what caught it, or with None if it survived."""

        def attempt_one(mutant):
            ids = self._tests_for(mutant)
            if mutant.name in known_survivors:
                ids = self._first_within(KNOWN_SURVIVOR_SECONDS, ids)
            return self._first_failure(mutant, ids)

        for ended in in_forks(attempt_one, mutants, self.scratch):
            mutant = ended.subject
            catcher = TIME_LIMIT if ended.ran_out_of_time else ended.result
            if catcher in self.tests:
                self.catches[mutant.path][catcher] += 1
            yield mutant, catcher

    def check_controls(self, mutants):
        """Puts each file in unchanged, in each way that its mutants went in, and runs the tests that caught them."""
        controls = {(mutant.path, mutant.at_import): unchanged(mutant) for mutant in mutants}

        def attempt_control(control):
            catchers = list(self.catches[control.path])
            return self._first_failure(control, catchers or self._tests_for(control)[:1])

        for ended in in_forks(attempt_control, controls.values(), self.scratch):
            if ended.ran_out_of_time or ended.result:
                raise SystemExit(f"{ended.subject.name} is caught by {ended.result or TIME_LIMIT}. No result counts.")
        return len(controls)

    def _tests_for(self, mutant):
        """The ids of the tests that can notice a mutant, the most promising first."""
        own_files = tuple(f"tests/{name}" for name in mutant.group.tests)
        ids = [test_id for test_id in self.tests if test_id.startswith(own_files)]
        if not mutant.at_import:
            ids = [test_id for test_id in ids if self._runs_change(test_id, mutant)]

        def promise(test_id):
            caught_it_before = test_id == self.last_catchers.get(mutant.name)
            weight = 1 + WEIGHT_OF_A_CATCH * self.catches[mutant.path][test_id]
            return caught_it_before, weight / self.usual[test_id].seconds

        return sorted(ids, key=promise, reverse=True)

    def _first_within(self, seconds, ids):
        """The first of these tests, up to the one that uses up the time."""
        chosen = []
        for test_id in ids:
            chosen.append(test_id)
            seconds -= self.usual[test_id].seconds
            if seconds <= 0:
                break
        return chosen

    def _runs_change(self, test_id, mutant):
        lines_run = self.usual[test_id].lines_run.get(mutant.path, set())
        return not lines_run.isdisjoint(mutant.lines)

    def _first_failure(self, mutant, ids):
        """Puts a mutant into this process, and returns the id of the first test that fails, or None."""
        _limit_memory()
        if mutant.at_import:
            return self._first_failure_after_import(mutant, ids)
        if mutant.is_sql:
            patching.swap_sql(mutant)
        else:
            patching.swap_code(mutant, self.functions_by_file)
        return self._run_until_failure(self.tests, ids)

    def _first_failure_after_import(self, mutant, ids):
        """A constant or a default is copied to other places during the import, so all is imported again."""
        patching.import_anew_with(mutant)
        files = {test_id.partition("::")[0] for test_id in ids}

        def run(tests):
            # The time limits come from tests that had these two savings.
            load_package()
            remember_validations(self.scratch)
            return self._run_until_failure(tests, ids)

        try:
            return with_collected(sorted(files), run)
        except NotCollected:
            return IMPORT

    def _run_until_failure(self, tests, ids):
        for test_id in ids:
            limit_processor_time(self.usual[test_id].seconds * TIME_FACTOR + SPARE_SECONDS)
            if not passes(tests[test_id]):
                return test_id
        return None


def _limit_memory():
    _, hard_limit = resource.getrlimit(resource.RLIMIT_DATA)
    resource.setrlimit(resource.RLIMIT_DATA, (MEMORY_BYTES, hard_limit))
