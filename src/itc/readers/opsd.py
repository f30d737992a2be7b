"""The time series of Open Power System Data, in its single-index form."""

import re
from collections.abc import Iterator

from itc.areas import known_area
from itc.parsing.document import Document
from itc.parsing.instants import read_instants
from itc.parsing.table import Table
from itc.periods import zone_named
from itc.readers.base import Hints, Reader, Series
from itc.readers.builder import series_key
from itc.readers.wide import wide_series

_COLUMN = re.compile(r"(.+?)_(load_actual_(\w+)|price_day_ahead)")


def read(document: Document, hints: Hints) -> Iterator[Series] | None:
    header = document.find_header(lambda row: row.keys[0] == "utc_timestamp")
    if header is None:
        return None
    keys = {}
    for index, match in enumerate(map(_COLUMN.fullmatch, header.keys)):
        if match:
            place = known_area(match[1], document.place(header.line))
            if match[3]:
                keys[index] = series_key("load", f"opsd-{match[3]}/platform", place.code)
            elif place.country == "GB":
                document.notes.append(f"{document.name}: British prices are in pounds, and are not read.")
            else:
                keys[index] = series_key("price", "opsd/platform", place.code)
    if any("generation" in key for key in header.keys):
        document.notes.append(f"{document.name}: wind and solar are only a part of the generation, and are not read.")
    table = Table(document, header)
    return wide_series(table, hints, keys, read_instants(table, table.texts(0), zone_named("UTC"), hints.day_first))


READER = Reader("OPSD", read)
