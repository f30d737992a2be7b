"""The horizontal network: what a standard transit between any two tie lines touches (ETSO 2003, a; draft, 2.4)."""

from collections import defaultdict
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from itc.core.readings import Floats
from itc.grid.islands import islands_with_ties
from itc.grid.lengths import lengths_km
from itc.grid.load_flow import operating_points
from itc.grid.model import CABLE, DC_LINK, TRANSFORMER, Grid, Model
from itc.grid.results import HorizontalElement, HorizontalParty, number_or_none
from itc.grid.solvers import solvers_of
from itc.grid.tally import without_transit

TRANSIT_MW = 100.0
THRESHOLD_MW = 1.0
# ETSO counts exactly 1 MW in, whatever the last digit of the solver.
_LEAST_FLOW_MW = THRESHOLD_MW - 1e-9
_AT_ONCE = 256  # snapshots
UNCLASSED_KM = "other_km"
UNCLASSED_TRANSFORMERS = "other_transformers"


@dataclass(frozen=True)
class Horizontal:
    """The horizontal networks of a grid, by country and by branch."""

    parties: list[HorizontalParty]
    elements: list[HorizontalElement]


def largest_transit_flows(grid: Grid) -> Floats:
    """Find the largest flow that the standard transit causes on each branch.

    The largest flow over all pairs of tie lines is the spread of a branch's responses to single ones.
    """
    flow_mw = np.where(grid.is_tie, TRANSIT_MW, 0.0)
    for island in islands_with_ties(grid):
        flow_mw[island.branches] = TRANSIT_MW * np.ptp(island.responses, axis=1)
    return flow_mw


def largest_real_transit_flows(model: Model) -> Floats:
    """Find the most that taking a snapshot's own transit out changes each branch's flow.

    This is what ETSO calls the ideal.
    """
    grid = model.grid
    solvers = solvers_of(model.grid)
    largest_mw = np.where(model.grid.is_tie, TRANSIT_MW, 0.0)
    for first in range(0, len(model.snapshots), _AT_ONCE):
        snapshots = model.snapshots[first : first + _AT_ONCE]
        *_, flow_mw = operating_points(grid, snapshots, solvers.network if snapshots.flow_mw is None else None)
        for island in solvers.islands:
            inflow_mw = island.inward[:, None] * flow_mw[island.ties]
            left_mw, _ = without_transit(inflow_mw)
            caused_mw = np.abs(island.responses @ (inflow_mw - left_mw))
            largest_mw[island.branches] = np.maximum(largest_mw[island.branches], caused_mw.max(axis=1))
    return largest_mw


def horizontal_only(model: Model) -> Model:
    """Return the model with lengths on its horizontal network only.

    Other branches still carry flows, but have no length, so their usage does not count (thesis, 7.1.1).
    """
    grid = model.grid
    km = lengths_km(grid) * (largest_transit_flows(grid) >= _LEAST_FLOW_MW)
    return replace(model, grid=Grid(grid.buses, replace(grid.branches, km=km)))


def horizontal_network(grid: Grid, flow_mw: Floats | None = None) -> Horizontal:
    """List each country's horizontal network, with its length and its assets.

    `flow_mw` is the largest flow that transit causes on each branch; without it, that of the standard transit.
    """
    km = lengths_km(grid) * grid.branches.circuits
    if flow_mw is None:
        flow_mw = largest_transit_flows(grid)
    belongs = flow_mw >= _LEAST_FLOW_MW
    parties: list[HorizontalParty] = []
    elements: list[HorizontalElement] = []
    for country, share in zip(grid.countries, grid.ownership, strict=True):
        own = np.flatnonzero(belongs & (share > 0)).tolist()
        assets = _assets(grid, own, share)
        parties.append(
            {"party": country, "network_km": float(share[own] @ km[own]), "elements": len(own), "assets": assets}
        )
        for branch in own:
            elements.append(
                {
                    "party": country,
                    "branch": grid.branches.name[branch],
                    "kind": grid.branches.kind[branch],
                    "kv": number_or_none(grid.branch_kv[branch]),
                    "tie_line": bool(grid.is_tie[branch]),
                    "km": float(share[branch] * km[branch]),
                    "largest_flow_mw": round(float(flow_mw[branch]), 6),
                }
            )
    return Horizontal(parties, elements)


def _assets(grid: Grid, own: list[int], share: Floats) -> dict[str, float]:
    """Count a country's branches in the classes of assets.csv.

    Two circuits between the same buses are taken to share their towers.
    """
    branches = grid.branches
    assets = defaultdict[str, float](float)
    routes: dict[_Route, list[float]] = defaultdict(list)
    for branch in own:
        start = branches.start[branch]
        end = branches.end[branch]
        kind = branches.kind[branch]
        level = _voltage_level(grid.branch_kv[branch])
        circuits = int(branches.circuits[branch])
        own_km = share[branch] * branches.km[branch]
        if kind == TRANSFORMER:
            lower_kv = min(grid.buses.kv[start], grid.buses.kv[end])
            assets[_transformer_class(level, lower_kv)] += share[branch] * circuits
        elif not level:
            assets[UNCLASSED_KM] += own_km * circuits
        elif kind in (CABLE, DC_LINK):
            assets[f"cable_{level}"] += own_km * circuits
        else:
            routes[_Route(min(start, end), max(start, end), level)] += [own_km] * circuits
    for route, circuits_km in routes.items():
        paired = len(circuits_km) // 2 * 2
        ordered_km = sorted(circuits_km)
        assets[f"line_{route.level}_double"] += sum(ordered_km[:paired]) / 2
        assets[f"line_{route.level}_single"] += sum(ordered_km[paired:])
    return {name: round(float(quantity), 3) for name, quantity in sorted(assets.items()) if quantity}


class _Route(NamedTuple):
    """Two buses between which overhead lines of one voltage level run."""

    lower_bus: int
    higher_bus: int
    level: str


def _voltage_level(kv: float) -> str:
    """Name the level of assets.csv to which a voltage belongs. It is empty for a low or unknown one."""
    if kv >= 300:
        return "380"
    if kv >= 200:
        return "220"
    return ""


def _transformer_class(level: str, lower_kv: float) -> str:
    """Name the class of assets.csv for a transformer from this level down to this voltage."""
    if level == "380" and 200 <= lower_kv < 300:
        return "bay_380_220"
    if level == "220" and 100 <= lower_kv < 200:
        return "bay_220_110"
    return UNCLASSED_TRANSFORMERS
