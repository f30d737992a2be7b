"""Reads network models, with one module for each format.

Offers the functions below, which tell a model's format by its files.
May import `core`, `inputs` and the model in `grid`.
"""

from dataclasses import replace
from pathlib import Path

import numpy as np

from itc.core.errors import Refusal
from itc.grid.border_nodes import without_border_nodes
from itc.grid.doubts import compare_with_solved_flows, find_doubts
from itc.grid.formats import matpower, own, power_models, series
from itc.grid.formats.own import Files
from itc.grid.lengths import stand_in_named, with_lengths_from, with_stand_in
from itc.grid.model import Model
from itc.inputs.parsing.containers import is_clutter, read_bytes, unpack
from itc.inputs.parsing.text import FALLBACK_ENCODING, as_utf8

LENGTHS = "lengths.csv"
# The code page travels as one of a model's files, so that the lake and a bundle read them alike.
_CODE_PAGE = ".encoding"
_KNOWN = (
    "a folder with buses.csv and branches.csv, pandapower JSON, UCTE-DEF, CGMES, MATPOWER, PowerModels JSON, PyPSA, "
    "JAO's static grid model, InfraFair"
)


def model_files(path: Path, lengths: Path | None = None, encoding: str = FALLBACK_ENCODING) -> dict[str, bytes]:
    """Read a file, or the files directly in a folder, by their names.

    A file of lengths is added as `LENGTHS`. The code page is added only if it changes how a table is read.
    """
    if not path.exists():
        raise Refusal(f"{path}: no such file or folder.")
    paths = [path]
    if path.is_dir():
        paths = [file for file in sorted(path.iterdir()) if file.is_file() and not is_clutter(file.name)]
    files = {file.name: read_bytes(file) for file in paths if file.name.upper() != "LICENSE"}
    if lengths:
        files[LENGTHS] = read_bytes(lengths)
    if encoding != FALLBACK_ENCODING and in_utf8(files, encoding) != files:
        files[_CODE_PAGE] = encoding.encode()
    return files


def in_utf8(files: Files, encoding: str) -> dict[str, bytes]:
    """Convert the CSV files that are in another code page. All other files stay as they are."""
    converted = dict(files)
    for name, data in files.items():
        if name.lower().endswith(".csv"):
            text, assumed = as_utf8(data, name, encoding)
            if assumed:
                converted[name] = text
    return converted


def read_series(files: Files, stand_in: str | None = None) -> list[Model]:
    """Read one model, or one for each snapshot where snapshots.csv names a file for each."""
    if _CODE_PAGE in files:
        files = in_utf8(files, files[_CODE_PAGE].decode())
    rest = {name: data for name, data in files.items() if name not in (LENGTHS, _CODE_PAGE)}
    if _is_pypsa(rest):
        from itc.grid.formats import pypsa

        return [_finished(pypsa.read(rest), files.get(LENGTHS), stand_in)]
    listed = series.read_snapshot_list(rest)
    if listed and listed.models:
        if missing := [name for name in listed.models if name not in rest]:
            raise Refusal(f"snapshots.csv names the model {missing[0]!r}, which is not in its folder.")
        read = [_read_model({name: rest[name]}) for name in listed.models]
        models = []
        for index, model in enumerate(read):
            models.append(replace(model, snapshots=listed.applied(model.snapshots[:1], [index])))
    else:
        network_files = {name: data for name, data in rest.items() if not series.is_series(name)}
        models = [series.with_series(_read_model(network_files), rest, listed)]
    return [_finished(model, files.get(LENGTHS), stand_in) for model in models]


def _finished(model: Model, lengths: bytes | None, stand_in: str | None) -> Model:
    """Do what every format needs: add lengths, join tie lines, note doubts, and refuse unsound branches."""
    if lengths is not None:
        model = with_lengths_from(model, LENGTHS, lengths)
    unlike_file = compare_with_solved_flows(model)
    model = without_border_nodes(model)
    model = replace(model, notes=[*model.notes, *unlike_file, *find_doubts(model)], filed_mw=None)
    grid = model.grid
    if not len(grid.branches):
        raise Refusal("This model has no branch in service.")
    grid.require(grid.branches.start == grid.branches.end, "two different ends", "Remove it.")
    grid.require(
        ~(grid.branches.tap > 0) | ~np.isfinite(grid.branches.shift_deg),
        "a sound tap ratio and shift",
        "Check its tap changer.",
    )
    if stand_in:
        return with_stand_in(model, stand_in_named(stand_in))
    return model


def _read_model(files: Files) -> Model:
    """Tell the format of one network from its files, and read it."""
    if own.table_named("buses", files):
        return own.read(files)
    name, data = next(iter(files.items()), ("the folder", b""))
    head = data[:4000]
    if any(file.lower().endswith((".xml", ".zip")) for file in files) and not head.startswith((b"{", b"##")):
        from itc.grid.formats.exchanged import read_cgmes

        return read_cgmes(files)
    workbooks = {name: data for name, data in files.items() if data.startswith(b"PK") and b"xl/" in data}
    if workbooks:
        from itc.grid.formats import infrafair, jao

        sheets = list(unpack(*next(iter(workbooks.items()))))
        return jao.read(sheets) if jao.is_jao(sheets) else infrafair.read(workbooks)
    if len(files) == 1:
        if b"pandapowerNet" in head:
            from itc.grid.formats import converters, from_pandapower

            return from_pandapower.model_of(converters.from_json(name, data))
        if b"##N" in data and b"##" in head:
            from itc.grid.formats.exchanged import read_ucte

            return read_ucte(name, data)
        if b"mpc.bus" in data or head.startswith(b"MATLAB"):
            return matpower.read(name, data)
        if b'"baseMVA"' in data:
            return power_models.read(name, data)
    several = " Name one model's file, or list several in snapshots.csv." if len(files) > 1 else ""
    raise Refusal(f"{name}: no network model found. Known are: {_KNOWN}.{several}")


def _is_pypsa(files: Files) -> bool:
    """Tell whether these are one netCDF file, or PyPSA's folder of CSV files."""
    if len(files) == 1:
        return next(iter(files.values())).startswith((b"\x89HDF", b"CDF"))
    return (
        "buses.csv" in files
        and not own.table_named("branches", files)
        and bool({"lines.csv", "links.csv"} & files.keys())
    )
