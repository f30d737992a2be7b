"""Each folder in scenarios/ is a workspace, with its arithmetic worked out in README.md.

`steps.txt` lists the commands. `expected.csv` has the amounts of the runs that they make, to the cent.
"""

import csv
from decimal import Decimal

import pytest

from support import ROOT

SCENARIOS = sorted((ROOT / "tests" / "scenarios").iterdir())


@pytest.mark.xdist_group("scenarios")
@pytest.mark.parametrize("scenario", SCENARIOS, ids=lambda path: path.name)
def test_scenario(played, scenario):
    _, results = played(scenario)
    runs = {}
    for result in results:
        runs[result.get("run")] = {row["party"]: row for row in result.get("parties", [])}
    expected = {}
    for row in csv.DictReader((scenario / "expected.csv").read_text().splitlines()):
        run, party = row.pop("run"), row.pop("party")
        expected.setdefault(run, {})[party] = {name: Decimal(value) for name, value in row.items()}
    assert expected
    for run, parties in expected.items():
        columns = next(iter(parties.values()))
        got = {party: {name: Decimal(str(row[name])) for name in columns} for party, row in runs[run].items()}
        assert got == parties, run
