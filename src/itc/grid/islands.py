"""Each country cut out alone. Where it falls into islands, each is a system of its own."""

from dataclasses import dataclass

import numpy as np

from itc.core.readings import Floats, Ints
from itc.grid.load_flow import Network
from itc.grid.model import Grid


@dataclass(frozen=True)
class Island:
    country: int
    branches: Ints
    ties: Ints
    inward: Floats  # for each tie line: +1 if its flow counts into the island, else -1
    terminals: Ints  # the bus at which each tie line ends
    responses: Floats  # branches × ties: the flow for 1 MW that enters by each tie line


def islands_with_ties(grid: Grid) -> list[Island]:
    cut, branches, ties = Network(grid, ~grid.is_tie), grid.branches, np.flatnonzero(grid.is_tie)
    terminals = np.concatenate((branches.start[ties], branches.end[ties]))
    inward, ties = np.repeat([-1.0, 1.0], len(ties)), np.tile(ties, 2)
    groups = [np.flatnonzero(cut.island[terminals] == island) for island in np.unique(cut.island[terminals])]
    # Islands do not touch, so one solve serves the nth tie line of all of them.
    injection_mw = np.zeros((len(grid.buses), max(map(len, groups), default=0)))
    for group in groups:
        injection_mw[terminals[group], np.arange(len(group))] = 1
    responses = cut.response(injection_mw) if groups else injection_mw
    islands = []
    for group in groups:
        bus = terminals[group[0]]
        inside = np.flatnonzero(~grid.is_tie & (cut.island[branches.start] == cut.island[bus]) & ~cut.is_link)
        own = np.ascontiguousarray(responses[inside, : len(group)])
        islands.append(Island(int(grid.bus_country[bus]), inside, ties[group], inward[group], terminals[group], own))
    return islands
