import shutil

import pytest

from itc import Workspace, verify_bundle
from itc.core.digests import digest
from support import FLOWS, ROOT, chain, column, dump, hourly, itc, refusal, rows_of, steady, stored, supply, write

FIRST = FLOWS + rows_of("FR,CH", [100, 110]) + rows_of("CH,IT", [1, 2])


@pytest.mark.slow
def test_what_a_file_replaced_stands_again_and_old_runs_still_verify(tmp_path):
    workspace = chain(tmp_path / "w")
    workspace.settle("2025-01")
    supply(workspace, FLOWS + rows_of("CH,FR", [9000, 9000]), "wrong.csv", restate=True)
    workspace.settle("2025-01")
    before, words = stored(workspace), ("withdraw", "wrong.csv", "--reason", "In kW", "--json")
    trial = itc(*words, "--dry-run", workspace=workspace).json
    assert (stored(workspace), trial["out_of_date"]) == (before, ["provisional-2025-01-v2"])
    assert itc(*words, workspace=workspace).json == trial | {"version": 4, "dry_run": False}
    assert [(e["from_area"], e["before_mwh"], e["after_mwh"]) for e in trial["effects"]] == [
        ("CH", 18000, 0),
        ("FR", 0, 400),
    ]
    assert column(workspace.settle("2025-01"), "net_eur")["CH"] == 29760
    for version in (1, 2, 3):
        workspace.export_bundle(f"provisional-2025-01-v{version}", tmp_path / "a.zip")
        assert verify_bundle(tmp_path / "a.zip").differences == []
    assert workspace.check().sound
    standing = workspace.query("SELECT count(*) AS n, sum(flow_mw)::INT AS mw FROM flows")
    assert standing.to_numpy().tolist() == [[2 * 8760, 2 * 8760 * 200]]


def test_a_value_that_another_file_repeated_stays(workspace):
    supply(workspace, FIRST, "first.csv")
    supply(workspace, FLOWS + rows_of("FR,CH", [None, 110]), "repeat.csv")
    workspace.withdraw("first.csv", reason="Wrong month")
    assert (hourly(workspace, "FR", "CH"), hourly(workspace, "CH", "IT")) == ([110], [])


def test_withdrawing_the_middle_of_three_leaves_the_last(workspace):
    for name, values in (("a.csv", [1, 1, 1]), ("b.csv", [2, 2]), ("c.csv", [3])):
        supply(workspace, FLOWS + rows_of("FR,CH", values), name, restate=True)
    workspace.withdraw("b.csv", reason="Wrong")
    assert hourly(workspace, "FR", "CH") == [3, 1, 1]


def test_it_can_be_limited_to_a_series_and_a_period(workspace):
    supply(workspace, steady({"FR,CH": 1, "CH,IT": 1}), "first.csv")
    supply(workspace, steady({"FR,CH": 2, "CH,IT": 2}), "second.csv", restate=True)
    assert "It has: flow CH->IT, flow FR->CH" in refusal(workspace.withdraw, "second.csv", reason="x", series=["FR-IT"])
    workspace.withdraw("second.csv", reason="x", series=["CH-FR"], period="2025-02")
    assert "still counts" in refusal(workspace.withdraw, "second.csv", reason="x", series=["FR-CH"], period="2025-02")
    assert (hourly(workspace, "FR", "CH").count(1), set(hourly(workspace, "CH", "IT"))) == (672, {2})
    workspace.withdraw("second.csv", reason="x")
    assert set(hourly(workspace, "FR", "CH") + hourly(workspace, "CH", "IT")) == {1}


def test_a_withdrawn_file_can_come_again_with_other_flags(workspace):
    path = write(workspace.path / "flows.csv", dump({"CH": [100]}))
    for home, direction in (("FR", "import"), ("FR", "export"), ("FR", "export")):
        assert workspace.ingest(path, home=home, direction=direction).added == 1
        assert (hourly(workspace, "FR", "CH"), hourly(workspace, "CH", "FR"))[direction == "import"] == [100]
        workspace.withdraw(path, reason="Wrong way")
    assert workspace.flows().empty
    assert "withdrawn already" in refusal(workspace.withdraw, "flows.csv", reason="Again")


def test_slips_in_naming_the_file(workspace):
    supply(workspace, FIRST)
    supply(workspace, correction := FLOWS + rows_of("FR,CH", [5]), restate=True)
    before, sha256 = stored(workspace), digest(correction.encode())
    assert f"{sha256[:12]}  file.csv, in version 2" in refusal(workspace.withdraw, "file.csv", reason="x")
    assert "Did you mean 'file.csv'" in refusal(workspace.withdraw, "fiel.csv", reason="x")
    assert "Say why" in refusal(workspace.withdraw, sha256[:8], reason=" ")
    assert itc("withdraw", sha256[:8], workspace=workspace).status == 2
    assert stored(workspace) == before
    workspace.withdraw(sha256[:8], reason="x")
    assert hourly(workspace, "FR", "CH") == [100, 110]


def test_a_later_file_that_needs_it_is_named_and_the_way_out_works(workspace):
    supply(workspace, FLOWS + rows_of("FR,CH", [1]), "a.csv")
    supply(workspace, FLOWS + rows_of("FR,CH", [2]), "b.csv", restate=True)
    supply(workspace, later := FLOWS + rows_of("FR,CH", [2, 7]), "c.csv")
    assert "c.csv, line 2" in refusal(workspace.withdraw, "b.csv", reason="x")
    workspace.withdraw("b.csv", "c.csv", reason="x")
    supply(workspace, later, "c.csv", restate=True)
    assert hourly(workspace, "FR", "CH") == [2, 7]


def test_a_grid_model_can_be_withdrawn(tmp_path):
    workspace = Workspace(shutil.copytree(ROOT / "tests" / "scenarios" / "wwt-chain", tmp_path / "w"))
    workspace.ingest_grid(workspace.path / "grid", 2025)
    first = column(workspace.settle("2025-01"), "net_eur")
    buses = workspace.path / "grid" / "buses.csv"
    write(buses, buses.read_text().replace("200,0", "300,0").replace("IT,380,0,100", "IT,380,0,200"))
    workspace.ingest_grid(buses.parent, "2025-01")
    workspace.settle("2025-01")
    assert "has no version" in refusal(workspace.withdraw, buses, reason="A test case", version=1)
    assert workspace.withdraw(buses, reason="A test case").out_of_date == ["provisional-2025-01-v2"]
    assert column(workspace.settle("2025-01"), "net_eur") == first
    assert workspace.rerun("provisional-2025-01-v2").matches
