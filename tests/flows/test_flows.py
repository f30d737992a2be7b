import errno
import sqlite3
from contextlib import closing

import pytest

from itc import Refusal, Workspace
from itc.core.errors import Busy
from support import FLOWS, chain, itc, itc_process, rows_of, write

on_one_server = pytest.mark.xdist_group("prefect")


def test_a_month_runs_as_a_flow_on_a_server_that_the_command_starts(tmp_path):
    """The one flow of `make test`. The other tests share a server, which makes them slow tests."""
    workspace = chain(tmp_path)

    result = itc("run", "month", "2025-01", "--json", workspace=workspace)

    assert result.json["run"] == "provisional-2025-01-v1"
    accounts = workspace.run("provisional-2025-01-v1").to_frame()
    assert accounts.net_eur["CH"] == 29760
    assert (workspace.documents_path / "provisional-2025-01-v1" / "provisional-2025-01-v1.pdf").exists()
    with closing(sqlite3.connect(workspace.lake_path / "prefect" / "prefect.db")) as prefect_records:
        flow_runs = prefect_records.execute("SELECT name, state_type FROM flow_run").fetchall()
        log = prefect_records.execute("SELECT message FROM log").fetchall()
    assert flow_runs == [("month 2025-01", "COMPLETED")]
    assert ("Posting provisional-2025-01-v1",) in log


@pytest.mark.slow
def test_the_log_reaches_the_server_from_every_thread_and_after_a_refusal(tmp_path):
    workspace = chain(tmp_path)

    settled = itc_process("run", "month", "2025-01..2025-03", "--workspace", workspace.path)
    refused = itc_process("run", "month", "2026-01", "--workspace", workspace.path)

    assert (settled.status, refused.status) == (0, 1)
    with closing(sqlite3.connect(workspace.lake_path / "prefect" / "prefect.db")) as prefect_records:
        log = [message for (message,) in prefect_records.execute("SELECT message FROM log")]
    assert "Calculating 2025-02 under ec2005" in log
    assert "Validating 2026-01" in log
    assert "APILogWorker" not in settled.err
    assert "Error logging to API" not in refused.err


@on_one_server
def test_the_flows_run_on_the_named_server_and_leave_artifacts(prefect_client, tmp_path):
    workspace = chain(tmp_path)
    correction = write(tmp_path / "correction.csv", FLOWS + rows_of("FR,CH", [150]))
    assert itc("run", "ingest", correction, "--restate", "--json", workspace=workspace).json["replaced"] == 1
    steps = (("month", "2025-01"), ("year-end", "2025"), ("forecast", "2026"))
    runs = [itc("run", *step, "--json", workspace=workspace).json["run"] for step in steps]
    assert runs == ["provisional-2025-01-v1", "final-2025-v1", "forecast-2026-v1"]
    assert {"ingest", "findings-2025-01", *runs} <= {artifact.key for artifact in prefect_client.read_artifacts()}
    assert not (workspace.lake_path / "prefect").exists()


@on_one_server
def test_a_range_of_months_is_one_flow_with_documents_for_each(prefect_client, tmp_path):
    workspace = chain(tmp_path)
    workspace.settle("2025-04")
    runs = itc("run", "month", "2025-04..2025-05", "--json", workspace=workspace).json["runs"]
    assert [(run["period"], run["is_new"]) for run in runs] == [("2025-04", False), ("2025-05", True)]
    assert "provisional-2025-05-v1" in {artifact.key for artifact in prefect_client.read_artifacts()}
    assert workspace.unreported() == []


@on_one_server
def test_a_blocked_month_fails_its_flow_with_the_findings(prefect_client, tmp_path):
    result = itc("run", "month", "2026-01", workspace=chain(tmp_path))
    assert result.status == 1
    assert "No flows are in the lake" in result.err
    assert [run.state.is_failed() for run in prefect_client.read_flow_runs() if run.name == "month 2026-01"] == [True]


@pytest.mark.parametrize(
    ("fault", "attempts"),
    [(Busy("locked"), 4), (OSError(errno.ESTALE, "stale"), 4), (Refusal("bad"), 1), (OSError(errno.ENOSPC, "full"), 1)],
)
@on_one_server
def test_only_passing_faults_are_retried(prefect_client, workspace, monkeypatch, fault, attempts):
    from itc.flows.tasks import issue_run

    calls = []

    def failing(*_):
        calls.append(1)
        raise fault

    monkeypatch.setattr(Workspace, "settle", failing)
    with pytest.raises(type(fault)):
        issue_run.with_options(retry_delay_seconds=0.01)(str(workspace.path), "settle", "2025-01")
    assert len(calls) == attempts


@pytest.mark.slow
def test_the_demo_needs_no_server_and_shows_a_shortfall_repaid(tmp_path):
    result = itc_process("demo", cwd=tmp_path)
    assert result.status == 0, result.err
    assert "Traceback" not in result.err
    assert "SYNTHETIC" in result.out
    workspace = Workspace(tmp_path / "itc-demo")
    first, second = workspace.run("final-2024"), workspace.run("final-2025")
    assert first.funds[0].balance_eur == second.funds[0].carried_in_eur < 0 <= second.funds[0].balance_eur
    assert workspace.run("provisional-2024-03").version == 2
    assert (workspace.runs().kind == "provisional").sum() == 25
    assert workspace.run("provisional-2024-05").estimated_share > 0
    assert not [notice for notice in second.warnings if notice.check == "imbalance_share"]
    assert result.out.strip().endswith("documents/index.html")
    assert "SYNTHETIC DATA" in (workspace.documents_path / "final-2025-v1" / "final-2025-v1.html").read_text(
        encoding="utf-8"
    )
    assert "not empty" in itc("demo", tmp_path / "itc-demo").err
