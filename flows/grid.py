"""Grid methods and the market study as flows. Batches of snapshots, borders and designs are independent tasks."""

import os
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

from prefect import flow, task
from prefect.cache_policies import NO_CACHE
from prefect.task_runners import TaskRunner, ThreadPoolTaskRunner

from itc.core.errors import Busy, Refusal
from itc.flows.tasks import artifact
from itc.grid import methods
from itc.grid.batches import Outcome
from itc.grid.results import MethodResult
from itc.inputs.parsing.text import FALLBACK_ENCODING
from itc.studies.market import report, study
from itc.studies.market.results import ReportedStudy
from itc.studies.market.settings import Settings
from itc.studies.market.system_files import load_system


@task(name="batch", cache_policy=NO_CACHE, persist_result=False)
def work(job: Callable[[], Outcome]) -> Outcome:
    """Run one job as a Prefect task."""
    return job()


def as_tasks(jobs: Sequence[Callable[[], Outcome]]) -> Iterator[Outcome]:
    """Submit all jobs as tasks, and yield their results.

    Results come in the order of the jobs, so sums do not depend on where they ran.
    """
    futures = [work.submit(job) for job in jobs]
    for future in futures:
        yield future.result()


def task_runner(dask: str | None) -> TaskRunner[Any]:
    """Return a runner for all cores of this machine, or for the Dask cluster at the address `dask`."""
    if dask is None:
        return ThreadPoolTaskRunner(max_workers=os.cpu_count())
    try:
        from distributed import Client
        from prefect_dask import DaskTaskRunner
    except ImportError:
        raise Refusal("Dask needs an extra. In the checkout, run: pip install '.[dask]'") from None
    try:
        Client(dask, timeout=10, set_as_default=False).close()  # type: ignore[no-untyped-call]
    except (OSError, ValueError) as error:
        raise Busy(f"No Dask scheduler answers at {dask} ({error}). Check the address.") from None
    runner: TaskRunner[Any] = DaskTaskRunner(address=dask)
    return runner


@flow(name="itc-grid", flow_run_name="grid {method}", task_runner=task_runner(None))
def grid_flow(
    method: str,
    model: str,
    lengths: str | None = None,
    stand_in: str | None = None,
    options: dict[str, object] | None = None,
    encoding: str = FALLBACK_ENCODING,
) -> MethodResult:
    """Run a grid method over a model's snapshots.

    Args:
        method: `wwt`, `losses` or `trace`.
        model: The model's file or folder.
        lengths: A table `branch,km`, for a model without lengths.
        stand_in: What stands in for missing lengths: `equivalent`, `reactance` or `uniform`.
        options: The method's keywords, such as `{"ac": True}`.
        encoding: The encoding of text files that are not UTF-8.

    Returns:
        What the method's command prints with `--json`.
    """
    models = methods.load(model, lengths, stand_in, encoding)
    result = methods.run(method, models, as_tasks, **(options or {}))
    artifact(f"grid-{method}", result["parties"], f"{method} on {Path(model).name}")
    return result


@flow(name="itc-market-study", task_runner=task_runner(None))
def market_flow(
    model: str,
    out: str,
    generators: str | None = None,
    lengths: str | None = None,
    stand_in: str | None = None,
    settings: dict[str, Any] | None = None,
    encoding: str = FALLBACK_ENCODING,
) -> ReportedStudy:
    """Solve every market design in every wind scenario, and write the report.

    Args:
        model: The model's file or folder.
        out: The folder for the report and the snapshots.
        generators: A table of generators, in place of the model's.
        lengths: A table `branch,km`, for a model without lengths.
        stand_in: What stands in for missing lengths: `equivalent`, `reactance` or `uniform`.
        settings: Values for the fields of `Settings`, such as `{"load_scale": 0.7}`.
        encoding: The encoding of text files that are not UTF-8.

    Returns:
        The results, the designs that had no solution, and the files that were written.
    """
    system = load_system(model, Settings(**(settings or {})), generators, lengths, stand_in, encoding=encoding)
    found = study.study(system, as_tasks)
    files = report.write_report(found, Path(model).resolve().name, Path(out))
    summary = found.summary()
    rows = []
    for result in summary["results"]:
        rows.append(
            {
                "wind": result["wind"],
                "design": result["design"],
                "cost_eur_per_h": result["cost_eur_per_h"],
                "transfers_mw": result["transfers_mw"],
            }
        )
    artifact("market-study", rows, f"Market study of {Path(model).name}")
    return {**summary, "files": files}
