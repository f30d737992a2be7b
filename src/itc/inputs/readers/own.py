"""The product's own form: one row for each interval and border, or interval and area."""

from collections.abc import Iterator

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
Place = tuple[str, str, str]  # from or area, to, line


def read(document: Document, hints: Hints) -> Iterator[Series] | None:
    header = document.find_header(_is_header)
    return _series(document, header, hints) if header else None


def _is_header(header: Header) -> bool:
    keys = set(header.keys)
    names_values = bool(keys & {*_BORDER_VALUES, *_AREA_VALUES})
    if "start" in keys:
        return names_values or "area" in keys or {"from", "to"} <= keys
    return names_values and ("area" in keys or {"from", "to"} <= keys) and not any("mtu" in key for key in keys)


def _series(document: Document, header: Header, hints: Hints) -> Iterator[Series]:
    on_borders = "area" not in header.keys or bool(set(header.keys) & set(_BORDER_VALUES))
    kinds, ends = (_BORDER_VALUES, ["from", "to"]) if on_borders else (_AREA_VALUES, ["area"])
    Table(document, header).check_columns(["start", *ends], ["end", *kinds, *["line"] * on_borders])
    columns = [column for column in kinds if column in header.keys]
    if not columns or len({kinds[column] for column in columns}) < len(columns):
        raise Refusal(
            f"{document.place(header.line)}: give each quantity once, with its unit in the column's name. "
            f"Known are: {', '.join(kinds)}."
        )
    table, builder, faults = LongTable(document, header), Builder(document, hints), Faults()
    start_texts = table.texts("start")
    if "end" in header.keys:
        starts, stops = read_starts_and_ends(table, start_texts, table.texts("end"), hints.zone, hints.day_first)
    else:
        starts = read_instants(table, start_texts, hints.zone, hints.day_first)
        stops = None
    places = _places(table, [*ends, *(["line"] if on_borders and "line" in header.keys else [])])
    for column, values in zip(columns, table.numbers(columns, hints.mark), strict=True):
        for (one, other, line), rows in places.items():
            with faults.collecting():
                # A file may list each interval under the direction that it flowed in.
                peers_s = starts.early_s[places[other, one, line]] if (other, one, line) in places else None
                key = series_key(kinds[column], SOURCE, one, other, line)
                yield from builder.series(key, points_of(values, starts, stops, rows), column.endswith("h"), peers_s)
    faults.refuse_if_any()


def _places(table: LongTable, columns: list[str]) -> dict[Place, Ints]:
    """The rows of each border or area, however its name is spelt from row to row."""
    faults = Faults()
    places: dict[Place, Ints] = {}
    spellings: dict[frozenset[str], dict[str, str]] = {}
    for texts, rows in table.groups(columns):
        with faults.collecting():
            codes = [known_area(text, table.place(rows[0])).code for text in texts[:2]]
            lines, name = spellings.setdefault(frozenset(codes), {}), " ".join(texts[2:]).upper()
            place = (codes[0], codes[1] if len(codes) > 1 else "", lines.setdefault(line_identity(name), name))
            places[place] = np.union1d(places[place], rows) if place in places else rows
        if any(len(lines) > limits.LINES_PER_BORDER for lines in spellings.values()):
            raise too_many_lines(table.place(rows[0]))
    faults.refuse_if_any()
    return places


def too_many_lines(place: str) -> Refusal:
    return Refusal(
        f"{place}: a border can have up to {limits.LINES_PER_BORDER} tie lines, and this one has more. "
        "The column `line` names tie lines; if it holds row numbers, remove it."
    )


READER = Reader("the product's own form", read)
