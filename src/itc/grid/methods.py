"""The grid methods on a model's files, with results as plain rows."""

from collections.abc import Callable, Sequence
from enum import StrEnum
from pathlib import Path
from typing import TypedDict

import numpy as np

from itc.core.aliases import PathLike
from itc.core.errors import Refusal, nearest, quoted
from itc.core.readings import Floats
from itc.grid import tracing
from itc.grid.batches import Mapper, on_all_cores
from itc.grid.formats import model_files, read_series
from itc.grid.horizontal import horizontal_network, horizontal_only, largest_real_transit_flows
from itc.grid.lengths import lengths_km
from itc.grid.model import Grid, Model, total_hours
from itc.grid.results import (
    About,
    HorizontalResult,
    LossesParty,
    LossesResult,
    MethodResult,
    TraceBranch,
    TraceBus,
    TraceDetails,
    TraceResult,
    UseBus,
    UseDetails,
    UseResult,
    WwtParty,
    WwtResult,
)
from itc.grid.tracing import NO_FLOW_MW, Detail, Measure, Side, Traced, TraceRequest
from itc.grid.transit import require_resistances, transit_by_country
from itc.inputs.parsing.text import FALLBACK_ENCODING


class Method(StrEnum):
    """The methods that work through a model's snapshots in batches, and so can run as a flow."""

    WWT = "wwt"
    LOSSES = "losses"
    TRACE = "trace"
    USE = "use"


class Options(TypedDict, total=False):
    """The arguments that `run` passes on. Each method takes some of them."""

    ac: bool
    horizontal: bool
    generation_share: float
    details: bool
    transformer_kv: float | None


def load(
    model: PathLike, lengths: PathLike | None = None, stand_in: str | None = None, encoding: str = FALLBACK_ENCODING
) -> list[Model]:
    """Read a network model from its file or folder.

    Args:
        model: The file or folder. Its format is told by its content.
        lengths: A table with the columns branch,km. Its lengths take the place of the model's.
        stand_in: How to make up the lengths that are still missing: "equivalent", "reactance" or "uniform".
        encoding: The code page of CSV files that are not in UTF-8.

    Returns:
        One model, or one for each snapshot if the snapshots have networks of their own.

    Raises:
        Refusal: A file is missing, faulty or in no known format; its format needs a library that is not installed; or
            the stand-in is unknown or lacks the voltages that it needs.
    """
    return read_series(model_files(Path(model), Path(lengths) if lengths else None, encoding), stand_in)


def notes_on(models: Sequence[Model]) -> list[str]:
    """Collect the notes on the models, with one more if a dispatch is invented.

    Args:
        models: The models, as `load` gives them.

    Returns:
        Each note once, in the order in which it first occurs.
    """
    notes = []
    for model in models:
        notes += model.notes
    if any(model.invented_dispatch for model in models):
        notes.append(
            "INVENTED dispatch: the model has none, so all generators run at the same share of their capacity."
        )
    return list(dict.fromkeys(notes))


def _about(models: Sequence[Model]) -> About:
    """Say what a result on these models rests on."""
    snapshots = sum(len(model.snapshots) for model in models)
    return {"snapshots": snapshots, "hours": total_hours(models), "notes": notes_on(models)}


def horizontal(models: Sequence[Model], real_transit: bool = False) -> HorizontalResult:
    """Find each country's horizontal network: the branches on which a transit causes 1 MW or more.

    Args:
        models: The models, as `load` gives them. Of several networks, the first is reported.
        real_transit: Take the snapshots' own transit, and not 100 MW between each pair of tie lines.

    Returns:
        `parties` with each country's km and assets, `elements` with the branches, and `notes`.

    Raises:
        Refusal: A branch lacks a length or a reactance, or the load flow cannot be solved.
    """
    notes = list(models[0].notes)
    if len(models) > 1:
        notes.append("The series has several networks, and this is the first one's.")
    flow_mw = None
    if real_transit:
        flow_mw = _largest_flows_of_series(models)
    network = horizontal_network(models[0].grid, flow_mw)
    return {"parties": network.parties, "elements": network.elements, "notes": notes}


def _largest_flows_of_series(models: Sequence[Model]) -> Floats:
    """Find the largest flow that real transit causes on each branch of the first model, in any model that has it."""
    positions = models[0].grid.branches.index
    largest_mw = np.zeros(len(positions))
    for model in models:
        for name, flow_mw in zip(model.grid.branches.name, largest_real_transit_flows(model), strict=True):
            if name in positions:
                branch = positions[name]
                largest_mw[branch] = max(largest_mw[branch], flow_mw)
    return largest_mw


def wwt(
    models: Sequence[Model], mapper: Mapper = on_all_cores, ac: bool = False, horizontal: bool = False
) -> WwtResult:
    """Calculate each country's usage of its network, in MW·km, with and without transit.

    Args:
        models: The models, as `load` gives them.
        mapper: What runs the batches of snapshots. The default uses all cores.
        ac: Use an AC load flow in place of the DC one.
        horizontal: Count usage on the horizontal network only.

    Returns:
        `parties` with each country's means over the hours, and the `snapshots`, `hours` and `notes` behind them.

    Raises:
        Refusal: A branch lacks a length, a reactance or, with `ac`, a resistance; or the load flow cannot be solved.
    """
    for model in models:
        lengths_km(model.grid)
    if horizontal:
        models = [horizontal_only(model) for model in models]
    parties: list[WwtParty] = []
    for row in transit_by_country(models, ac, mapper):
        parties.append(
            {
                "party": row["party"],
                "usage_with_mw_km": row["usage_with_mw_km"],
                "usage_without_mw_km": row["usage_without_mw_km"],
                "transit_share": row["transit_share"],
                "transit_mw": row["transit_mw"],
                "net_flow_mw": row["net_flow_mw"],
            }
        )
    return {"parties": parties, **_about(models)}


def losses(models: Sequence[Model], mapper: Mapper = on_all_cores, ac: bool = False) -> LossesResult:
    """Calculate each country's losses, in MWh, with and without transit.

    Args:
        models: The models, as `load` gives them.
        mapper: What runs the batches of snapshots. The default uses all cores.
        ac: Use an AC load flow in place of the DC one.

    Returns:
        `parties` with each country's totals over the hours, and the `snapshots`, `hours` and `notes` behind them.

    Raises:
        Refusal: A branch lacks a resistance or a reactance, or the load flow cannot be solved.
    """
    for model in models:
        require_resistances(model.grid)
    parties: list[LossesParty] = []
    for row in transit_by_country(models, ac, mapper):
        parties.append(
            {
                "party": row["party"],
                "losses_with_mwh": row["losses_with_mwh"],
                "losses_without_mwh": row["losses_without_mwh"],
                "transit_losses_mwh": row["transit_losses_mwh"],
            }
        )
    return {"parties": parties, **_about(models)}


def trace(
    models: Sequence[Model], mapper: Mapper = on_all_cores, generation_share: float = 0.5, details: bool = False
) -> TraceResult:
    """Work out who uses whose network, by average participations.

    Args:
        models: The models, as `load` gives them.
        mapper: What runs the batches of snapshots. The default uses all cores.
        generation_share: The part of the use that is put down to generation, from 0 to 1. Load bears the rest.
        details: Add who uses each branch, and whose network each bus uses.

    Returns:
        `parties` with each country's use, matrices by owner and then by user, and the `snapshots`, `hours` and `notes`
        behind them. Losses are None if the model has neither resistances nor solved losses. With `details`, there
        are also `branches` and `buses`.

    Raises:
        Refusal: The share is outside 0 to 1, details are asked for several networks, a branch lacks a length, or the
            load flow cannot be solved.
    """
    traced = tracing.trace(models, TraceRequest(details=details), generation_share, mapper)
    losses_mwh = traced.both_sides(Measure.LOSSES_MW) * traced.hours
    losses_matrix = None
    if not np.isnan(losses_mwh).any():
        losses_matrix = traced.matrix(losses_mwh)
    detailed: TraceDetails = {}
    if details:
        detailed["branches"] = _traced_branches(models[0].grid, traced)
        detailed["buses"] = _traced_buses(models[0].grid, traced)
    return {
        "parties": traced.parties,
        "matrix_mw_km": traced.matrix(traced.both_sides(Measure.MW_KM)),
        "losses_matrix_mwh": losses_matrix,
        "generation_matrix_mw": traced.matrix(traced.means[Side.GENERATION, Measure.MW]),
        "load_matrix_mw": traced.matrix(traced.means[Side.LOAD, Measure.MW]),
        **detailed,
        **_about(models),
    }


def _traced_branches(grid: Grid, traced: Traced) -> list[TraceBranch]:
    """List each branch with each country that uses it."""
    generation_mw = traced.means[Side.GENERATION, Detail.BRANCHES]
    load_mw = traced.means[Side.LOAD, Detail.BRANCHES]
    rows: list[TraceBranch] = []
    for branch, user in np.argwhere(np.maximum(generation_mw, load_mw) > NO_FLOW_MW):
        rows.append(
            {
                "branch": grid.branches.name[branch],
                "user": traced.countries[user],
                "generation_mw": float(generation_mw[branch, user]),
                "load_mw": float(load_mw[branch, user]),
            }
        )
    return rows


def _traced_buses(grid: Grid, traced: Traced) -> list[TraceBus]:
    """List each bus with each country whose network it uses."""
    used_mw_km = traced.both_sides(Detail.BUSES)
    rows: list[TraceBus] = []
    for bus, owner in np.argwhere(used_mw_km > NO_FLOW_MW):
        rows.append(
            {
                "bus": grid.buses.name[bus],
                "country": grid.buses.country[bus],
                "owner": traced.countries[owner],
                "use_mw_km": float(used_mw_km[bus, owner]),
            }
        )
    return rows


def use(
    models: Sequence[Model],
    mapper: Mapper = on_all_cores,
    generation_share: float = 0.5,
    transformer_kv: float | None = None,
) -> UseResult:
    """Work out CEER's table 2: who uses whose network, in per cent of all equivalent 400 kV lines.

    It needs no lengths.

    Args:
        models: The models, as `load` gives them.
        mapper: What runs the batches of snapshots. The default uses all cores.
        generation_share: The part of the use that is put down to generation, from 0 to 1. Load bears the rest.
        transformer_kv: Count a transformer as a line of this voltage, and not of its higher one.

    Returns:
        `parties` with the table's margins, `matrix_percent` by owner and then by user, and the `snapshots`, `hours` and
        `notes` behind them. For a single network, there are also `buses`.

    Raises:
        Refusal: The share is outside 0 to 1, a branch lacks a voltage, or the load flow cannot be solved.
    """
    asked = TraceRequest((Measure.ELEMENTS,), details=len(models) == 1, transformer_kv=transformer_kv)
    traced = tracing.trace(models, asked, generation_share, mapper)
    elements = traced.both_sides(Measure.ELEMENTS)
    scale = 100 / (elements.sum() or 1)
    percent = elements * scale
    detailed: UseDetails = {}
    if asked.details:
        detailed["buses"] = _use_factors(models[0].grid, traced.both_sides(Detail.BUSES) * scale, percent.sum(axis=1))
    return {
        "parties": tracing.use_rows(traced.countries, percent),
        "matrix_percent": traced.matrix(percent),
        **detailed,
        **_about(models),
    }


def _use_factors(grid: Grid, used_percent: Floats, network_percent: Floats) -> list[UseBus]:
    """List each bus's use of each country's network, also as a part of that network."""
    rows: list[UseBus] = []
    for bus, owner in np.argwhere(used_percent > NO_FLOW_MW):
        rows.append(
            {
                "bus": grid.buses.name[bus],
                "country": grid.buses.country[bus],
                "owner": grid.countries[owner],
                "use_percent": float(used_percent[bus, owner]),
                "use_factor": float(used_percent[bus, owner] / network_percent[owner]),
            }
        )
    return rows


def run(method: str, models: Sequence[Model], mapper: Mapper = on_all_cores, **options: object) -> MethodResult:
    """Run the method of this name.

    Args:
        method: A value of `Method`: "wwt", "losses", "trace" or "use".
        models: The models, as `load` gives them.
        mapper: What runs the batches of snapshots. The default uses all cores.
        **options: Those of the `Options` that the method takes.

    Returns:
        What the function of that name returns.

    Raises:
        Refusal: The name is unknown, or the method refuses.
        TypeError: The method does not take one of the options.
    """
    functions: dict[str, Callable[..., MethodResult]] = {
        Method.WWT: wwt,
        Method.LOSSES: losses,
        Method.TRACE: trace,
        Method.USE: use,
    }
    if method not in functions:
        raise Refusal(f"Unknown method {quoted(method)}. {nearest(method, functions)}")
    return functions[method](models, mapper, **options)
