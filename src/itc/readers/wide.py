"""Tables with one row for each time and one column for each series."""

from collections.abc import Iterator, Mapping

from itc.parsing.instants import Instants
from itc.parsing.table import Table
from itc.readers.base import Hints, Series
from itc.readers.builder import Builder, points_of
from itc.readings import SeriesKey


def wide_series(table: Table, hints: Hints, keys: Mapping[int, SeriesKey], starts: Instants) -> Iterator[Series]:
    builder = Builder(table.document, hints)
    for key, values in zip(keys.values(), table.numbers(list(keys), hints.mark), strict=True):
        yield from builder.series(key, points_of(values, starts))
