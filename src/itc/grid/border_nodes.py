"""Two halves that meet at a border node are one tie line."""

from dataclasses import replace

import numpy as np

from itc.core.errors import Refusal
from itc.grid.model import DC_LINK, Grid, Model

OUTSIDE = "outside"


def without_border_nodes(model: Model) -> Model:
    """A border node that is no mere meeting point stands for the world outside the model."""
    buses, snapshots = model.grid.buses, model.snapshots
    unowned = buses.country == ""
    if unowned.all():
        raise Refusal(
            "No bus of this model has a country. Give each one in the column `country` or `zone`, or by its region."
        )
    if not unowned.any():
        return model
    branches = model.grid.branches[np.arange(len(model.grid.branches))]
    keep_bus, keep_branch = np.ones(len(buses), bool), np.ones(len(branches), bool)
    has_generator = np.isin(np.arange(len(buses)), model.generators.bus if model.generators else [])
    for node in np.flatnonzero(unowned):
        halves = np.flatnonzero(keep_branch & ((branches.start == node) | (branches.end == node)))
        passive = (
            np.allclose(snapshots.generation_mw[:, node], snapshots.load_mw[:, node], atol=1e-6)
            and not has_generator[node]
        )
        far = np.where(branches.start[halves] == node, branches.end[halves], branches.start[halves])
        plain = (branches.kind[halves] != DC_LINK) & (branches.tap[halves] == 1) & (branches.shift_deg[halves] == 0)
        if passive and len(halves) == 2 and far[0] != far[1] and plain.all():
            one, other = halves
            (branches.start if branches.start[one] == node else branches.end)[one] = far[1]
            for column in (branches.r_pu, branches.x_pu, branches.b_pu, branches.km):
                column[one] += column[other]
            branches.name[one] += f" + {branches.name[other]}"
            branches.limit_mw[one] = branches.limit_mw[halves].min()
            keep_branch[other] = False
        keep_bus[node] = not passive or bool((keep_branch & ((branches.start == node) | (branches.end == node))).any())
    renumbered = np.cumsum(keep_bus) - 1
    branches = replace(branches, start=renumbered[branches.start], end=renumbered[branches.end])[keep_branch]
    notes = [f"{int((~keep_branch).sum())} tie lines were joined at their border nodes."] * (not keep_branch.all())
    if outside := list(buses.name[unowned & keep_bus]):
        notes.append(
            f"Buses without a country count as '{OUTSIDE}': {', '.join(outside[:8])}{' ...' * (len(outside) > 8)}"
        )
    buses = replace(buses, country=np.where(unowned, OUTSIDE, buses.country))[keep_bus]
    snapshots = replace(
        snapshots,
        generation_mw=snapshots.generation_mw[:, keep_bus],
        load_mw=snapshots.load_mw[:, keep_bus],
        flow_mw=None if snapshots.flow_mw is None else snapshots.flow_mw[:, keep_branch],
        losses_mw=None if snapshots.losses_mw is None else snapshots.losses_mw[:, keep_branch],
    )
    return replace(
        model,
        grid=Grid(buses, branches),
        snapshots=snapshots,
        generators=replace(model.generators, bus=renumbered[model.generators.bus]) if model.generators else None,
        fixed_mw=None if model.fixed_mw is None else model.fixed_mw[keep_bus],
        notes=[*model.notes, *notes],
    )
