"""What makes a model's results doubtful, though it can be solved."""

from collections.abc import Iterator

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from itc.core.errors import Refusal
from itc.grid.load_flow import operating_points
from itc.grid.model import DC_LINK, Model, by_bus
from itc.grid.notes import Note, NoteKind

# A DC load flow leaves the losses to the slack. They are a few per cent of the load.
SLACK_SHARE = 0.08
SLACK_MW = 1.0
# Against an AC solution it is off by about as much, on the largest flow.
FILED_SHARE = 0.1
FILED_MW = 5.0


def find_doubts(model: Model) -> Iterator[Note]:
    """Warn of a model with only one country, with no injections, or with a large imbalance."""
    grid = model.grid
    snapshots = model.snapshots
    if len(grid.countries) == 1:
        yield Note.of(
            NoteKind.ONE_COUNTRY,
            f"every bus is in '{grid.countries[0]}', so there is no tie line and no transit. "
            "Give the buses their countries.",
        )
    if not (snapshots.generation_mw.any() or snapshots.load_mw.any()):
        yield Note.of(
            NoteKind.NO_INJECTIONS,
            "it has no generation and no load, so nothing flows. Add snapshots.csv and injections.csv beside it.",
        )
    if snapshots.flow_mw is None:
        yield from _large_slack(model)


def _large_slack(model: Model) -> Iterator[Note]:
    """Warn of the largest imbalance of any island and snapshot, if it is more than losses would explain."""
    grid = model.grid
    snapshots = model.snapshots
    branches = grid.branches
    size = len(grid.buses)
    is_link = branches.kind == DC_LINK
    lines = sparse.coo_array(
        (np.ones((~is_link).sum()), (branches.start[~is_link], branches.end[~is_link])), (size, size)
    )
    count, island = connected_components(lines, directed=False)
    in_island = sparse.csr_array((np.ones(size), (np.arange(size), island)), (size, count))
    link_mw = branches.set_mw * is_link
    sent_mw = by_bus(branches.start, link_mw, size) - by_bus(branches.end, link_mw, size)
    load_mw = snapshots.load_mw @ in_island
    short_mw = np.nan_to_num(load_mw + sent_mw @ in_island - snapshots.generation_mw @ in_island)
    beyond_mw = np.abs(short_mw) * (np.abs(short_mw) > np.fmax(SLACK_MW, SLACK_SHARE * np.abs(load_mw)))
    if not beyond_mw.any():
        return
    snapshot, worst = np.unravel_index(np.argmax(beyond_mw), beyond_mw.shape)
    buses = np.flatnonzero(island == worst)
    slack = buses[np.lexsort((-snapshots.generation_mw[snapshot, buses], ~grid.buses.slack[buses]))[0]]
    verb = "supplies" if short_mw[snapshot, worst] > 0 else "takes"
    yield Note.of(
        NoteKind.LARGE_SLACK,
        f"the slack at bus {grid.buses.name[slack]} ({grid.buses.country[slack]}) {verb} "
        f"{beyond_mw[snapshot, worst]:,.0f} MW in the snapshot {snapshots.name[snapshot]}, "
        f"against a load of {load_mw[snapshot, worst]:,.0f} MW. All flows to or from it rest on that. "
        "Balance generation and load, as `itc study nodal MODEL --out DIR` does.",
    )


def compare_with_solved_flows(model: Model) -> list[Note]:
    """Set the DC flows of the first snapshot against those that the file gives as solved."""
    if model.filed_mw is None or not np.nan_to_num(model.filed_mw[model.grid.branches.kind != DC_LINK]).any():
        return []
    try:
        *_, flows_mw = operating_points(model.grid, model.snapshots[:1], None)
    except Refusal:
        return []  # the method that needs a load flow says why there is none
    flow_mw = flows_mw[:, 0]
    off_mw = np.nan_to_num(np.abs(flow_mw - model.filed_mw))
    worst = int(np.argmax(off_mw))
    if off_mw[worst] <= max(FILED_MW, FILED_SHARE * float(np.nanmax(np.abs(model.filed_mw)))):
        text = f"The DC flows are within {off_mw[worst]:,.1f} MW of the solved flows in the file."
        return [Note.of(NoteKind.LIKE_SOLVED_FLOWS, text)]
    text = (
        f"the DC flow on {model.grid.describe(worst)} is {flow_mw[worst]:,.1f} MW, "
        f"and the file's solved flow is {model.filed_mw[worst]:,.1f} MW. "
        "Check its slack and phase shifters, and that the solution belongs to this dispatch."
    )
    return [Note.of(NoteKind.UNLIKE_SOLVED_FLOWS, text)]
