"""The grid methods on a model's files, with results as plain rows."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from itc.core.aliases import PathLike, Row
from itc.core.errors import Refusal, nearest, quoted
from itc.grid import tracing
from itc.grid.batches import Mapper, on_all_cores
from itc.grid.formats import model_files, read_series
from itc.grid.horizontal import horizontal_network, horizontal_only, largest_real_transit_flows
from itc.grid.lengths import lengths_km
from itc.grid.model import Model, total_hours
from itc.grid.transit import require_resistances, transit_by_country
from itc.inputs.parsing.text import FALLBACK_ENCODING


def load(
    model: PathLike, lengths: PathLike | None = None, stand_in: str | None = None, encoding: str = FALLBACK_ENCODING
) -> list[Model]:
    return read_series(model_files(Path(model), Path(lengths) if lengths else None, encoding), stand_in)


def notes_on(models: Sequence[Model]) -> list[str]:
    notes = [note for model in models for note in model.notes]
    if any(model.invented_dispatch for model in models):
        notes.append(
            "INVENTED dispatch: the model has none, so all generators run at the same share of their capacity."
        )
    return list(dict.fromkeys(notes))


def _about(models: Sequence[Model]) -> Row:
    hours = total_hours(models)
    return {"snapshots": sum(len(model.snapshots) for model in models), "hours": hours, "notes": notes_on(models)}


def horizontal(models: Sequence[Model], real_transit: bool = False) -> Row:
    notes = [*models[0].notes, *["The series has several networks, and this is the first one's."] * (len(models) > 1)]
    flow_mw = None
    if real_transit:
        at = models[0].grid.branches.index
        flow_mw = np.zeros(len(at))
        for model in models:
            for name, mw in zip(model.grid.branches.name, largest_real_transit_flows(model), strict=True):
                if name in at:
                    flow_mw[at[name]] = max(flow_mw[at[name]], mw)
    return vars(horizontal_network(models[0].grid, flow_mw)) | {"notes": notes}


def wwt(models: Sequence[Model], mapper: Mapper = on_all_cores, ac: bool = False, horizontal: bool = False) -> Row:
    for model in models:
        lengths_km(model.grid)
    models = [horizontal_only(model) for model in models] if horizontal else models
    names = ("party", "usage_with_mw_km", "usage_without_mw_km", "transit_share", "transit_mw", "net_flow_mw")
    return {
        "parties": [{name: row[name] for name in names} for row in transit_by_country(models, ac, mapper)]
    } | _about(models)


def losses(models: Sequence[Model], mapper: Mapper = on_all_cores, ac: bool = False) -> Row:
    for model in models:
        require_resistances(model.grid)
    names = ("party", "losses_with_mwh", "losses_without_mwh", "transit_losses_mwh")
    return {
        "parties": [{name: row[name] for name in names} for row in transit_by_country(models, ac, mapper)]
    } | _about(models)


def trace(
    models: Sequence[Model], mapper: Mapper = on_all_cores, generation_share: float = 0.5, details: bool = False
) -> Row:
    """Matrices are by owner, then by user. `details` adds who uses each branch, and whose network each bus uses."""
    traced = tracing.trace(models, tracing.Asked(details=details), generation_share, mapper)
    losses_mwh = traced.both_sides("losses_mw") * traced.hours
    result = {
        "parties": traced.parties,
        "matrix_mw_km": traced.matrix(traced.both_sides("mw_km")),
        "losses_matrix_mwh": None if np.isnan(losses_mwh).any() else traced.matrix(losses_mwh),
        **{f"{side}_matrix_mw": traced.matrix(traced.means[f"{side} mw"]) for side in tracing.SIDES},
    }
    if details:
        grid, countries = models[0].grid, traced.countries
        by_side = [traced.means[f"{side} branches"] for side in tracing.SIDES]
        result["branches"] = [
            {
                "branch": grid.branches.name[b],
                "user": countries[c],
                "generation_mw": float(by_side[0][b, c]),
                "load_mw": float(by_side[1][b, c]),
            }
            for b, c in np.argwhere(np.maximum(*by_side) > tracing.NO_FLOW_MW)
        ]
        used = traced.both_sides("buses")
        result["buses"] = [
            {
                "bus": grid.buses.name[b],
                "country": grid.buses.country[b],
                "owner": countries[c],
                "use_mw_km": float(used[b, c]),
            }
            for b, c in np.argwhere(used > tracing.NO_FLOW_MW)
        ]
    return result | _about(models)


def use(
    models: Sequence[Model],
    mapper: Mapper = on_all_cores,
    generation_share: float = 0.5,
    transformer_kv: float | None = None,
) -> Row:
    """CEER's table 2: who uses whose network, in per cent of all equivalent 400 kV lines. It needs no lengths."""
    asked = tracing.Asked(("elements",), details=len(models) == 1, transformer_kv=transformer_kv)
    traced = tracing.trace(models, asked, generation_share, mapper)
    scale = 100 / (traced.both_sides("elements").sum() or 1)
    percent = traced.both_sides("elements") * scale
    result = {"parties": tracing.use_rows(traced.countries, percent), "matrix_percent": traced.matrix(percent)}
    if asked.details:
        buses, used = models[0].grid.buses, traced.both_sides("buses") * scale
        whole = percent.sum(axis=1)
        result["buses"] = [
            {"bus": buses.name[b], "country": buses.country[b], "owner": traced.countries[c]}
            | {"use_percent": float(used[b, c]), "use_factor": float(used[b, c] / whole[c])}
            for b, c in np.argwhere(used > tracing.NO_FLOW_MW)
        ]
    return result | _about(models)


def run(method: str, models: Sequence[Model], mapper: Mapper = on_all_cores, **options: Any) -> Row:
    known: dict[str, Any] = {"wwt": wwt, "losses": losses, "trace": trace, "use": use}
    if method not in known:
        raise Refusal(f"Unknown method {quoted(method)}. {nearest(method, known)}")
    result: Row = known[method](models, mapper, **options)
    return result
