"""Tables with one row for each time and one column for each series."""

from collections.abc import Iterator, Mapping

from itc.core.readings import SeriesKey
from itc.inputs.parsing.instants import Instants
from itc.inputs.parsing.long_table import LongTable
from itc.inputs.readers.base import Hints, Series
from itc.inputs.readers.builder import Builder, points_of


def wide_series(table: LongTable, hints: Hints, keys: Mapping[int, SeriesKey], starts: Instants) -> Iterator[Series]:
    """Yield a series for each column in `keys`, which gives the key for the column's index."""
    builder = Builder(table.document, hints)
    for key, values in zip(keys.values(), table.numbers(list(keys), hints.mark), strict=True):
        yield from builder.series(key, points_of(values, starts))
