"""Snapshots are independent, so they are worked in batches: on this machine's cores, or wherever a flow sends them."""

import os
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Protocol, TypeVar

from itc.core.readings import Floats
from itc.grid.model import Grid, Model, Snapshots

# Fixed, so that sums are taken in the same order however many workers there are.
BATCH_SNAPSHOTS = 48
Outcome = TypeVar("Outcome")
Key = TypeVar("Key")


class Mapper(Protocol):
    """A way to run independent jobs, such as `on_all_cores`."""

    def __call__(self, jobs: Sequence[Callable[[], Outcome]], /) -> Iterable[Outcome]:
        """Run the jobs, in any order and anywhere, and give their results in the order of the jobs."""


def on_all_cores(jobs: Sequence[Callable[[], Outcome]]) -> Iterable[Outcome]:
    """Run the jobs side by side, and yield their results in the order of the jobs.

    The solvers release the interpreter's lock, so threads are enough.
    """
    pool = ThreadPoolExecutor(os.cpu_count())
    try:
        yield from pool.map(lambda job: job(), jobs)
    finally:
        pool.shutdown(cancel_futures=True)


def summed(
    method: Callable[[Grid, Snapshots], dict[Key, Floats]], model: Model, mapper: Mapper = on_all_cores
) -> dict[Key, Floats]:
    """Run the method on each batch of the model's snapshots, and add up its arrays key by key."""
    jobs = []
    for start in range(0, len(model.snapshots), BATCH_SNAPSHOTS):
        batch = model.snapshots[start : start + BATCH_SNAPSHOTS]
        jobs.append(partial(method, model.grid, batch))
    sums: dict[Key, Floats] = {}
    for result in mapper(jobs):
        for key, values in result.items():
            sums[key] = sums.get(key, 0) + values
    return sums
