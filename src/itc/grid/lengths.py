"""Lengths for a model that has none: from a file, or from a stand-in that the user names."""

from dataclasses import replace
from enum import StrEnum

import numpy as np

from itc.core.errors import Refusal, nearest, quoted
from itc.core.readings import Floats
from itc.grid.model import BASE_MVA, DC_LINK, TRANSFORMER, Grid, Model
from itc.inputs.parsing.records import Layout, read_records


class StandIn(StrEnum):
    """A way to make up the lengths that a model lacks."""

    EQUIVALENT = "equivalent"
    REACTANCE = "reactance"
    UNIFORM = "uniform"


_EXPLAINED = {
    StandIn.EQUIVALENT: "each line counts 1 at 380 kV, 0.66 at 220 kV and 0.44 below (CEER, note 9); these are not km",
    StandIn.REACTANCE: "km are worked out from reactance, at 0.40 ohm/km up to 132 kV, 0.36 at 220, 0.265 at 380 and "
    "0.28 above",
    StandIn.UNIFORM: "each line counts 1; these are not km",
}
_LENGTHS = Layout(("branch", "km"), numbers=("km",))
_EARTH_RADIUS_KM = 6371


def equivalent_lines(grid: Grid, transformer_kv: float | None = None) -> Floats:
    """Weigh each branch by its voltage, as a part of a 400 kV line (CEER, note 9).

    A transformer counts at `transformer_kv` if that is given, or else at its higher voltage.
    """
    kv = grid.branch_kv
    if transformer_kv:
        kv = np.where(grid.is_transformer, transformer_kv, kv)
    grid.require(np.isnan(kv), "a voltage", "Give each bus its kv. For lengths, --stand-in uniform needs none.")
    return np.select([kv >= 300, kv >= 200], [1.0, 0.66], 0.44)


def lengths_km(grid: Grid) -> Floats:
    """Return the branches' lengths, or refuse the model if one is missing."""
    mend = f"Give --lengths FILE with the columns branch,km, or --stand-in {' or '.join(StandIn)}."
    grid.require(np.isnan(grid.branches.km), "a length", mend)
    return grid.branches.km


def with_lengths_from(model: Model, name: str, data: bytes) -> Model:
    """Return the model with the lengths in this file. Branches that it does not list keep theirs."""
    branches = model.grid.branches
    km = branches.km.copy()
    for record in read_records(name, data, _LENGTHS):
        branch = record.text("branch")
        if branch not in branches.index:
            raise record.refusal("branch", f"is not in the model. {nearest(branch, branches.index)}")
        km[branches.index[branch]] = record.number("km", 0, 1e5)
    return replace(model, grid=Grid(model.grid.buses, replace(branches, km=km)))


def _straight_km(grid: Grid) -> Floats:
    """Estimate the distance between each branch's ends from their coordinates."""
    buses = grid.buses
    branches = grid.branches
    east, north = np.radians([buses.longitude[branches.start], buses.latitude[branches.start]])
    far_east, far_north = np.radians([buses.longitude[branches.end], buses.latitude[branches.end]])
    km: Floats = _EARTH_RADIUS_KM * np.hypot((east - far_east) * np.cos((north + far_north) / 2), north - far_north)
    return km


def _km_from_reactance(grid: Grid) -> Floats:
    """Estimate lengths from the usual ohms per km at each voltage. A DC link gets its straight distance."""
    branches = grid.branches
    kv = grid.branch_kv
    ohm_per_km = np.select([kv > 500, kv >= 300, kv >= 200], [0.28, 0.265, 0.36], 0.40)
    is_line = ~np.isin(branches.kind, (DC_LINK, TRANSFORMER)) & np.isnan(branches.km)
    grid.require(is_line & np.isnan(kv), "a voltage", "Ohms need one, so use --stand-in uniform or --lengths.")
    km = np.abs(branches.x_pu) * kv**2 / BASE_MVA / ohm_per_km * branches.circuits
    return np.where(branches.kind == DC_LINK, np.nan_to_num(_straight_km(grid)), km)


def stand_in_named(name: str) -> StandIn:
    """Find the stand-in of this name, or refuse an unknown one."""
    try:
        return StandIn(name)
    except ValueError:
        raise Refusal(f"Unknown stand-in {quoted(name)}. {nearest(name, StandIn)}") from None


def with_stand_in(model: Model, stand_in: StandIn) -> Model:
    """Give a length to each branch that has none, and note how. A transformer gets 0 km."""
    grid = model.grid
    branches = grid.branches
    match stand_in:
        case StandIn.REACTANCE:
            km = _km_from_reactance(grid)
        case StandIn.EQUIVALENT:
            km = equivalent_lines(grid)
        case StandIn.UNIFORM:
            km = np.ones(len(branches))
    lacking = np.isnan(branches.km)
    km = np.where(lacking, np.where(branches.kind == TRANSFORMER, 0, km), branches.km)
    notes = list(model.notes)
    if lacking.any():
        notes.append(f"{int(lacking.sum()):,} branches have no length: {_EXPLAINED[stand_in]}.")
    if stand_in is StandIn.REACTANCE and (lacking & (branches.kind == DC_LINK)).any():
        notes.append(
            "A DC link has no reactance. It counts with the distance between its ends, or 0 km without coordinates."
        )
    return replace(model, grid=Grid(grid.buses, replace(branches, km=km)), notes=notes)
