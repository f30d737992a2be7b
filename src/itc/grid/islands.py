"""Each country cut out alone. Where it falls into islands, each is a system of its own."""

from dataclasses import dataclass

import numpy as np

from itc.core.readings import Floats, Ints
from itc.grid.load_flow import Network
from itc.grid.model import Grid


@dataclass(frozen=True)
class Island:
    """A connected part of one country's AC grid, with the tie lines that end in it."""

    country: int
    branches: Ints
    ties: Ints
    inward: Floats  # for each tie line: +1 if its flow counts into the island, else -1
    terminals: Ints  # the bus at which each tie line ends
    responses: Floats  # branches × ties: the flow for 1 MW that enters by each tie line and leaves at the slack


def islands_with_ties(grid: Grid) -> list[Island]:
    """Cut all tie lines, and list the islands in which at least one of them ended."""
    cut = Network(grid, ~grid.is_tie)
    branches = grid.branches
    ties = np.flatnonzero(grid.is_tie)
    # Each tie line is listed twice: first with its start, then with its end.
    terminals = np.concatenate((branches.start[ties], branches.end[ties]))
    inward = np.repeat([-1.0, 1.0], len(ties))
    tie_of_terminal = np.tile(ties, 2)
    terminal_island = cut.island[terminals]
    groups = [np.flatnonzero(terminal_island == island) for island in np.unique(terminal_island)]
    # Islands do not touch, so one solve serves the nth tie line of all of them.
    injection_mw = np.zeros((len(grid.buses), max(map(len, groups), default=0)))
    for group in groups:
        injection_mw[terminals[group], np.arange(len(group))] = 1
    responses = cut.response(injection_mw) if groups else injection_mw
    islands = []
    for group in groups:
        bus = terminals[group[0]]
        # DC links carry what they are set to, so they take no part in the response.
        inside = np.flatnonzero(~grid.is_tie & (cut.island[branches.start] == cut.island[bus]) & ~cut.is_link)
        island = Island(
            country=int(grid.bus_country[bus]),
            branches=inside,
            ties=tie_of_terminal[group],
            inward=inward[group],
            terminals=terminals[group],
            responses=np.ascontiguousarray(responses[inside, : len(group)]),
        )
        islands.append(island)
    return islands
