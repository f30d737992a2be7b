"""Snapshots are independent, so they are worked in batches: on this machine's cores, or wherever a flow sends them."""

import os
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

from itc.core.readings import Floats
from itc.grid.model import Grid, Model, Snapshots

# Fixed, so that sums are taken in the same order however many workers there are.
BATCH_SNAPSHOTS = 48
Sums = dict[str, Floats]
Method = Callable[[Grid, Snapshots], Sums]
Mapper = Callable[[Sequence[Callable[[], Any]]], Iterable[Any]]


def on_all_cores(jobs: Sequence[Callable[[], Any]]) -> Iterable[Any]:
    """The results in the order of the jobs. The solvers release the interpreter's lock, so threads are enough."""
    pool = ThreadPoolExecutor(os.cpu_count())
    try:
        yield from pool.map(lambda job: job(), jobs)
    finally:
        pool.shutdown(cancel_futures=True)


def summed(method: Method, model: Model, mapper: Mapper = on_all_cores) -> Sums:
    starts = range(0, len(model.snapshots), BATCH_SNAPSHOTS)
    sums: Sums = {}
    for result in mapper(
        [partial(method, model.grid, model.snapshots[start : start + BATCH_SNAPSHOTS]) for start in starts]
    ):
        sums = {name: sums.get(name, 0) + values for name, values in result.items()}
    return sums
