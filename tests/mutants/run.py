"""`make mutants`: makes each small wrong change to the money code, and sees whether a test fails.

It needs fork. README.md has the method.
"""

import argparse
import json
import os
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

from changes import ROOT, all_mutants
from hypothesis import Phase, settings
from trials import IMPORT, TIME_LIMIT, Trials, with_collected

GOAL = 0.95
PROGRESS_EVERY = 100
SURVIVORS = Path(__file__).with_name("survivors.tsv")
RESULTS = ROOT / "build" / "mutants.json"


def read_arguments():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("words", nargs="*", help="try only the mutants whose file or name holds one of these")
    parser.add_argument("--survivors", action="store_true", help="leave out the mutants that were caught last time")
    return parser.parse_args()


def read_reasons():
    """For each known survivor, why no test can catch it."""
    rows = SURVIVORS.read_text(encoding="utf-8").splitlines()[1:]
    return dict(row.split("\t") for row in rows)


def read_last_catchers():
    """For each mutant that was tried before, what caught it, or None."""
    if not RESULTS.exists():
        return {}
    return json.loads(RESULTS.read_text(encoding="utf-8"))


def keep_catchers(catchers):
    RESULTS.parent.mkdir(exist_ok=True)
    RESULTS.write_text(json.dumps(read_last_catchers() | catchers, indent=1), encoding="utf-8")


def choose(mutants, arguments):
    if arguments.words:
        mutants = [m for m in mutants if any(word in f"{m.path} {m.name}" for word in arguments.words)]
    if arguments.survivors:
        last_catchers = read_last_catchers()
        mutants = [mutant for mutant in mutants if not last_catchers.get(mutant.name)]
    return mutants


def try_all(mutants, tests, reasons):
    """Returns what caught each mutant, by its name, and prints the survivors as they appear."""
    catchers = {}
    with tempfile.TemporaryDirectory() as folder:
        trials = Trials(tests, Path(folder), read_last_catchers())
        print(f"Running {len(tests)} tests without a change.", flush=True)
        trials.record({mutant.path for mutant in mutants})
        print(f"Trying {len(mutants)} mutants.", flush=True)
        for mutant, catcher in trials.attempt(mutants, known_survivors=set(reasons)):
            catchers[mutant.name] = catcher
            if len(catchers) % PROGRESS_EVERY == 0:
                print(f"{len(catchers)} are tried.", flush=True)
            if catcher is None:
                reason = reasons.get(mutant.name, "UNEXPLAINED")
                print(f"{mutant.path}:{mutant.lines[-1]}\t{mutant.name}\t{reason}", flush=True)
        controls = trials.check_controls(mutants)
        print(f"All {controls} controls without a change pass.")
    return catchers


def print_counts(mutants, catchers):
    tried = Counter()
    caught = Counter()
    for mutant in mutants:
        place = "sql/" if mutant.is_sql else mutant.path
        tried[place] += 1
        if catchers[mutant.name]:
            caught[place] += 1
    for place in tried:
        print(f"{place:<28}{caught[place]:>5} of {tried[place]}")
    ways = Counter(catchers.values())
    print(f"{caught.total()} of {tried.total()} mutants were caught ({caught.total() / tried.total():.1%}).")
    print(f"Of those, {ways[TIME_LIMIT]} made a test hang, and {ways[IMPORT]} kept the tests from being imported.")


def faults_of(catchers, reasons, is_complete):
    """Why the run fails. It passes if there is nothing."""
    survivors = {name for name, catcher in catchers.items() if catcher is None}
    faults = [f"It survives, and has no reason in survivors.tsv: {name}" for name in sorted(survivors - set(reasons))]
    if is_complete:
        faults += [f"It is in survivors.tsv, but is no survivor: {name}" for name in sorted(set(reasons) - survivors)]
        if 1 - len(survivors) / len(catchers) < GOAL:
            faults.append(f"Fewer than {GOAL:.0%} of the mutants were caught.")
    return faults


def main():
    start = time.monotonic()
    arguments = read_arguments()
    os.environ["GX_ANALYTICS_ENABLED"] = "false"
    os.environ["PYTEST_DISABLE_PLUGIN_AUTOLOAD"] = "1"
    # Any failing example will do, so Hypothesis need not look for the smallest.
    settings.register_profile("mutants", phases=[Phase.explicit, Phase.generate], report_multiple_bugs=False)
    settings.load_profile("mutants")

    every_mutant = all_mutants()
    mutants = choose(every_mutant, arguments)
    if not mutants:
        raise SystemExit("No mutant is chosen.")
    reasons = read_reasons()
    test_files = sorted({f"tests/{name}" for mutant in mutants for name in mutant.group.tests})
    catchers = with_collected(test_files, lambda tests: try_all(mutants, tests, reasons))
    keep_catchers(catchers)

    print_counts(mutants, catchers)
    usage = os.times()
    processor_seconds = usage.user + usage.system + usage.children_user + usage.children_system
    print(f"It took {time.monotonic() - start:.0f} s, with {processor_seconds:.0f} s of processor time.")
    faults = faults_of(catchers, reasons, is_complete=len(mutants) == len(every_mutant))
    for fault in faults:
        print(fault)
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
