"""ENTSO-E Power Statistics: monthly hourly load values."""

from collections.abc import Iterator

from itc.areas import known_area
from itc.parsing.document import Document
from itc.parsing.instants import read_instants
from itc.parsing.table import Table
from itc.periods import zone_named
from itc.readers.base import Hints, Reader, Series
from itc.readers.builder import Builder, points_of, series_key


def read(document: Document, hints: Hints) -> Iterator[Series] | None:
    header = document.find_header(lambda row: {"dateutc", "countrycode", "value_scaleto100"} <= set(row.keys))
    return _series(Table(document, header), hints) if header else None


def _series(table: Table, hints: Hints) -> Iterator[Series]:
    builder = Builder(table.document, hints)
    starts = read_instants(table, table.texts("dateutc"), zone_named("UTC"), hints.day_first is not False)
    # `Value` covers only part of some countries; the scaled one is the whole load.
    (values,) = table.numbers(["value_scaleto100"], hints.mark)
    for (country,), rows in table.groups(["countrycode"]):
        key = series_key("load", "power-statistics/platform", known_area(country, table.place(rows[0])).code)
        yield from builder.series(key, points_of(values, starts, rows=rows).lasting_an_hour())


READER = Reader("ENTSO-E Power Statistics", read)
