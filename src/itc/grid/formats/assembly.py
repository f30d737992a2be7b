"""A grid that is put together element by element."""

from dataclasses import dataclass, fields
from typing import Generic, TypeVar

import numpy as np

from itc.grid.model import LINE, Branches, Buses, Grid, Snapshots

BusKey = TypeVar("BusKey")


@dataclass
class Bus:
    """One bus, with the generation and load that have been found at it so far."""

    name: str
    kv: float
    country: str = ""
    generation_mw: float = 0.0
    load_mw: float = 0.0


@dataclass
class Branch:
    """One of `Branches`, whose fields these are."""

    name: str
    start: int
    end: int
    kind: str = LINE
    r_pu: float = np.nan
    x_pu: float = np.nan
    b_pu: float = 0.0
    tap: float = 1.0
    shift_deg: float = 0.0
    km: float = np.nan
    limit_mw: float = np.inf
    set_mw: float = 0.0
    filed_mw: float = np.nan  # the flow that its file gives as solved


class Assembly(Generic[BusKey]):
    """Collects buses and branches. A bus is found by a key of the format's own choice."""

    def __init__(self) -> None:
        self.buses: list[Bus] = []
        self.branches: list[Branch] = []
        self.index: dict[BusKey, int] = {}

    def add_bus(self, key: BusKey, bus: Bus) -> int:
        """Add the bus unless one has this key already, and return the position of the key's bus."""
        if key not in self.index:
            self.index[key] = len(self.buses)
            self.buses.append(bus)
        return self.index[key]

    def bus(self, key: BusKey) -> Bus:
        """Return the bus that was added under this key."""
        return self.buses[self.index[key]]

    def grid(self) -> Grid:
        """Turn the collected buses and branches into a grid, with unique names."""
        buses = Buses.of(
            name=unique([bus.name for bus in self.buses]),
            kv=[bus.kv for bus in self.buses],
            country=[bus.country for bus in self.buses],
        )
        columns = {}
        for column in Branches.DEFAULTS.keys() & {field.name for field in fields(Branch)}:
            columns[column] = [getattr(branch, column) for branch in self.branches]
        return Grid(buses, Branches.of(name=unique([branch.name for branch in self.branches]), **columns))

    def snapshots(self) -> Snapshots:
        """Make a single snapshot from the buses' generation and load."""
        generation_mw = np.array([bus.generation_mw for bus in self.buses])
        load_mw = np.array([bus.load_mw for bus in self.buses])
        return Snapshots.single(generation_mw, load_mw)


def unique(names: list[str]) -> list[str]:
    """Append a count to each name that occurs more than once, as in "A #1" and "A #2"."""
    counts: dict[str, int] = {}
    for name in names:
        counts[name] = counts.get(name, 0) + 1
    seen = dict.fromkeys(counts, 0)
    numbered = []
    for name in names:
        seen[name] += 1
        numbered.append(f"{name} #{seen[name]}" if counts[name] > 1 else name)
    return numbered
