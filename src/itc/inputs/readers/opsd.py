"""The time series of Open Power System Data, in its single-index form."""

import re
from collections.abc import Iterator

from itc.core.areas import UnknownArea, known_area
from itc.core.periods import zone_named
from itc.inputs.parsing.document import Document
from itc.inputs.parsing.instants import read_instants
from itc.inputs.parsing.long_table import LongTable
from itc.inputs.readers.base import Hints, Reader, Series
from itc.inputs.readers.builder import series_key
from itc.inputs.readers.doubts import set_aside
from itc.inputs.readers.wide import wide_series

_COLUMN = re.compile(r"(.+?)_(load_actual_(\w+)|price_day_ahead)")


def read(document: Document, hints: Hints) -> Iterator[Series] | None:
    """Read the loads and prices of an OPSD table. Returns None for any other document."""
    header = document.find_header(lambda row: row.keys[0] == "utc_timestamp")
    if header is None:
        return None
    table = LongTable(document, header)
    keys = {}
    for index, heading in enumerate(header.keys):
        match = _COLUMN.fullmatch(heading)
        if not match:
            continue
        name, _, load_source = match.groups()
        kind = "load" if load_source else "price"
        source = f"opsd-{load_source}/platform" if load_source else "opsd/platform"
        try:
            keys[index] = series_key(kind, source, known_area(name, document.place(header.line)).code)
        except UnknownArea as unknown:
            set_aside(document, unknown, table.numbers([index], hints.mark)[0])
    if any("generation" in key for key in header.keys):
        document.notes.append(f"{document.name}: wind and solar are only a part of the generation, and are not read.")
    return wide_series(table, hints, keys, read_instants(table, table.texts(0), zone_named("UTC"), hints.day_first))


READER = Reader("OPSD", read)
