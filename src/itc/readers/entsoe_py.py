"""Results of entsoe-py, saved with `to_csv`: an unnamed column of times, then one column for each series."""

from collections.abc import Iterator

import numpy as np

from itc.areas import find_area, known_area
from itc.errors import Faults, Refusal
from itc.parsing.document import Document, Header
from itc.parsing.instants import read_instants
from itc.parsing.table import Table
from itc.readers.base import Hints, Reader, Series
from itc.readers.builder import series_key
from itc.readers.clues import home_area, is_export, kind_of
from itc.readers.production import PRODUCTION_TYPES, production_type
from itc.readers.wide import wide_series
from itc.readings import HOUR_S, SeriesKey

SOURCE = "entsoe-py/platform"
_TIME_HEADINGS = ("", "unnamed_0", "index", "time", "timestamp", "datetime", "date")
_PER_HOUR = (
    "Hourly entsoe-py dumps made with per_hour=True hold each hour's first quarter, not its mean. Prefer quarter hours."
)


def read(document: Document, hints: Hints) -> Iterator[Series] | None:
    for is_header, series in (
        (_names_neighbours, _flows),
        (_names_types, _generation),
        (_names_load, _load),
        (_is_bare, _prices),
    ):
        if header := document.find_header(lambda row: row.keys[0] in _TIME_HEADINGS and is_header(row)):  # noqa: B023
            return series(Table(document, header), hints)
    return None


def _names_neighbours(header: Header) -> bool:
    named = [cell for cell in header.cells[1:] if cell and cell.lower() != "sum"]
    return sum(bool(find_area(cell)) for cell in named) * 2 >= max(len(named), 1)


def _names_types(header: Header) -> bool:
    return any(production_type(cell) in PRODUCTION_TYPES.values() for cell in header.cells[1:])


def _names_load(header: Header) -> bool:
    return bool({"actual_load", "forecasted_load"} & set(header.keys))


def _is_bare(header: Header) -> bool:
    return header.keys[1:] == ("0",)


def _series(table: Table, hints: Hints, keys: dict[int, SeriesKey]) -> Iterator[Series]:
    return wide_series(table, hints, keys, read_instants(table, table.texts(0), hints.zone, hints.day_first))


def _flows(table: Table, hints: Hints) -> Iterator[Series]:
    document, header, faults = table.document, table.header, Faults()
    with faults.collecting():
        home = home_area(document, hints).code
    with faults.collecting():
        exporting = is_export(document, hints)
    neighbours = {}
    for index, cell in enumerate(header.cells):
        with faults.collecting():
            # The `sum` column is no border, and is wrong wherever resolutions are mixed.
            if index and cell and cell.lower() != "sum":
                neighbours[index] = known_area(cell, document.place(header.line)).code
    faults.refuse_if_any()
    kind = kind_of(document, hints, ("flow", "schedule"), "flow")
    keys = {
        index: series_key(kind, "entsoe-py/sender", home, code)
        if exporting
        else series_key(kind, "entsoe-py/receiver", code, home)
        for index, code in neighbours.items()
    }
    found = list(_series(table, hints, keys))
    # Means of quarter hours have fractions; first quarters mostly do not.
    if found and all((r.length_s == HOUR_S).all() and not (r.value_e6 % 10**6).any() for _, r in found):
        document.notes.append(_PER_HOUR)
    return iter(found)


def _generation(table: Table, hints: Hints) -> Iterator[Series]:
    """A second header row, if there is one, tells output from consumption."""
    home, columns = home_area(table.document, hints).code, range(1, len(table.header.cells))
    second = {index: table.texts(index)[0].as_py().lower() if len(table) else "" for index in columns}
    if any(text.startswith("actual") for text in second.values()):
        table.keep(np.arange(1, len(table)))
    elif set(map(production_type, table.header.cells[1:])) <= {"SOLAR", "WIND OFFSHORE", "WIND ONSHORE"}:
        raise Refusal(
            f"{table.document.name}: wind and solar alone, often a forecast, are not all generation. Leave it out."
        )
    keys = {
        index: series_key("generation", SOURCE, home, line=production_type(table.header.cells[index]))
        for index in columns
        if table.header.cells[index] and "consumption" not in f"{second[index]} {table.header.keys[index]}"
    }
    return _series(table, hints, keys)


def _load(table: Table, hints: Hints) -> Iterator[Series]:
    if "actual_load" not in table.header.keys:
        raise Refusal(f"{table.document.name}: this is a load forecast. Only actual load is read.")
    key = series_key("load", SOURCE, home_area(table.document, hints).code)
    return _series(table, hints, {table.header.keys.index("actual_load"): key})


def _prices(table: Table, hints: Hints) -> Iterator[Series]:
    document = table.document
    try:
        kind_of(document, hints, ("price",))
    except Refusal as refusal:
        raise Refusal(f"{refusal} For flows, put the neighbour's code in place of the 0 in the header.") from None
    home = home_area(document, hints)
    if home.country == "GB":
        raise Refusal(f"{document.name}: British prices are in pounds. Give the loss price in euros in costs.csv.")
    document.notes.append(f"{document.name} does not state its currency, and is taken as day-ahead prices in EUR/MWh.")
    return _series(table, hints, {1: series_key("price", SOURCE, home.code)})


READER = Reader("entsoe-py dumps", read)
