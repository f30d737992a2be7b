"""A model written in the product's own form."""

import codecs
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from itc.core.errors import Refusal
from itc.core.periods import hour_text
from itc.core.spreadsheets import csv_file
from itc.grid.model import DC_LINK, Model


def write_model(model: Model, folder: Path, label: str = "") -> None:
    """Into a folder that holds no other model. `label` is a comment for the top of each file."""
    if (folder / "buses.csv").exists():
        raise Refusal(f"{folder} already holds a model, which is not overwritten. Choose another folder.")
    folder.mkdir(parents=True, exist_ok=True)
    for name, data in model_tables(model).items():
        (folder / name).write_bytes(label.encode() + data.removeprefix(codecs.BOM_UTF8) if label else data)


def model_tables(model: Model) -> dict[str, bytes]:
    buses, branches, snapshots, units = model.grid.buses, model.grid.branches, model.snapshots, model.generators

    def table(**columns: ArrayLike) -> bytes:
        cells = (
            [None if isinstance(v, float) and not np.isfinite(v) else v for v in np.asarray(c).tolist()]
            for c in columns.values()
        )
        return csv_file((dict(zip(columns, row, strict=True)) for row in zip(*cells, strict=True)), list(columns))

    first = {"generation_mw": snapshots.generation_mw[0].round(6), "load_mw": snapshots.load_mw[0].round(6)}
    electrical = {
        name: getattr(branches, name)
        for name in ("r_pu", "x_pu", "km", "limit_mw", "kind", "tap", "shift_deg", "circuits")
    }
    ends = {"from": buses.name[branches.start], "to": buses.name[branches.end]}
    starts = {} if snapshots.start_hour is None else {"start": [hour_text(hour) for hour in snapshots.start_hour]}
    files = {
        "buses.csv": table(
            bus=buses.name,
            country=buses.country,
            kv=buses.kv,
            **first,
            longitude=buses.longitude,
            latitude=buses.latitude,
            slack=buses.slack,
        ),
        "branches.csv": table(
            branch=branches.name,
            **ends,
            **electrical,
            flow_mw=np.where(branches.kind == DC_LINK, branches.set_mw, np.nan),
        ),
        "snapshots.csv": table(snapshot=snapshots.name, hours=snapshots.hours, **starts),
        "injections.csv": table(
            snapshot=snapshots.name.repeat(len(buses)),
            bus=np.tile(buses.name, len(snapshots)),
            generation_mw=snapshots.generation_mw.ravel().round(6),
            load_mw=snapshots.load_mw.ravel().round(6),
        ),
    }
    if units:
        numbers = {name: getattr(units, name) for name in ("min_mw", "max_mw", "cost_eur_per_mwh")}
        numbers |= {
            n: getattr(units, n)
            for n in ("quadratic_eur_per_mw2h", "idle_eur_per_h", "steps")
            if any(getattr(units, n))
        }
        files["generators.csv"] = table(generator=units.name, bus=buses.name[units.bus], type=units.type, **numbers)
    return files
