"""A model written in the product's own form."""

import codecs
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from itc.core.errors import Refusal
from itc.core.periods import hour_text
from itc.core.spreadsheets import csv_file
from itc.grid.model import DC_LINK, Buses, Generators, Model


def write_model(model: Model, folder: Path, label: str = "") -> None:
    """Write a model into a folder that holds no other. `label` is a comment for the top of each file."""
    if (folder / "buses.csv").exists():
        raise Refusal(f"{folder} already holds a model, which is not overwritten. Choose another folder.")
    folder.mkdir(parents=True, exist_ok=True)
    for name, data in model_tables(model).items():
        if label:
            data = label.encode() + data.removeprefix(codecs.BOM_UTF8)
        (folder / name).write_bytes(data)


def model_tables(model: Model) -> dict[str, bytes]:
    """Make the model's CSV files, by their names. buses.csv has the injections of the first snapshot."""
    buses = model.grid.buses
    branches = model.grid.branches
    snapshots = model.snapshots
    ends = {"from": buses.name[branches.start], "to": buses.name[branches.end]}
    starts = {}
    if snapshots.start_hour is not None:
        starts["start"] = [hour_text(hour) for hour in snapshots.start_hour]
    files = {
        "buses.csv": _table(
            bus=buses.name,
            country=buses.country,
            kv=buses.kv,
            generation_mw=snapshots.generation_mw[0].round(6),
            load_mw=snapshots.load_mw[0].round(6),
            longitude=buses.longitude,
            latitude=buses.latitude,
            slack=buses.slack,
        ),
        "branches.csv": _table(
            branch=branches.name,
            **ends,
            r_pu=branches.r_pu,
            x_pu=branches.x_pu,
            km=branches.km,
            limit_mw=branches.limit_mw,
            kind=branches.kind,
            tap=branches.tap,
            shift_deg=branches.shift_deg,
            circuits=branches.circuits,
            flow_mw=np.where(branches.kind == DC_LINK, branches.set_mw, np.nan),
        ),
        "snapshots.csv": _table(snapshot=snapshots.name, hours=snapshots.hours, **starts),
        "injections.csv": _table(
            snapshot=snapshots.name.repeat(len(buses)),
            bus=np.tile(buses.name, len(snapshots)),
            generation_mw=snapshots.generation_mw.ravel().round(6),
            load_mw=snapshots.load_mw.ravel().round(6),
        ),
    }
    if model.generators:
        files["generators.csv"] = _generator_table(model.generators, buses)
    return files


def _generator_table(units: Generators, buses: Buses) -> bytes:
    """Make generators.csv. A column of the cost curve is left out if no unit uses it."""
    curve_columns = {}
    for column in ("quadratic_eur_per_mw2h", "idle_eur_per_h", "steps"):
        values = getattr(units, column)
        if any(values):
            curve_columns[column] = values
    return _table(
        generator=units.name,
        bus=buses.name[units.bus],
        type=units.type,
        min_mw=units.min_mw,
        max_mw=units.max_mw,
        cost_eur_per_mwh=units.cost_eur_per_mwh,
        **curve_columns,
    )


def _table(**columns: ArrayLike) -> bytes:
    """Make a CSV file with these columns."""
    cells = [_cells(column) for column in columns.values()]
    rows = (dict(zip(columns, row, strict=True)) for row in zip(*cells, strict=True))
    return csv_file(rows, list(columns))


def _cells(column: ArrayLike) -> list[object]:
    """List a column's values, with an empty cell for NaN and infinity."""
    values = np.asarray(column).tolist()
    return [None if isinstance(value, float) and not np.isfinite(value) else value for value in values]
