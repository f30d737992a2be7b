"""The horizontal network: what a standard transit between any two tie lines touches (ETSO 2003, a; draft, 2.4)."""

from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np

from itc.core.readings import Floats
from itc.grid.islands import islands_with_ties
from itc.grid.lengths import lengths_km
from itc.grid.load_flow import operating_points
from itc.grid.model import CABLE, DC_LINK, TRANSFORMER, Grid, Model
from itc.grid.results import HorizontalElement, HorizontalParty, number_or_none
from itc.grid.solvers import solvers_of
from itc.grid.tally import without_transit

TRANSIT_MW, THRESHOLD_MW = 100.0, 1.0
_AT_ONCE = 256
UNCLASSED_KM, UNCLASSED_TRANSFORMERS = "other_km", "other_transformers"


@dataclass(frozen=True)
class Horizontal:
    parties: list[HorizontalParty]
    elements: list[HorizontalElement]


def largest_transit_flows(grid: Grid) -> Floats:
    """The largest flow over all pairs of tie lines is the spread of a branch's responses to single ones."""
    flow_mw = np.where(grid.is_tie, TRANSIT_MW, 0.0)
    for island in islands_with_ties(grid):
        flow_mw[island.branches] = TRANSIT_MW * np.ptp(island.responses, axis=1)
    return flow_mw


def largest_real_transit_flows(model: Model) -> Floats:
    """ETSO's ideal: the most that taking a snapshot's own transit out changes each branch's flow."""
    grid, solvers, largest_mw = model.grid, solvers_of(model.grid), np.where(model.grid.is_tie, TRANSIT_MW, 0.0)
    for first in range(0, len(model.snapshots), _AT_ONCE):
        snapshots = model.snapshots[first : first + _AT_ONCE]
        flow_mw = operating_points(grid, snapshots, solvers.network if snapshots.flow_mw is None else None)[2]
        for island in solvers.islands:
            inflow_mw = island.inward[:, None] * flow_mw[island.ties]
            caused_mw = np.abs(island.responses @ (inflow_mw - without_transit(inflow_mw)[0]))
            largest_mw[island.branches] = np.maximum(largest_mw[island.branches], caused_mw.max(axis=1))
    return largest_mw


def horizontal_only(model: Model) -> Model:
    """Other branches still carry flows, but have no length, so their usage does not count (thesis, 7.1.1)."""
    grid = model.grid
    km = lengths_km(grid) * (largest_transit_flows(grid) >= THRESHOLD_MW - 1e-9)
    return replace(model, grid=Grid(grid.buses, replace(grid.branches, km=km)))


def horizontal_network(grid: Grid, flow_mw: Floats | None = None) -> Horizontal:
    """`flow_mw` is the largest flow that transit causes on each branch; without it, that of the standard transit."""
    km = lengths_km(grid) * grid.branches.circuits
    if flow_mw is None:
        flow_mw = largest_transit_flows(grid)
    # ETSO counts exactly 1 MW in, whatever the last digit of the solver.
    belongs = flow_mw >= THRESHOLD_MW - 1e-9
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
    """In the classes of assets.csv. Two circuits between the same buses are taken to share their towers."""
    branches, assets = grid.branches, defaultdict[str, float](float)
    routes: dict[tuple[int, int, str], list[float]] = defaultdict(list)
    for branch in own:
        start, end, kind, kv = (
            branches.start[branch],
            branches.end[branch],
            branches.kind[branch],
            grid.branch_kv[branch],
        )
        level, count = "380" if kv >= 300 else "220" if kv >= 200 else "", int(branches.circuits[branch])
        lower_kv = min(grid.buses.kv[start], grid.buses.kv[end])
        if kind == TRANSFORMER:
            bay = (
                "bay_380_220"
                if level == "380" and 200 <= lower_kv < 300
                else "bay_220_110"
                if level == "220" and 100 <= lower_kv < 200
                else ""
            )
            assets[bay or UNCLASSED_TRANSFORMERS] += share[branch] * count
        elif not level or kind in (CABLE, DC_LINK):
            assets[f"cable_{level}" if level else UNCLASSED_KM] += share[branch] * branches.km[branch] * count
        else:
            routes[min(start, end), max(start, end), level] += [share[branch] * branches.km[branch]] * count
    for (*_, level), circuits_km in routes.items():
        paired = len(circuits_km) // 2 * 2
        ordered_km = sorted(circuits_km)
        assets[f"line_{level}_double"] += sum(ordered_km[:paired]) / 2
        assets[f"line_{level}_single"] += sum(ordered_km[paired:])
    return {name: round(float(quantity), 3) for name, quantity in sorted(assets.items()) if quantity}
