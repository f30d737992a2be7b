import os
import shutil
import signal
import socket
import subprocess
import sys
import time
from datetime import date

import httpx
import pytest

from itc import Workspace
from itc.core.periods import Period
from support import FLOWS, ROOT, chain, edit, itc, itc_process, rows_of, stored, write

on_one_server = pytest.mark.xdist_group("prefect")
SUFFIXES = {".pdf", ".html", ".xlsx", ".csv", ".json"}


def costs_of(workspace, year):
    """Keeps one year's costs only, under that year."""
    for table in ("costs.csv", "assets.csv"):
        lines = (workspace.path / "config" / table).read_text().splitlines(True)
        write(
            workspace.path / "config" / table,
            lines[0] + "".join(f"{year}{line[4:]}" for line in lines if line[:4] == "2026"),
        )
    return workspace


@on_one_server
def test_due_ingests_reports_and_fails_with_its_findings(prefect_client, tmp_path):
    workspace = costs_of(chain(tmp_path, (2025, 2026)), 2026)
    due = ("run", "due", "--today", "2026-02-10", "--json")
    assert itc(*due, workspace=workspace).json["documents"] == ["forecast-2026-v1", "provisional-2026-01-v1"]
    before = stored(workspace)
    assert not any(itc(*due, workspace=workspace).json.values())
    assert stored(workspace) == before
    write(workspace.path / "inbox" / "restate" / "a.csv", FLOWS + rows_of("FR,CH", [5], "2026-01-05"))
    write(workspace.path / "inbox" / "bad.csv", FLOWS + rows_of("FR,ZZ", [5]))
    result = itc(*due, workspace=workspace)
    assert (result.status, workspace.book().entries[-1].run) == (1, "provisional-2026-01-v2")
    assert "bad.csv, line 2: unknown area" in result.err
    assert any(
        "unknown area" in (run.state.message or "") for run in prefect_client.read_flow_runs() if run.state.is_failed()
    )
    assert itc("run", "audit", "provisional-2026-01-v1", "--json", workspace=workspace).json["matches"]
    edit(workspace, "costs.csv", "35040", "")
    assert "month 2026-01: config/costs.csv, line 2" in itc(*due, workspace=workspace).err


@on_one_server
@pytest.mark.acceptance
def test_stepping_through_the_months_equals_one_catch_up(prefect_client, reference, tmp_path):
    from itc.flows.timetable import due_flow

    def started(name):
        for file in (reference / "cases" / "small-ec2005" / "config").iterdir():
            write(tmp_path / name / "config" / file.name, file.read_bytes())
        for file in (reference / "cases" / "inputs" / "small").iterdir():
            write(tmp_path / name / "inbox" / file.name, file.read_bytes())
        return Workspace(tmp_path / name)

    stepped, caught_up = started("stepped"), started("caught-up")
    for month in Period.parse("2023-11..2025-01").months:
        due_flow(str(stepped.path), month.last_day)
    due_flow(str(caught_up.path), date(2025, 1, 31))
    names = list(stepped.runs().run)
    assert names == list(caught_up.runs().run)
    assert len(names) == 15
    for name in names:
        assert stepped.run(name) == caught_up.run(name)
        one, other = (
            {f.name: f.read_bytes() for f in (w.documents_path / name).glob(f"{name}*")} for w in (stepped, caught_up)
        )
        assert one[f"{name}.csv"] == other[f"{name}.csv"]
        assert [{file[file.rindex(".") :] for file in own} for own in (one, other)] == [SUFFIXES] * 2
    # The notices bear other dates, and the catch-up nets its runs. But they bill the same in all.
    assert stepped.payments.accounts() == caught_up.payments.accounts()
    assert len(stepped.payments.list().items) > len(caught_up.payments.list().items)


def wait_for(condition, seconds=180):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.5)
    return found


@on_one_server
@pytest.mark.slow
def test_a_worker_picks_up_a_deployment_of_prefect_yaml(prefect_client, tmp_path):
    workspace = chain(tmp_path / "workspace")
    shutil.copy(ROOT / "prefect.yaml", tmp_path)

    def prefect(*words):
        environment = os.environ | {"ITC_WORKSPACE": str(workspace.path)}
        command = [sys.executable, "-m", "prefect", "--no-prompt", *words]
        done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True, timeout=240)
        assert done.returncode == 0, done.stdout + done.stderr

    prefect("work-pool", "create", "itc", "--type", "process")
    prefect("deploy", "--all")
    assert len(prefect_client.read_deployments()) == 6
    assert prefect_client.read_deployment_by_name("itc-due/daily").schedules[0].schedule.cron == "0 6 * * *"
    deployment = prefect_client.read_deployment_by_name("itc-month/on-request")
    run = prefect_client.create_flow_run_from_deployment(deployment.id, parameters={"month": "2025-01"})
    prefect("worker", "start", "--pool", "itc", "--run-once")
    assert prefect_client.read_flow_run(run.id).state.is_completed()
    assert (workspace.documents_path / "provisional-2025-01-v1" / "provisional-2025-01-v1.pdf").exists()


@pytest.mark.skipif(os.name == "nt", reason="it stops the command with a POSIX signal")
@pytest.mark.slow
def test_serve_starts_a_server_with_its_ui_and_runs_the_timetable(tmp_path):
    workspace = costs_of(chain(tmp_path / "workspace", (2098,)), 2099)
    write(workspace.path / "inbox" / "a.csv", FLOWS + rows_of("FR,CH", [5]))
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    command = [sys.executable, "-m", "itc", "serve", "--port", str(port), "--cron", "0 3 * * *", "-w", workspace.path]
    log = tmp_path / "serve.log"
    with log.open("w") as output, httpx.Client(base_url=f"http://127.0.0.1:{port}", trust_env=False) as web:
        serving = subprocess.Popen(command, stdout=output, stderr=output)
        try:
            wait_for(lambda: "Its password is" in log.read_text() or serving.poll() is not None)
            assert web.post("/api/artifacts/filter").status_code == 401
            web.auth = tuple(log.read_text().partition("Its password is ")[2].split()[0].split(":"))
            elsewhere = web.post("/api/block_types/filter", headers={"Origin": "http://other.invalid"})
            assert "access-control-allow-origin" not in elsewhere.headers
            assert "slack-webhook" in elsewhere.text
            assert "<html" in web.get("/", follow_redirects=True).text.lower()
            (deployment,) = wait_for(lambda: web.post("/api/deployments/filter").json())
            assert deployment["schedules"][0]["schedule"]["cron"] == "0 3 * * *"
            run = web.post(
                f"/api/deployments/{deployment['id']}/create_flow_run", json={"state": {"type": "SCHEDULED"}}
            ).json()
            wait_for(
                lambda: (
                    web.get(f"/api/flow_runs/{run['id']}").json()["state_type"] in ("COMPLETED", "FAILED", "CRASHED")
                )
            )
            assert web.get(f"/api/flow_runs/{run['id']}").json()["state_type"] == "COMPLETED", log.read_text()
        finally:
            serving.send_signal(signal.SIGTERM)
            serving.wait(60)
        with pytest.raises(httpx.ConnectError):
            web.get("/api/health")
    assert (workspace.path / "inbox" / "ingested" / "a.csv").exists()
    assert "Traceback" not in log.read_text()


@on_one_server
def test_files_that_are_open_in_excel_do_not_stop_the_rest(prefect_client, tmp_path, monkeypatch):
    workspace, replace = costs_of(chain(tmp_path, (2025, 2026)), 2026), os.replace
    write(workspace.path / "inbox" / "open.csv", FLOWS + rows_of("FR,CH", [5], "2030-01-01"))

    def as_on_windows(source, target):
        if str(target).endswith(("forecast-2026-v1.xlsx", "open.csv")):
            raise PermissionError(13, "Access is denied", str(source), None, str(target))
        replace(source, target)

    due = ("run", "due", "--today", "2026-02-10", "--json")
    with monkeypatch.context() as patch:
        patch.setattr(os, "replace", as_on_windows)
        result = itc(*due, workspace=workspace).json
    assert (len(result["runs"]), result["documents"]) == (2, ["provisional-2026-01-v1"])
    assert sum("open in another program" in note for note in result["notes"]) == 2
    assert itc(*due, workspace=workspace).json["documents"] == ["forecast-2026-v1"]


@pytest.mark.slow
def test_serve_ends_when_its_server_has_died(tmp_path):
    import psutil

    log = tmp_path / "serve.log"
    with log.open("w") as output:
        command = [sys.executable, "-m", "itc", "serve", "--port", "0", "-w", chain(tmp_path / "w").path]
        serving = subprocess.Popen(command, stdout=output, stderr=output)
        try:
            wait_for(lambda: "Its password is" in log.read_text() or serving.poll() is not None)
            for child in psutil.Process(serving.pid).children(recursive=True):
                child.kill()
            assert (serving.wait(120), "server has stopped" in log.read_text()) == (1, True)
        finally:
            serving.kill()


@on_one_server
def test_a_profile_that_names_a_server_is_warned_of(prefect_server, tmp_path):
    home = tmp_path / "home"
    settings = f'PREFECT_API_URL = "{prefect_server.url}"\nPREFECT_API_AUTH_STRING = "{prefect_server.login}"\n'
    write(home / "profiles.toml", f'active = "old"\n[profiles.old]\n{settings}')
    result = itc_process(
        "run", "month", "2025-01", "-w", chain(tmp_path / "w").path, env=os.environ | {"PREFECT_HOME": str(home)}
    )
    assert f"server at {prefect_server.url}, which your Prefect profile 'old' names" in result.err


@on_one_server
def test_steps_that_are_taken_together_are_netted_and_each_party_gets_a_folder(prefect_client, tmp_path):
    workspace = costs_of(chain(tmp_path, (2025, 2026)), 2026)
    assert itc("run", "due", "--today", "2026-03-10", workspace=workspace).status == 0
    items = workspace.payments.list().items
    assert [(len(row["runs"]), row["issued_on"], str(row["pay_by"])) for row in items] == [
        (2, "2026-03-10", "2026-07-31")
    ] * 3
    assert len(list((workspace.documents_path / "provisional-2026-02-v1" / "parties" / "FR").iterdir())) == 3


@on_one_server
def test_a_blocked_step_is_alerted_once_and_a_dead_address_fails_nothing(
    prefect_client, tmp_path, monkeypatch, webhook
):
    workspace = costs_of(chain(tmp_path), 2026)
    monkeypatch.setenv("ITC_ALERT_URLS", f"no-such-service://x {webhook.url}")
    for _ in range(2):
        result = itc("run", "due", "--today", "2026-02-10", workspace=workspace)
        assert "address 1 of ITC_ALERT_URLS failed" in result.err
    assert ["month 2026-01 is blocked" in body for body in webhook.bodies] == [True]
    assert workspace.book().latest("forecast", 2026)
    write(workspace.path / "config" / "parties.csv", "broken")
    assert itc("run", "due", workspace=workspace).status == 1
    assert "could not run" in webhook.bodies[-1]
