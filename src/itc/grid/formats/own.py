"""The product's own form: a folder of tables."""

import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from itc.core.errors import Refusal, nearest, quoted
from itc.core.readings import Floats, Ints
from itc.grid.model import DC_LINK, KINDS, LINE, TRANSFORMER, Branches, Buses, Generators, Grid, Model, Snapshots
from itc.inputs.parsing.records import Layout, Record, read_records

Files = Mapping[str, bytes]
_SAME_VOLTAGE_SHARE = 0.1  # by which the two ends of a line may differ
_BUS_NUMBERS = ("kv", "generation_mw", "load_mw", "longitude", "latitude")
_BRANCH_NUMBERS = ("r_pu", "x_pu", "km", "limit_mw", "shift_deg", "tap", "circuits", "flow_mw")
_GENERATOR_NUMBERS = ("min_mw", "max_mw", "cost_eur_per_mwh")
_CURVE = ("quadratic_eur_per_mw2h", "idle_eur_per_h")
BUSES = Layout(("bus", "country"), (*_BUS_NUMBERS, "slack"), _BUS_NUMBERS)
BRANCHES = Layout(("branch", "from", "to"), (*_BRANCH_NUMBERS, "kind"), _BRANCH_NUMBERS)
GENERATORS = Layout(
    ("generator", "bus", "max_mw", "cost_eur_per_mwh"),
    ("min_mw", "type", "steps", *_CURVE),
    (*_GENERATOR_NUMBERS, *_CURVE),
)


def table_named(stem: str, files: Files) -> str | None:
    """Find the file of this name, whatever its case and its extension."""
    return next((name for name in files if name.lower().split(".")[0] == stem), None)


def records_of(stem: str, files: Files, layout: Layout, notes: list[str] | None = None) -> list[Record]:
    """Read the rows of one of the model's tables, or refuse a model that lacks it."""
    name = table_named(stem, files)
    if name is None:
        raise Refusal(f"The model has no {stem}.csv. Its columns are {','.join((*layout.required, *layout.optional))}.")
    return read_records(name, files[name], layout, notes)


def unique_names(records: Sequence[Record], column: str) -> list[str]:
    """Read a column of names, and refuse one that stands twice."""
    seen: dict[str, Record] = {}
    for record in records:
        if seen.setdefault(record.text(column), record) is not record:
            raise record.refusal(
                column, f"is already listed ({seen[record.text(column)].place}). Give each its own name."
            )
    return list(seen)


def numbers_in(records: Sequence[Record], column: str, default: float | None = np.nan, low: float = -1e9) -> Floats:
    """Read a column of numbers. An empty cell gets the default, or is refused if that is None."""
    return np.array([record.real(column, default, low) for record in records], float)


def _bus_numbers(records: Sequence[Record], column: str, buses: Buses) -> Ints:
    """Find the position of the bus that each row names in this column, or refuse an unknown one."""
    for record in records:
        if record.text(column) not in buses.index:
            raise record.refusal(column, f"is not among the buses. {nearest(record.text(column), buses.index)}")
    return np.array([buses.index[record.text(column)] for record in records], np.int64)


def _check_spelling(rows: Sequence[Record], countries: list[str]) -> None:
    """Refuse countries that differ only in case, spaces or punctuation.

    Any label is a country, so a slip would quietly make a new one, with tie lines around it.
    """
    spelt: dict[str, str] = {}
    for row, country in zip(rows, countries, strict=True):
        key = "".join(filter(str.isalnum, unicodedata.normalize("NFKC", country).casefold()))
        if spelt.setdefault(key, country) != country:
            raise row.refusal("country", f"is written {quoted(spelt[key])} above. Write each country in one way.")


def read(files: Files) -> Model:
    """Read buses.csv, branches.csv and, if it is there, generators.csv as a model with one snapshot."""
    notes: list[str] = []
    buses, snapshots = _read_buses(records_of("buses", files, BUSES, notes))
    branches, flow_mw = _read_branches(records_of("branches", files, BRANCHES, notes), buses)
    grid = Grid(buses, branches)
    grid.require(np.isnan(branches.set_mw), "its flow_mw", "A DC link carries what it is set to.")
    if np.isfinite(flow_mw[branches.kind != DC_LINK]).any():
        snapshots = replace(snapshots, flow_mw=flow_mw[None])
    generators = None
    if name := table_named("generators", files):
        generators = read_generators(name, files[name], buses, notes)
    return Model(grid, snapshots, generators, notes=notes)


def _read_buses(rows: Sequence[Record]) -> tuple[Buses, Snapshots]:
    """Read the buses, and their generation and load as one snapshot."""
    numbers = {column: numbers_in(rows, column) for column in _BUS_NUMBERS}
    generation_mw = numbers.pop("generation_mw")
    load_mw = numbers.pop("load_mw")
    countries = [row.text("country", "") for row in rows]
    slack = [row.flag("slack") for row in rows]
    _check_spelling(rows, countries)
    buses = Buses.of(name=unique_names(rows, "bus"), country=countries, slack=slack, **numbers)
    return buses, Snapshots.single(generation_mw, load_mw)


def _read_branches(rows: Sequence[Record], buses: Buses) -> tuple[Branches, Floats]:
    """Read the branches, and their flows where given. One without a kind is a transformer if it changes the voltage."""
    start = _bus_numbers(rows, "from", buses)
    end = _bus_numbers(rows, "to", buses)
    steps_voltage = np.abs(buses.kv[start] - buses.kv[end]) > _SAME_VOLTAGE_SHARE * buses.kv[start]
    kinds = []
    for row, steps in zip(rows, steps_voltage, strict=True):
        kinds.append(row.choice("kind", KINDS, TRANSFORMER if steps else LINE))
    kind = np.array(kinds, object)
    km = numbers_in(rows, "km", low=0)
    flow_mw = numbers_in(rows, "flow_mw")
    limit_mw = numbers_in(rows, "limit_mw", np.inf, low=0)
    branches = Branches.of(
        name=unique_names(rows, "branch"),
        start=start,
        end=end,
        kind=kind,
        r_pu=numbers_in(rows, "r_pu"),
        x_pu=numbers_in(rows, "x_pu"),
        tap=numbers_in(rows, "tap", 1),
        shift_deg=numbers_in(rows, "shift_deg", 0),
        km=np.where(np.isnan(km) & (kind == TRANSFORMER), 0, km),
        limit_mw=np.where(limit_mw > 0, limit_mw, np.inf),
        circuits=numbers_in(rows, "circuits", 1, low=1),
        set_mw=np.where(kind == DC_LINK, flow_mw, 0),
    )
    return branches, flow_mw


def read_generators(name: str, data: bytes, buses: Buses, notes: list[str]) -> Generators:
    """Read a table of generators at these buses. Remarks on the table are added to `notes`."""
    rows = read_records(name, data, GENERATORS, notes)
    min_mw = numbers_in(rows, "min_mw", 0, 0)
    max_mw = numbers_in(rows, "max_mw", None, 0)
    inverted = np.flatnonzero(min_mw > max_mw)
    if len(inverted):
        raise rows[inverted[0]].refusal("min_mw", "is above max_mw.")
    return Generators.of(
        name=unique_names(rows, "generator"),
        bus=_bus_numbers(rows, "bus", buses),
        type=[row.text("type", "") for row in rows],
        min_mw=min_mw,
        max_mw=max_mw,
        cost_eur_per_mwh=numbers_in(rows, "cost_eur_per_mwh", None),
        steps=[row.text("steps", "") for row in rows],
        **{name: numbers_in(rows, name, 0) for name in _CURVE},
    )
