"""A grid's factorisations, made once and shared by the batches that one process works."""

from functools import cached_property
from threading import Lock

from itc.grid.islands import Island, islands_with_ties
from itc.grid.load_flow import Network
from itc.grid.model import Grid


class Solvers:
    """The factorisations of one grid. Each is made when it is first needed."""

    def __init__(self, grid: Grid) -> None:
        self.grid = grid

    @cached_property
    def network(self) -> Network:
        """The DC load flow of the whole grid."""
        return Network(self.grid)

    @cached_property
    def islands(self) -> list[Island]:
        """The islands that remain when the tie lines are cut."""
        return islands_with_ties(self.grid)


_latest: list[Solvers] = []
_lock = Lock()


def solvers_of(grid: Grid) -> Solvers:
    """Return the grid's solvers. Only those of the latest grid are kept for the next call."""
    with _lock:
        if not _latest or _latest[0].grid is not grid:
            _latest[:] = [Solvers(grid)]
        return _latest[0]
