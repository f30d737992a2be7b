"""Snapshots in tables beside a model of any format."""

import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from itc.core.errors import Refusal, quoted
from itc.core.readings import Floats, Ints
from itc.grid.formats.own import Files, numbers_in, records_of, table_named, unique_names
from itc.grid.model import Buses, Model, Positions, Snapshots, Texts
from itc.inputs.parsing.containers import unpack
from itc.inputs.parsing.records import Layout, Record
from itc.inputs.parsing.times import parse_stamp

SNAPSHOTS = Layout(("snapshot", "hours"), ("start", "model"), ("hours",))
_INJECTION_TABLES = ("generation", "load", "injections")
_SERIES_TABLES = ("snapshots", *_INJECTION_TABLES)


def is_series(name: str) -> bool:
    """Tell by its name whether a file holds snapshots, and so is no part of the network."""
    return name.lower().split(".")[0] in _SERIES_TABLES


@dataclass(frozen=True)
class SnapshotList:
    """The rows of snapshots.csv. `models` names a file for each, and is empty if they share one network."""

    name: Texts
    hours: Floats
    start_hour: Ints | None
    models: list[str]

    def applied(self, snapshots: Snapshots, which: Positions = slice(None)) -> Snapshots:
        """Give the snapshots the names, hours and starts of these rows."""
        start_hour = None if self.start_hour is None else self.start_hour[which]
        return replace(snapshots, name=self.name[which], hours=self.hours[which], start_hour=start_hour)


def read_snapshot_list(files: Files) -> SnapshotList | None:
    """Read snapshots.csv, if the model has one. If any row has a start or a model, all need one."""
    if not table_named("snapshots", files):
        return None
    rows = records_of("snapshots", files, SNAPSHOTS)
    if not rows:
        raise Refusal("snapshots.csv lists no snapshot. Add a row, or remove the file.")
    starts = []
    if any(row.text("start", "") for row in rows):
        starts = [_start_hour(row) for row in rows]
    models = []
    if any(row.text("model", "") for row in rows):
        models = [row.text("model") for row in rows]
    hours = numbers_in(rows, "hours", None, 1e-6)
    return SnapshotList(
        np.array(unique_names(rows, "snapshot"), object), hours, np.array(starts) if starts else None, models
    )


def _start_hour(row: Record) -> int:
    """Read a snapshot's start as whole hours since 1970 in UTC."""
    stamp = parse_stamp(row.text("start"))
    if stamp is None or stamp.offset_s is None:
        raise row.refusal("start", "is no time with an offset. Write it like 2024-01-17T09:00Z.")
    return (stamp.wall_s - stamp.offset_s) // 3600


def with_series(model: Model, files: Files, listed: SnapshotList | None) -> Model:
    """Give the model the listed snapshots, with the injections of the tables beside it.

    Injections come as one long table, or as two wide ones. What they do not give stays as in the model.
    """
    given = {}
    for stem in _INJECTION_TABLES:
        if name := table_named(stem, files):
            given[stem] = name
    if listed is None:
        if given:
            raise Refusal(f"{next(iter(given.values()))} needs a snapshots.csv, with the columns snapshot,hours.")
        return model
    base = model.snapshots
    if not given:
        if len(base) != len(listed.name):
            raise Refusal(
                "snapshots.csv lists snapshots without values. Add injections.csv, or generation.csv and load.csv."
            )
        return replace(model, snapshots=listed.applied(base))
    values = {
        "generation": base.generation_mw[:1].repeat(len(listed.name), 0),
        "load": base.load_mw[:1].repeat(len(listed.name), 0),
    }
    covered = np.zeros(len(listed.name), bool)
    for stem, name in given.items():
        filled = _fill(values, stem, name, files[name], listed, model.grid.buses)
        covered[filled] = True
    if not covered.all():
        raise Refusal(
            f"The snapshot {quoted(listed.name[np.argmin(covered)])} has no row in {', '.join(given.values())}."
        )
    snapshots = Snapshots(listed.name, listed.hours, values["generation"], values["load"], listed.start_hour)
    return replace(
        model, snapshots=snapshots, filed_mw=None, invented_dispatch=model.invented_dispatch and set(given) == {"load"}
    )


def _fill(values: dict[str, Floats], stem: str, name: str, data: bytes, listed: SnapshotList, buses: Buses) -> Ints:
    """Write one table's generation or load into `values`, and return the snapshot of each of its rows."""
    from itc.inputs.parsing.long_table import LongTable

    document = next(unpack(name, data), None)
    header = document and document.find_header(lambda row: "snapshot" in row.keys)
    if not (document and header):
        raise Refusal(f"{name}: no header with the column 'snapshot' found.")
    table = LongTable(document, header)

    def positions(column: str, known: Mapping[str, int]) -> Ints:
        texts, codes = table.distinct(column)
        texts = [unicodedata.normalize("NFC", text) for text in texts]
        for code, text in enumerate(texts):
            if text not in known:
                raise Refusal(f"{table.place(int(np.argmax(codes == code)))}: unknown {column} {quoted(text)}.")
        return np.array([known[text] for text in texts], np.int64)[codes]

    row = positions("snapshot", {snapshot: index for index, snapshot in enumerate(listed.name)})
    bus = positions("bus", buses.index) if stem == "injections" else np.zeros_like(row)
    _, first = np.unique(row * len(buses) + bus, return_index=True)
    repeated = np.setdiff1d(np.arange(len(row)), first)
    if len(repeated):
        raise Refusal(f"{table.place(repeated[0])}: an earlier row gives this already. Keep one.")
    if stem == "injections":
        for matrix, column in zip(values.values(), table.numbers(["generation_mw", "load_mw"], None), strict=True):
            matrix[row, bus] = column
        return row
    columns = [index for index, key in enumerate(header.keys) if key != "snapshot"]
    names = [unicodedata.normalize("NFC", cell) for cell in header.cells]
    for index in columns:
        if names[index] not in buses.index:
            raise Refusal(f"{name}: the column {quoted(header.cells[index])} is not among the buses.")
    for index, column in zip(columns, table.numbers(columns, None), strict=True):
        values[stem][row, buses.index[names[index]]] = column
    return row
