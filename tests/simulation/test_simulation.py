"""Runs the simulation under each rulebook and recovery. See README.md beside this file."""

import os

import pytest

from itc.core.periods import Period
from simulation.ending import mend_and_compare
from simulation.operation import Operation

RULEBOOKS = ("ec2005", "etso2003", "eu838", "wwt", "florence")
RECOVERIES = ("exact", "carry_over")
EVENTS_A_MONTH = 4
# The short run starts late in a year, to come to a clearing soon.
FIRST_MONTH = Period.parse(os.environ.get("ITC_SIMULATION_START", "2025-11"))
MONTHS = int(os.environ.get("ITC_SIMULATION_MONTHS", "5"))
SEEDS = os.environ.get("ITC_SIMULATION_SEEDS", "1").split()


@pytest.mark.slow
@pytest.mark.parametrize("rulebook", RULEBOOKS)
@pytest.mark.parametrize("recovery", RECOVERIES)
@pytest.mark.parametrize("seed", SEEDS)
def test_years_of_operation(tmp_path, seed, recovery, rulebook):
    operation = Operation(tmp_path / "lived", rulebook, recovery, FIRST_MONTH, seed)
    try:
        operation.run(MONTHS, EVENTS_A_MONTH)
        mend_and_compare(operation, tmp_path / "fresh")
    finally:
        print("\n".join(operation.log))
        print(dict(operation.counts))
    assert operation.counts["provisional"] + operation.counts["final"] > 1
