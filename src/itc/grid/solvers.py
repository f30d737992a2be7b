"""A grid's factorisations, made once and shared by the batches that one process works."""

from functools import cached_property
from threading import Lock

from itc.grid.islands import Island, islands_with_ties
from itc.grid.load_flow import Network
from itc.grid.model import Grid


class Solvers:
    def __init__(self, grid: Grid) -> None:
        self.grid = grid

    @cached_property
    def network(self) -> Network:
        return Network(self.grid)

    @cached_property
    def islands(self) -> list[Island]:
        return islands_with_ties(self.grid)


_latest: list[Solvers] = []
_lock = Lock()


def solvers_of(grid: Grid) -> Solvers:
    with _lock:
        if not _latest or _latest[0].grid is not grid:
            _latest[:] = [Solvers(grid)]
        return _latest[0]
