import subprocess
import sys

import pytest

from support import FLOWS, chain, edit, itc, rows_of, stored, write


@pytest.fixture(scope="module")
def settled(tmp_path_factory):
    workspace = chain(tmp_path_factory.mktemp("settled"))
    edit(workspace, "parties.csv", "CH grid", "=1+1 [bold]\x1b[2J")
    workspace.settle("2025-01")
    return workspace


def test_a_run_says_who_pays_and_who_receives(settled):
    lines = itc("settle", "2025-01", workspace=settled).out.splitlines()
    heading, switzerland, france = lines[2], lines[4], lines[5]
    assert switzerland.endswith("29,760.00") and len(switzerland) == len(heading)
    assert len(france) == heading.index("Pays") + len("Pays")


def test_json_has_money_as_strings_and_a_list_of_funds(settled):
    result = itc("settle", "2025-01", "--json", workspace=settled).json
    assert (result["run"], result["kind"], result["period"]) == ("provisional-2025-01-v1", "provisional", "2025-01")
    assert (
        result["parties"][0].items()
        >= {"scheme": "A", "member_state": "CH", "transit_mwh": 148800.0, "due_eur": "29760.00"}.items()
    )
    assert result["funds"][0].items() >= {"to_raise_eur": "29760.00", "cash_eur": "0.00", "balance_eur": "0.00"}.items()


def test_a_name_stays_text_in_csv(settled):
    assert "\nCH,'=1+1" in (settled.lake_path / "runs" / "provisional-2025-01-v1" / "parties.csv").read_text()


@pytest.mark.parametrize(
    ("words", "shown"),
    [
        (["runs"], "provisional-2025-01-v1"),
        (["ledger"], "-14,880.00"),
        (["ledger", "--party", "ch"], "provisional-2025-01-v1"),
        (["query", "SELECT sum(due_eur) AS due FROM postings WHERE party = 'CH'"], "29,760.00"),
        (["query", "SELECT min(start_utc) FROM flows"], "2025-01-01 00:00"),
        (["query", "SELECT 1 AS a, 2 AS a", "--csv"], "a,a_1\n1,2\n"),
        (["validate", "2025-01"], "2025-01 can be settled"),
        (["areas", "DK"], "10YDK-1--------W"),
        (["rulebooks", "ec2005"], "cost_of_capital"),
        (["export", "flows", "2025-02"], "quality\n2025-02-01T00:00Z,CH,FR,0,spread"),
    ],
)
def test_look_ups_as_text_and_as_json(settled, words, shown):
    assert shown in itc(*words, workspace=settled).out
    assert itc(*words, "--json", workspace=settled).json


def test_the_workspace_is_found_by_flag_then_variable_then_folder(settled, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert "is not a workspace" in itc("runs").err
    assert itc("init").status == 0
    assert itc("runs", "--json").json == {"runs": []}
    monkeypatch.setenv("ITC_WORKSPACE", str(settled.path))
    assert itc("runs", "--json").json["runs"]
    assert not itc("runs", "--json", "--workspace", tmp_path).json["runs"]


@pytest.mark.parametrize(
    ("words", "status"),
    [
        (["settle"], 2),
        (["nonsense"], 2),
        (["settle", "2025"], 1),
        (["clear", "2025-01"], 1),
        (["validate", "2026-01"], 1),
        (["ingest", "absent"], 1),
    ],
)
def test_exit_status(settled, words, status):
    result = itc(*words, workspace=settled)
    assert result.status == status
    assert "Traceback" not in result.err


def test_a_dry_ingest_shows_what_was_understood(workspace, tmp_path):
    result = itc(
        "ingest", write(tmp_path / "a.csv", FLOWS + rows_of("FR,CH", [1000, 500])), "--dry-run", workspace=workspace
    )
    assert "2025-01-01T00:00Z  2025-01-01T02:00Z" in result.out
    assert "1,500.000" in result.out
    assert stored(workspace) == {}


@pytest.mark.slow
@pytest.mark.parametrize(
    "words",
    [["--help"], ["runs"], ["ledger"], ["query", "FROM runs"], ["settle", "2025-01"], ["clear", "2025", "--dry-run"]],
)
def test_look_ups_and_runs_on_validated_data_start_light(settled, words):
    settled.validate(2025)
    command = [sys.executable, "-X", "importtime", "-m", "itc", "--workspace", settled.path, *words]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "typer" in imported
    assert not imported & {"prefect", "great_expectations", "pandapower"}
