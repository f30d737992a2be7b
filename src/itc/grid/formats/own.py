"""The product's own form: a folder of tables."""

import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from itc.errors import Refusal, nearest, quoted
from itc.grid.model import DC_LINK, KINDS, LINE, TRANSFORMER, Branches, Buses, Generators, Grid, Model, Snapshots, Texts
from itc.parsing.containers import unpack
from itc.parsing.records import Layout, Record, read_records
from itc.parsing.times import parse_stamp
from itc.readings import Floats, Ints

Files = Mapping[str, bytes]
_BUS_NUMBERS = ("kv", "generation_mw", "load_mw", "longitude", "latitude")
_BRANCH_NUMBERS = ("r_pu", "x_pu", "km", "limit_mw", "shift_deg", "tap", "circuits", "flow_mw")
_GENERATOR_NUMBERS = ("min_mw", "max_mw", "cost_eur_per_mwh")
BUSES = Layout(("bus", "country"), (*_BUS_NUMBERS, "slack"), _BUS_NUMBERS)
BRANCHES = Layout(("branch", "from", "to"), (*_BRANCH_NUMBERS, "kind"), _BRANCH_NUMBERS)
GENERATORS = Layout(("generator", "bus", "max_mw", "cost_eur_per_mwh"), ("min_mw", "type"), _GENERATOR_NUMBERS)
SNAPSHOTS = Layout(("snapshot", "hours"), ("start", "model"), ("hours",))
_SERIES_TABLES = ("snapshots", "generation", "load", "injections")


def table_named(stem: str, files: Files) -> str | None:
    return next((name for name in files if name.lower().split(".")[0] == stem), None)


def is_series(name: str) -> bool:
    return name.lower().split(".")[0] in _SERIES_TABLES


def _records(stem: str, files: Files, layout: Layout) -> list[Record]:
    name = table_named(stem, files)
    if name is None:
        raise Refusal(f"The model has no {stem}.csv. Its columns are {','.join((*layout.required, *layout.optional))}.")
    return read_records(name, files[name], layout)


def _names(records: Sequence[Record], column: str) -> list[str]:
    seen: dict[str, Record] = {}
    for record in records:
        if seen.setdefault(record.text(column), record) is not record:
            raise record.refusal(
                column, f"is already listed ({seen[record.text(column)].place}). Give each its own name."
            )
    return list(seen)


def _numbers(records: Sequence[Record], column: str, default: float | None = np.nan, low: float = -1e9) -> Floats:
    return np.array([record.real(column, default, low) for record in records], float)


def _bus_numbers(records: Sequence[Record], column: str, buses: Buses) -> Ints:
    for record in records:
        if record.text(column) not in buses.index:
            raise record.refusal(column, f"is not among the buses. {nearest(record.text(column), buses.index)}")
    return np.array([buses.index[record.text(column)] for record in records], np.int64)


def _check_spelling(rows: Sequence[Record], countries: list[str]) -> None:
    """Any label is a country, so a slip would quietly make a new one, with tie lines around it."""
    spelt: dict[str, str] = {}
    for row, country in zip(rows, countries, strict=True):
        key = "".join(filter(str.isalnum, unicodedata.normalize("NFKC", country).casefold()))
        if spelt.setdefault(key, country) != country:
            raise row.refusal("country", f"is written {quoted(spelt[key])} above. Write each country in one way.")


def read(files: Files) -> Model:
    rows = _records("buses", files, BUSES)
    numbers = {column: _numbers(rows, column) for column in _BUS_NUMBERS}
    generation_mw, load_mw = numbers.pop("generation_mw"), numbers.pop("load_mw")
    countries, slack = [row.text("country", "") for row in rows], [row.flag("slack") for row in rows]
    _check_spelling(rows, countries)
    buses = Buses.of(name=_names(rows, "bus"), country=countries, slack=slack, **numbers)
    rows = _records("branches", files, BRANCHES)
    start, end = _bus_numbers(rows, "from", buses), _bus_numbers(rows, "to", buses)
    steps_voltage = np.abs(buses.kv[start] - buses.kv[end]) > 0.1 * buses.kv[start]
    kind = np.array(
        [
            row.choice("kind", KINDS, TRANSFORMER if steps else LINE)
            for row, steps in zip(rows, steps_voltage, strict=True)
        ],
        object,
    )
    km, flow_mw = _numbers(rows, "km", low=0), _numbers(rows, "flow_mw")
    limit_mw = _numbers(rows, "limit_mw", np.inf, 0)
    branches = Branches.of(
        name=_names(rows, "branch"),
        start=start,
        end=end,
        kind=kind,
        r_pu=_numbers(rows, "r_pu"),
        x_pu=_numbers(rows, "x_pu"),
        tap=_numbers(rows, "tap", 1),
        shift_deg=_numbers(rows, "shift_deg", 0),
        km=np.where(np.isnan(km) & (kind == TRANSFORMER), 0, km),
        limit_mw=np.where(limit_mw > 0, limit_mw, np.inf),
        circuits=_numbers(rows, "circuits", 1, 1),
        set_mw=np.where(kind == DC_LINK, flow_mw, 0),
    )
    grid, snapshots = Grid(buses, branches), Snapshots.single(generation_mw, load_mw)
    grid.require(np.isnan(branches.set_mw), "its flow_mw", "A DC link carries what it is set to.")
    if np.isfinite(flow_mw[kind != DC_LINK]).any():
        snapshots = replace(snapshots, flow_mw=flow_mw[None])
    name = table_named("generators", files)
    return Model(grid, snapshots, read_generators(name, files[name], buses) if name else None)


def read_generators(name: str, data: bytes, buses: Buses) -> Generators:
    rows = read_records(name, data, GENERATORS)
    min_mw, max_mw = _numbers(rows, "min_mw", 0, 0), _numbers(rows, "max_mw", None, 0)
    for index in np.flatnonzero(min_mw > max_mw)[:1]:
        raise rows[index].refusal("min_mw", "is above max_mw.")
    return Generators.of(
        name=_names(rows, "generator"),
        bus=_bus_numbers(rows, "bus", buses),
        type=[row.text("type", "") for row in rows],
        min_mw=min_mw,
        max_mw=max_mw,
        cost_eur_per_mwh=_numbers(rows, "cost_eur_per_mwh", None),
    )


@dataclass(frozen=True)
class SnapshotList:
    name: Texts
    hours: Floats
    start_hour: Ints | None
    models: list[str]

    def applied(self, snapshots: Snapshots, which: Any = slice(None)) -> Snapshots:
        start_hour = None if self.start_hour is None else self.start_hour[which]
        return replace(snapshots, name=self.name[which], hours=self.hours[which], start_hour=start_hour)


def read_snapshot_list(files: Files) -> SnapshotList | None:
    if not table_named("snapshots", files):
        return None
    rows = _records("snapshots", files, SNAPSHOTS)
    if not rows:
        raise Refusal("snapshots.csv lists no snapshot. Add a row, or remove the file.")
    starts = []
    for row in rows if any(row.text("start", "") for row in rows) else []:
        stamp = parse_stamp(row.text("start"))
        if stamp is None or stamp.offset_s is None:
            raise row.refusal("start", "is no time with an offset. Write it like 2024-01-17T09:00Z.")
        starts.append((stamp.wall_s - stamp.offset_s) // 3600)
    models = [row.text("model") for row in rows] if any(row.text("model", "") for row in rows) else []
    hours = _numbers(rows, "hours", None, 1e-6)
    return SnapshotList(np.array(_names(rows, "snapshot"), object), hours, np.array(starts) if starts else None, models)


def with_series(model: Model, files: Files, listed: SnapshotList | None) -> Model:
    """Injections come as one long table, or as two wide ones. What they do not give stays as in the model."""
    given = {stem: name for stem in _SERIES_TABLES[1:] if (name := table_named(stem, files))}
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
        covered[_fill(values, stem, name, files[name], listed, model.grid.buses)] = True
    if not covered.all():
        raise Refusal(
            f"The snapshot {quoted(listed.name[np.argmin(covered)])} has no row in {', '.join(given.values())}."
        )
    snapshots = Snapshots(listed.name, listed.hours, values["generation"], values["load"], listed.start_hour)
    return replace(model, snapshots=snapshots, invented_dispatch=model.invented_dispatch and set(given) == {"load"})


def _fill(values: dict[str, Floats], stem: str, name: str, data: bytes, listed: SnapshotList, buses: Buses) -> Ints:
    from itc.parsing.table import Table

    document = next(unpack(name, data), None)
    header = document and document.find_header(lambda row: "snapshot" in row.keys)
    if not (document and header):
        raise Refusal(f"{name}: no header with the column 'snapshot' found.")
    table = Table(document, header)

    def positions(column: str, known: Mapping[str, int]) -> Ints:
        texts, codes = table.distinct(column)
        texts = [unicodedata.normalize("NFC", text) for text in texts]
        for code in (code for code, text in enumerate(texts) if text not in known):
            raise Refusal(f"{table.place(int(np.argmax(codes == code)))}: unknown {column} {quoted(texts[code])}.")
        return np.array([known[text] for text in texts], np.int64)[codes]

    row = positions("snapshot", {snapshot: index for index, snapshot in enumerate(listed.name)})
    bus = positions("bus", buses.index) if stem == "injections" else np.zeros_like(row)
    first = np.unique(row * len(buses) + bus, return_index=True)[1]
    for repeated in np.setdiff1d(np.arange(len(row)), first)[:1]:
        raise Refusal(f"{table.place(repeated)}: an earlier row gives this already. Keep one.")
    if stem == "injections":
        for matrix, column in zip(values.values(), table.numbers(["generation_mw", "load_mw"], None), strict=True):
            matrix[row, bus] = column
        return row
    columns = [index for index, key in enumerate(header.keys) if key != "snapshot"]
    names = [unicodedata.normalize("NFC", cell) for cell in header.cells]
    for index in (index for index in columns if names[index] not in buses.index):
        raise Refusal(f"{name}: the column {quoted(header.cells[index])} is not among the buses.")
    for index, column in zip(columns, table.numbers(columns, None), strict=True):
        values[stem][row, buses.index[names[index]]] = column
    return row
