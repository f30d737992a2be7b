import subprocess
import sys
import threading
import time

import pytest
from grids import by_party, meshed

from itc.grid import methods
from itc.grid.model_writer import write_model
from support import itc

pytestmark = pytest.mark.xdist_group("prefect")


@pytest.fixture
def series(tmp_path):
    write_model(meshed(7, snapshots=480), tmp_path / "series")
    return tmp_path / "series"


def test_the_flow_gives_the_same_figures_to_the_last_bit(prefect_client, series):
    assert itc("grid", "wwt", series, "--flow", "--json").json == itc("grid", "wwt", series, "--json").json


def test_a_dask_cluster_that_loses_a_worker_gives_the_same_figures(prefect_client, series, tmp_path):
    from distributed import Client, LocalCluster

    from itc.flows.grid import grid_flow, task_runner

    with (
        LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address="127.0.0.1:0") as cluster,
        Client(cluster) as client,
    ):
        address, lost = cluster.scheduler_address, []
        words = [
            "--no-nanny",
            "--no-dashboard",
            "--dashboard-address",
            "127.0.0.1:0",
            "--nthreads",
            "1",
            "--host",
            "127.0.0.1",
            "--name",
        ]
        command = [sys.executable, "-m", "distributed.cli.dask_worker", address, *words]
        workers = {name: subprocess.Popen([*command, name], cwd=tmp_path) for name in ("one", "two")}

        def kill_one_midway():
            for _ in range(60_000):
                for worker in list(cluster.scheduler.workers.values()):
                    if worker.processing and worker.has_what:
                        workers[worker.name].kill()
                        lost.append(worker.name)
                        return
                time.sleep(0.002)

        try:
            client.wait_for_workers(2, timeout=90)
            threading.Thread(target=kill_one_midway, daemon=True).start()
            result = grid_flow.with_options(task_runner=task_runner(address))("trace", str(series))
        finally:
            for worker in workers.values():
                worker.kill()
                worker.wait()
    assert lost
    assert result == methods.trace(methods.load(series))


def test_the_market_study_reports_every_design_with_its_compensation(prefect_client, tmp_path):
    model, out = tmp_path / "model", tmp_path / "study"
    write_model(meshed(0, limit_mw=300.0), model)
    result = itc("study", "market", model, "--out", out, "--json").json
    assert {(row["design"], row["wind"]) for row in result["results"]} >= {
        ("nodal", "high"),
        ("one-step-physical", "none"),
    }
    paid = [row for row in result["compensation"] if (row["design"], row["wind"]) == ("nodal", "none")]
    assert sum(float(row["wwt_eur"]) for row in paid) == pytest.approx(0, abs=1e-6)
    itc("study", "nodal", model, "--out", tmp_path / "nodal")
    transit_mw = by_party(itc("grid", "wwt", tmp_path / "nodal", "--json").json, "transit_mw")
    assert {row["party"]: row["transit_mw"] for row in paid} == pytest.approx(transit_mw, abs=1e-3)
    assert len(methods.load(out / "snapshots")[0].snapshots) == len(result["results"])
    assert "INVENTED wind" in (out / "market.html").read_text(encoding="utf-8")
