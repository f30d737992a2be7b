import pandas as pd
import pytest

from interface import commands
from support import FLOWS, chain, edit, hourly, itc, refusal, rows_of, supply


@pytest.fixture(scope="module")
def settled(tmp_path_factory):
    workspace = chain(tmp_path_factory.mktemp("notebook"))
    edit(workspace, "parties.csv", "CH grid", "<b>CH")
    issued = workspace.settle("2025-01")
    supply(workspace, FLOWS + rows_of("CH,IT", [7]), "later.csv", restate=True)
    return workspace, issued


def test_results_are_shown_in_a_few_lines(settled):
    workspace, issued = settled
    name = issued.run.run
    for result in (issued, issued.run, workspace.validate("2025-01"), workspace.explain(name, "CH")):
        assert 40 < len(repr(result)) == len(str(result)) < 600
    assert "&lt;b&gt;CH" in issued._repr_html_()


def test_money_comes_as_floats_on_request(settled):
    workspace, issued = settled
    assert issued.run.to_frame(floats=True).net_eur.dtype == workspace.ledger(floats=True).due_eur.dtype == float
    assert issued.run.to_frame().net_eur.dtype == object


def test_hours_are_those_that_were_billed_and_not_todays(settled):
    workspace, issued = settled
    hours, billed = workspace.hours("provisional-2025-01").groupby("party"), issued.run.to_frame()
    assert dict(hours.transit_mwh.sum()) == dict(billed.transit_mwh)
    assert dict(hours.net_export_mwh.sum().abs()) == dict(billed.canf_mwh)
    assert set(workspace.hours("provisional-2025-01", by_border=True).query("neighbour == 'IT'").export_mwh) == {200}
    sql = "SELECT run, sum(transit_mwh) AS mwh, count_if(estimated) AS n FROM billed_hours GROUP BY ALL"
    assert workspace.query(sql).to_numpy().tolist() == [["provisional-2025-01-v1", 200 * 744, 0]]
    assert {"billed_hours", "billed_borders"} <= set(workspace.query("SHOW TABLES").name)


def test_frames_and_series_are_ingested(workspace):
    starts = pd.date_range("2025-01-01", periods=2, freq="h", tz="UTC")
    frame = pd.DataFrame({"start": starts, "from": "FR", "to": "CH", "flow_mw": [1.5, 2.0]})
    assert workspace.ingest(frame).added == 2
    assert not workspace.ingest(frame).added
    workspace.ingest(pd.Series([3.0, 4.0], starts), kind="flow", from_area="CH", to_area="IT")
    assert (hourly(workspace, "FR", "CH"), hourly(workspace, "CH", "IT")) == ([1.5, 2], [3, 4])
    assert "--timezone" in refusal(workspace.ingest, frame.assign(start=starts.tz_localize(None)))
    assert "A dict cannot be ingested" in refusal(workspace.ingest, {"flow_mw": 1})


def test_the_help_lists_every_command_under_a_task():
    names = {line.split()[1] for line in commands() if len(line.split()) == 2}
    listed = [
        line.split()[0]
        for line in itc("--help").out.partition("Start:")[2].splitlines()
        if line[2:3].strip() and line[:2] == "  "
    ]
    assert sorted(listed) == sorted(names)
