"""The product's own form: one row for each interval and border, or interval and area."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from itc.core.areas import known_area
from itc.core.errors import Faults, Refusal
from itc.core.readings import Ints, line_identity
from itc.inputs.parsing import limits
from itc.inputs.parsing.document import Document, Header
from itc.inputs.parsing.instants import read_instants, read_starts_and_ends
from itc.inputs.parsing.long_table import LongTable
from itc.inputs.parsing.table import Table
from itc.inputs.readers.base import Hints, Reader, Series
from itc.inputs.readers.builder import Builder, points_of, series_key

SOURCE = "itc/own"
_BORDER_VALUES = {"flow_mw": "flow", "flow_mwh": "flow", "scheduled_mw": "schedule", "scheduled_mwh": "schedule"}
_AREA_VALUES = {"load_mw": "load", "load_mwh": "load", "generation_mw": "generation", "generation_mwh": "generation"}


class _Place(NamedTuple):
    """One direction of a border or of a tie line, or an area."""

    from_area: str
    to_area: str  # empty for an area
    line: str


def read(document: Document, hints: Hints) -> Iterator[Series] | None:
    """Read a table in the product's own form. Returns None for any other document."""
    header = document.find_header(_is_header)
    return _series(document, header, hints) if header else None


def _is_header(header: Header) -> bool:
    """Tell whether a row is a header of this form, even a faulty one, so that its faults can be named."""
    keys = set(header.keys)
    names_values = bool(keys & {*_BORDER_VALUES, *_AREA_VALUES})
    names_places = "area" in keys or {"from", "to"} <= keys
    if "start" in keys:
        return names_values or names_places
    return names_values and names_places and not any("mtu" in key for key in keys)


def _series(document: Document, header: Header, hints: Hints) -> Iterator[Series]:
    """Check the columns, and yield a series for each quantity and place."""
    on_borders = "area" not in header.keys or bool(set(header.keys) & set(_BORDER_VALUES))
    kinds = _BORDER_VALUES if on_borders else _AREA_VALUES
    ends = ["from", "to"] if on_borders else ["area"]
    optional = ["end", *kinds]
    if on_borders:
        optional.append("line")
    Table(document, header).check_columns(["start", *ends], optional)
    columns = [column for column in kinds if column in header.keys]
    if not columns or len({kinds[column] for column in columns}) < len(columns):
        raise Refusal(
            f"{document.place(header.line)}: give each quantity once, with its unit in the column's name. "
            f"Known are: {', '.join(kinds)}."
        )
    table = LongTable(document, header)
    builder = Builder(document, hints)
    faults = Faults()
    start_texts = table.texts("start")
    if "end" in header.keys:
        starts, stops = read_starts_and_ends(table, start_texts, table.texts("end"), hints.zone, hints.day_first)
    else:
        starts = read_instants(table, start_texts, hints.zone, hints.day_first)
        stops = None
    has_lines = on_borders and "line" in header.keys
    places = _places(table, [*ends, "line"] if has_lines else ends)
    for column, values in zip(columns, table.numbers(columns, hints.mark), strict=True):
        in_energy = column.endswith("_mwh")
        for place, rows in places.items():
            with faults.collecting():
                # A file may list each interval under the direction that it flowed in.
                reverse = _Place(place.to_area, place.from_area, place.line)
                peers_s = starts.early_s[places[reverse]] if reverse in places else None
                key = series_key(kinds[column], SOURCE, place.from_area, place.to_area, place.line)
                yield from builder.series(key, points_of(values, starts, stops, rows), in_energy, peers_s)
    faults.refuse_if_any()


def _places(table: LongTable, columns: list[str]) -> dict[_Place, Ints]:
    """Find the rows of each border or area, however its name is spelt from row to row."""
    faults = Faults()
    places: dict[_Place, Ints] = {}
    spellings: dict[frozenset[str], dict[str, str]] = {}  # the first spelling of each tie line, by border
    for texts, rows in table.groups(columns):
        with faults.collecting():
            codes = [known_area(text, table.place(rows[0])).code for text in texts[:2]]
            to_area = codes[1] if len(codes) > 1 else ""
            name = " ".join(texts[2:]).upper()
            lines = spellings.setdefault(frozenset(codes), {})
            place = _Place(codes[0], to_area, lines.setdefault(line_identity(name), name))
            places[place] = np.union1d(places[place], rows) if place in places else rows
        if any(len(lines) > limits.LINES_PER_BORDER for lines in spellings.values()):
            raise too_many_lines(table.place(rows[0]))
    faults.refuse_if_any()
    return places


def too_many_lines(place: str) -> Refusal:
    """Word the refusal of a border with more tie lines than the limit."""
    return Refusal(
        f"{place}: a border can have up to {limits.LINES_PER_BORDER} tie lines, and this one has more. "
        "The column `line` names tie lines; if it holds row numbers, remove it."
    )


READER = Reader("the product's own form", read)
