"""Two halves that meet at a border node are one tie line."""

from dataclasses import replace

import numpy as np

from itc.core.errors import Refusal
from itc.core.readings import Ints, Mask
from itc.grid.model import DC_LINK, Branches, Grid, Model

OUTSIDE = "outside"
_MOST_NAMED = 8


def without_border_nodes(model: Model) -> Model:
    """Join the halves of each tie line, and remove the bus without a country at which they met.

    A border node that is no mere meeting point stays, and stands for the world outside the model.
    """
    buses = model.grid.buses
    snapshots = model.snapshots
    unowned = buses.country == ""
    if unowned.all():
        raise Refusal(
            "No bus of this model has a country. Give each one in the column `country` or `zone`, or by its region."
        )
    if not unowned.any():
        return model
    branches = model.grid.branches[np.arange(len(model.grid.branches))]  # a copy, which is changed below
    keep_bus = np.ones(len(buses), bool)
    keep_branch = np.ones(len(branches), bool)
    has_generator = np.isin(np.arange(len(buses)), model.generators.bus if model.generators else [])
    for node in np.flatnonzero(unowned).tolist():
        is_balanced = np.allclose(snapshots.generation_mw[:, node], snapshots.load_mw[:, node], atol=1e-6)
        if not is_balanced or has_generator[node]:
            continue
        halves = np.flatnonzero(keep_branch & _ending_at(branches, node))
        if _are_one_line(branches, halves, node):
            _join(branches, halves, node)
            keep_branch[halves[1]] = False
        keep_bus[node] = (keep_branch & _ending_at(branches, node)).any()
    notes = [*model.notes, *_notes(int((~keep_branch).sum()), list(buses.name[unowned & keep_bus]))]
    buses = replace(buses, country=np.where(unowned, OUTSIDE, buses.country))
    return _reduced(replace(model, grid=Grid(buses, branches), notes=notes), keep_bus, keep_branch)


def _ending_at(branches: Branches, node: int) -> Mask:
    """Mark the branches that have either end at this bus."""
    touching: Mask = (branches.start == node) | (branches.end == node)
    return touching


def _far_ends(branches: Branches, halves: Ints, node: int) -> Ints:
    """Find the bus to which each of these branches leads from the node."""
    return np.where(branches.start[halves] == node, branches.end[halves], branches.start[halves])


def _are_one_line(branches: Branches, halves: Ints, node: int) -> bool:
    """Tell whether these are two AC branches to different buses, without a tap or a phase shift."""
    far = _far_ends(branches, halves, node)
    is_plain = (branches.kind[halves] != DC_LINK) & (branches.tap[halves] == 1) & (branches.shift_deg[halves] == 0)
    return bool(len(halves) == 2 and far[0] != far[1] and is_plain.all())


def _join(branches: Branches, halves: Ints, node: int) -> None:
    """Extend the first half, in place, so that it also stands for the second."""
    first, second = halves
    far_end = _far_ends(branches, halves, node)[1]
    if branches.start[first] == node:
        branches.start[first] = far_end
    else:
        branches.end[first] = far_end
    for column in (branches.r_pu, branches.x_pu, branches.b_pu, branches.km):
        column[first] += column[second]
    branches.name[first] += f" + {branches.name[second]}"
    branches.limit_mw[first] = branches.limit_mw[halves].min()


def _notes(joined: int, outside: list[str]) -> list[str]:
    """Say how many tie lines were joined, and which buses count as outside."""
    notes = []
    if joined:
        notes.append(f"{joined} tie lines were joined at their border nodes.")
    if outside:
        more = " ..." if len(outside) > _MOST_NAMED else ""
        notes.append(f"Buses without a country count as '{OUTSIDE}': {', '.join(outside[:_MOST_NAMED])}{more}")
    return notes


def _reduced(model: Model, keep_bus: Mask, keep_branch: Mask) -> Model:
    """Return the model with only these buses and branches."""
    renumbered = np.cumsum(keep_bus) - 1
    branches = model.grid.branches
    branches = replace(branches, start=renumbered[branches.start], end=renumbered[branches.end])
    snapshots = model.snapshots
    snapshots = replace(
        snapshots,
        generation_mw=snapshots.generation_mw[:, keep_bus],
        load_mw=snapshots.load_mw[:, keep_bus],
        flow_mw=None if snapshots.flow_mw is None else snapshots.flow_mw[:, keep_branch],
        losses_mw=None if snapshots.losses_mw is None else snapshots.losses_mw[:, keep_branch],
    )
    return replace(
        model,
        grid=Grid(model.grid.buses[keep_bus], branches[keep_branch]),
        snapshots=snapshots,
        generators=replace(model.generators, bus=renumbered[model.generators.bus]) if model.generators else None,
        fixed_mw=None if model.fixed_mw is None else model.fixed_mw[keep_bus],
    )
