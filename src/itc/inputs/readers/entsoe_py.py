"""Results of entsoe-py, saved by pandas: a column of times, and one column for each series."""

import re
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from itc.core.areas import UnknownArea, find_area, known_area, known_ends
from itc.core.errors import Faults, Refusal
from itc.core.readings import HOUR_S, SeriesKey
from itc.inputs.parsing.document import Document, Header
from itc.inputs.parsing.instants import Instants, read_instants
from itc.inputs.parsing.long_table import LongTable
from itc.inputs.parsing.parquet import time_columns
from itc.inputs.readers.base import Hints, Reader, Series
from itc.inputs.readers.builder import series_key
from itc.inputs.readers.clues import home_area, is_day_ahead, is_export, kind_of, names_a_direction
from itc.inputs.readers.doubts import set_aside
from itc.inputs.readers.production import PRODUCTION_TYPES, production_type
from itc.inputs.readers.spacing import DAY_S
from itc.inputs.readers.wide import wide_series

SOURCE = "entsoe-py/platform"
_UNNAMED = ("", "unnamed_0")
_TIME_HEADINGS = (*_UNNAMED, "index", "time", "timestamp", "datetime", "date")
_PANDAS_TIME = re.compile(r"\d{4}-\d\d-\d\d \d\d:\d\d:\d\d[+-]\d\d:\d\d")
_BARE_HEADINGS = ("0", "quantity", "value", "values")
_START_HEADING = re.compile(r"((start|begin|time|date|timestamp|datetime|zeit|datum|hour|utc|cet|local|interval)_?)+")
_OTHER_UNIT = re.compile(
    r"(^|_)([kgt]wh?|(?<!eur_)mwh|chf|gbp|pln|[dns][oek]k|czk|huf|ron|bgn|rsd|uah|usd|ct|cents?)($|_)"
)
_PER_HOUR = (
    "Hourly entsoe-py dumps made with per_hour=True hold each hour's first quarter, not its mean. Prefer quarter hours."
)


class _Frame(NamedTuple):
    table: LongTable
    hints: Hints
    time: int
    headings: dict[int, str]

    def starts(self) -> Instants:
        return read_instants(self.table, self.table.texts(self.time), self.hints.zone, self.hints.day_first)

    def series(self, keys: dict[int, SeriesKey]) -> Iterator[Series]:
        return wide_series(self.table, self.hints, keys, self.starts())


def read(document: Document, hints: Hints) -> Iterator[Series] | None:
    def is_bare(headings: list[str]) -> bool:
        return len(headings) == 1 and (headings[0].lower() in _BARE_HEADINGS or bool(hints.kind))

    def is_named_by_flags(headings: list[str]) -> bool:
        """One column, headed by an area that the flags speak of."""
        if len(headings) != 1 or not (named := find_area(headings[0])):
            return False
        if hints.from_area and hints.to_area:
            return named in (find_area(hints.from_area), find_area(hints.to_area))
        is_of_an_area = hints.kind in ("load", "generation") and not (hints.direction or names_a_direction(document))
        return is_of_an_area and named == find_area(hints.home or named.code)

    forms: tuple[tuple[Callable[[list[str]], bool], Callable[[_Frame], Iterator[Series]]], ...] = (
        (is_named_by_flags, _bare),
        (_names_neighbours, _flows),
        (_names_types, _generation),
        (_names_load, _load),
        (is_bare, _bare),
    )
    for fits, series in forms:
        if header := document.find_header(lambda row: fits([*_columns(document, row, hints)[1].values()])):  # noqa: B023
            _refuse_more_levels(document, header)
            return series(_Frame(LongTable(document, header), hints, *_columns(document, header, hints)))
    return None


def _columns(document: Document, header: Header, hints: Hints) -> tuple[int, dict[int, str]]:
    """The index, and the headings of the values. There are none where the row is no such header."""
    keys, time, counter = header.keys, None, None
    if document.form == "parquet" and len(times := time_columns(document.data, document.name)) == 1:
        time = times[0]
    elif len(keys) > 1 and not re.search(r"\d\d", keys[0]):
        below = [row.cells for row in document.first_rows(header) if row.line > header.line][:3]
        stamped = [n for n in (0, 1) if any(len(row) > n and _PANDAS_TIME.fullmatch(row[n]) for row in below)]
        is_told = (hints.kind or hints.from_area) and len(keys) == 2 and _START_HEADING.fullmatch(keys[0])
        if keys[0] in _UNNAMED and (stamped == [1] or (keys[1] and keys[1] in _TIME_HEADINGS and not stamped)):
            time, counter = 1, 0  # saved after reset_index()
        elif is_told or keys[0] in _TIME_HEADINGS or (0 in stamped and "end" not in keys[0]):
            time = 0
    if time is None:
        return 0, {}
    others = (n for n, cell in enumerate(header.cells) if cell and not cell.startswith("__index_level"))
    return time, {index: header.cells[index] for index in others if index not in (time, counter)}


def _refuse_more_levels(document: Document, header: Header) -> None:
    above = [row.cells for row in document.first_rows(header) if row.line == header.line - 1]
    if above and len(above[0]) == len(header.cells) and not above[0][0] and all(above[0][1:]):
        raise Refusal(
            f"{document.name}: its columns stand under another row of names, as those of single plants do. "
            "They are not the whole of an area. Save the result of query_generation instead."
        )


def _names_neighbours(headings: list[str]) -> bool:
    named = [cell for cell in headings if cell.lower() != "sum"]
    return sum(bool(find_area(cell)) for cell in named) * 2 >= max(len(named), 1)


def _names_types(headings: list[str]) -> bool:
    return any(production_type(cell) in PRODUCTION_TYPES.values() for cell in headings)


def _names_load(headings: list[str]) -> bool:
    return any(re.fullmatch(r"(actual|forecasted)[\W_]+load", cell.lower()) for cell in headings)


def _source(kind: str, side: str, document: Document) -> str:
    return f"entsoe-py-{side}/day_ahead" if kind == "schedule" and is_day_ahead(document) else f"entsoe-py/{side}"


def _flows(frame: _Frame) -> Iterator[Series]:
    table, hints, document, faults = frame.table, frame.hints, frame.table.document, Faults()
    with faults.collecting():
        home = home_area(document, hints).code
    with faults.collecting():
        exporting = is_export(document, hints)
    faults.refuse_if_any()
    kind, keys = kind_of(document, hints, ("flow", "schedule"), "flow"), {}
    source = _source(kind, "sender" if exporting else "receiver", document)
    # The `sum` column is no border, and is wrong wherever resolutions are mixed.
    for index in (index for index, cell in frame.headings.items() if cell.lower() != "sum"):
        try:
            one, other = known_ends(document.place(table.header.line), home, frame.headings[index])
            keys[index] = series_key(kind, source, *((one, other) if exporting else (other, one)))
        except UnknownArea as unknown:
            set_aside(document, unknown, table.numbers([index], hints.mark)[0])
    found = list(frame.series(keys))
    if kind == "flow" and found and all((readings.length_s == HOUR_S).all() for _, readings in found):
        document.notes.append(_PER_HOUR)
    return iter(found)


def _generation(frame: _Frame) -> Iterator[Series]:
    """A second header row, if there is one, tells output from consumption."""
    table, document = frame.table, frame.table.document
    kind_of(document, frame.hints, ("generation",), "generation")
    home = home_area(document, frame.hints).code
    second = {index: table.texts(index)[0].as_py().lower() if len(table) else "" for index in frame.headings}
    labels = {index: f"{cell.lower()} {second[index]}" for index, cell in frame.headings.items()}
    types = {
        index: production_type(cell) for index, cell in frame.headings.items() if "consumption" not in labels[index]
    }
    if any(text.startswith("actual") for text in second.values()):
        # Pandas writes the name of an index on a row of its own.
        named = len(table) > 1 and not any(table.texts(index)[1].as_py() for index in frame.headings)
        table.keep(np.arange(1 + (named and not re.search(r"\d", table.texts(frame.time)[1].as_py())), len(table)))
    if not any("actual" in label for label in labels.values()):
        if set(types.values()) <= {"SOLAR", "WIND OFFSHORE", "WIND ONSHORE"}:
            raise Refusal(
                f"{document.name}: wind and solar alone, often a forecast, are not all generation. Leave it out."
            )
        if frame.hints.kind != "generation" and _is_yearly(frame):
            raise Refusal(
                f"{document.name}: it has one row for each year, as installed capacity does, which is not generation. "
                "Leave it out. If these are yearly means of the output, give --kind generation."
            )
    if len(set(types.values())) == 1:
        document.notes.append(
            f"{document.name} has one production type. Without the others, it counts as all generation."
        )
    return frame.series({index: series_key("generation", SOURCE, home, line=name) for index, name in types.items()})


def _is_yearly(frame: _Frame) -> bool:
    if len(frame.table) == 1:
        return bool(re.search(r"-01-01[ T]00:00|-12-31T2[123]:00Z", frame.table.texts(frame.time)[0].as_py()))
    return 0 < len(frame.table) < 100 and bool(np.abs(np.diff(frame.starts().early_s)).min() > 360 * DAY_S)


def _load(frame: _Frame) -> Iterator[Series]:
    document, keys = frame.table.document, frame.table.header.keys
    if "actual_load" not in keys:
        raise Refusal(f"{document.name}: this is a load forecast. Only actual load is read.")
    if "forecasted_load" not in keys:
        kind_of(document, frame.hints, ("load",), "load")
    return frame.series({keys.index("actual_load"): series_key("load", SOURCE, home_area(document, frame.hints).code)})


def _bare(frame: _Frame) -> Iterator[Series]:
    """One column that does not say what it is. Only prices are told by the file's name."""
    document, hints, (column,) = frame.table.document, frame.hints, frame.headings
    heading = frame.headings[column]
    is_foreign = re.search(r"[£$]|[a-z][kGT]Wh?$", heading) or _OTHER_UNIT.search(frame.table.header.keys[column])
    if is_foreign:
        raise Refusal(f"{document.name}: a bare series is read in MW or EUR/MWh. For another unit, write a layout.")
    if hints.from_area and hints.to_area:
        kind = kind_of(document, hints, ("flow", "schedule"), "flow")
        ends = (known_area(name, document.name).code for name in (hints.from_area, hints.to_area))
        return frame.series({column: series_key(kind, _source(kind, "platform", document), *ends)})
    if hints.kind in ("flow", "schedule"):
        raise Refusal(f"{document.name} does not name its border. Give it as in --from DE --to FR.")
    try:
        kind = hints.kind or kind_of(document, hints, ("price",))
    except Refusal as refusal:
        raise Refusal(
            f"{refusal} For other values, give --kind load or --kind generation with --home, "
            "or --kind flow or --kind schedule with --from and --to."
        ) from None
    if kind == "price":
        document.notes.append(
            f"{document.name} does not state its currency, and is taken as day-ahead prices in EUR/MWh."
        )
    named = find_area(heading) if kind != "price" and not hints.home else None
    return frame.series({column: series_key(kind, SOURCE, (named or home_area(document, hints)).code)})


READER = Reader("entsoe-py dumps", read)
