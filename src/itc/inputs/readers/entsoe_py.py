"""Results of entsoe-py, saved by pandas: a column of times, and one column for each series."""

import re
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from itc.core.areas import UnknownArea, find_area, known_area, known_area_codes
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
_MOST_YEARLY_ROWS = 100
_ALMOST_A_YEAR_S = 360 * DAY_S


class _Frame(NamedTuple):
    """A saved DataFrame: its table, the index of its column of times, and the headings of its values."""

    table: LongTable
    hints: Hints
    time: int
    headings: dict[int, str]

    def starts(self) -> Instants:
        return read_instants(self.table, self.table.texts(self.time), self.hints.zone, self.hints.day_first)

    def series(self, keys: dict[int, SeriesKey]) -> Iterator[Series]:
        """Read the columns with these indexes as the series with these keys."""
        return wide_series(self.table, self.hints, keys, self.starts())


_HeadingsTest = Callable[[list[str]], bool]


def read(document: Document, hints: Hints) -> Iterator[Series] | None:
    """Read a result of entsoe-py, whose headings show what it holds. Returns None for any other document."""
    forms: tuple[tuple[_HeadingsTest, Callable[[_Frame], Iterator[Series]]], ...] = (
        (partial(_is_named_by_flags, document, hints), _bare),
        (_names_neighbours, _flows),
        (_names_types, _generation),
        (_names_load, _load),
        (partial(_is_bare, hints), _bare),
    )
    for fits, read_series in forms:
        if header := document.find_header(partial(_is_header, document, hints, fits)):
            _refuse_more_levels(document, header)
            table = LongTable(document, header)
            time, headings = _columns(document, header, hints)
            return read_series(_Frame(table, hints, time, headings))
    return None


def _is_header(document: Document, hints: Hints, fits: _HeadingsTest, row: Header) -> bool:
    """Tell whether the headings of the values in this row pass the test."""
    _, headings = _columns(document, row, hints)
    return fits(list(headings.values()))


def _columns(document: Document, header: Header, hints: Hints) -> tuple[int, dict[int, str]]:
    """Find the column of times and the headings of the values. A row that is no such header has no headings."""
    index_columns = _index_columns(document, header, hints)
    if not index_columns:
        return 0, {}
    headings = {}
    for index, cell in enumerate(header.cells):
        if cell and not cell.startswith("__index_level") and index not in index_columns:
            headings[index] = cell
    return index_columns[-1], headings


def _index_columns(document: Document, header: Header, hints: Hints) -> list[int]:
    """List the columns that hold no values: a row counter if there is one, and then the times."""
    if document.form == "parquet":
        times = time_columns(document.data, document.name)
        if len(times) == 1:
            return [times[0]]
    keys = header.keys
    if len(keys) <= 1 or re.search(r"\d\d", keys[0]):
        return []
    below = [row.cells for row in document.first_rows(header) if row.line > header.line][:3]
    stamped = [column for column in (0, 1) if _has_pandas_time(below, column)]
    second_is_headed_as_time = keys[1] and keys[1] in _TIME_HEADINGS and not stamped
    if keys[0] in _UNNAMED and (stamped == [1] or second_is_headed_as_time):
        return [0, 1]  # saved after reset_index()
    is_told = (hints.kind or hints.from_area) and len(keys) == 2 and _START_HEADING.fullmatch(keys[0])
    if is_told or keys[0] in _TIME_HEADINGS or (0 in stamped and "end" not in keys[0]):
        return [0]
    return []


def _has_pandas_time(rows: list[tuple[str, ...]], column: int) -> bool:
    return any(len(row) > column and _PANDAS_TIME.fullmatch(row[column]) for row in rows)


def _refuse_more_levels(document: Document, header: Header) -> None:
    """Refuse a frame that has another row of names right above its header."""
    above = [row.cells for row in document.first_rows(header) if row.line == header.line - 1]
    if above and len(above[0]) == len(header.cells) and not above[0][0] and all(above[0][1:]):
        raise Refusal(
            f"{document.name}: its columns have a second row of headings, as those of single plants do. "
            "They are not the whole of an area. Save the result of query_generation instead."
        )


def _is_bare(hints: Hints, headings: list[str]) -> bool:
    """Tell whether there is one column, with a heading that says nothing or that --kind overrides."""
    return len(headings) == 1 and (headings[0].lower() in _BARE_HEADINGS or bool(hints.kind))


def _is_named_by_flags(document: Document, hints: Hints, headings: list[str]) -> bool:
    """Tell whether there is one column, headed by an area that the flags speak of."""
    named = find_area(headings[0]) if len(headings) == 1 else None
    if not named:
        return False
    if hints.from_area and hints.to_area:
        return named in (find_area(hints.from_area), find_area(hints.to_area))
    is_of_an_area = hints.kind in ("load", "generation") and not (hints.direction or names_a_direction(document))
    return is_of_an_area and named == find_area(hints.home or named.code)


def _names_neighbours(headings: list[str]) -> bool:
    """Tell whether at least half of the headings, apart from `sum`, are areas."""
    named = [cell for cell in headings if cell.lower() != "sum"]
    return sum(bool(find_area(cell)) for cell in named) * 2 >= max(len(named), 1)


def _names_types(headings: list[str]) -> bool:
    return any(production_type(cell) in PRODUCTION_TYPES.values() for cell in headings)


def _names_load(headings: list[str]) -> bool:
    return any(re.fullmatch(r"(actual|forecasted)[\W_]+load", cell.lower()) for cell in headings)


def _source(kind: str, side: str, document: Document) -> str:
    """Name the source of a series. Day-ahead schedules have one of their own."""
    if kind == "schedule" and is_day_ahead(document):
        return f"entsoe-py-{side}/day_ahead"
    return f"entsoe-py/{side}"


def _flows(frame: _Frame) -> Iterator[Series]:
    """Read one area's exports or imports, with a column for each neighbour."""
    table = frame.table
    hints = frame.hints
    document = table.document
    faults = Faults()
    with faults.collecting():
        home = home_area(document, hints).code
    with faults.collecting():
        exporting = is_export(document, hints)
    faults.refuse_if_any()
    kind = kind_of(document, hints, ("flow", "schedule"), "flow")
    source = _source(kind, "sender" if exporting else "receiver", document)
    keys = {}
    for index, heading in frame.headings.items():
        # The `sum` column is no border, and is wrong wherever resolutions are mixed.
        if heading.lower() == "sum":
            continue
        try:
            here, neighbour = known_area_codes(document.place(table.header.line), home, heading)
            if exporting:
                keys[index] = series_key(kind, source, here, neighbour)
            else:
                keys[index] = series_key(kind, source, neighbour, here)
        except UnknownArea as unknown:
            set_aside(document, unknown, table.numbers([index], hints.mark)[0])
    found = list(frame.series(keys))
    if kind == "flow" and found and all((readings.length_s == HOUR_S).all() for _, readings in found):
        document.notes.append(_PER_HOUR)
    return iter(found)


def _generation(frame: _Frame) -> Iterator[Series]:
    """Read one area's generation, with a column for each production type.

    A second header row, if there is one, tells output from consumption.
    """
    table = frame.table
    document = table.document
    kind_of(document, frame.hints, ("generation",), "generation")  # refuses a name that speaks of something else
    home = home_area(document, frame.hints).code
    types = {}
    has_second_header = False
    says_actual = False
    for index, heading in frame.headings.items():
        below = table.texts(index)[0].as_py().lower() if len(table) else ""
        label = f"{heading.lower()} {below}"
        has_second_header |= below.startswith("actual")
        says_actual |= "actual" in label
        if "consumption" not in label:
            types[index] = production_type(heading)
    if has_second_header:
        _drop_second_header(frame)
    if not says_actual:
        _refuse_forecast_or_capacity(frame, set(types.values()))
    if len(set(types.values())) == 1:
        document.notes.append(
            f"{document.name} has one production type. Without the others, it counts as all generation."
        )
    return frame.series({index: series_key("generation", SOURCE, home, line=name) for index, name in types.items()})


def _drop_second_header(frame: _Frame) -> None:
    """Drop the second header row, and the row below it on which pandas writes the name of an index."""
    table = frame.table
    next_has_no_values = len(table) > 1 and not any(table.texts(index)[1].as_py() for index in frame.headings)
    names_the_index = next_has_no_values and not re.search(r"\d", table.texts(frame.time)[1].as_py())
    first_row = 2 if names_the_index else 1
    table.keep(np.arange(first_row, len(table)))


def _refuse_forecast_or_capacity(frame: _Frame, types: set[str]) -> None:
    """Refuse a frame of production types that looks like a forecast or like installed capacity."""
    name = frame.table.document.name
    if types <= {"SOLAR", "WIND OFFSHORE", "WIND ONSHORE"}:
        raise Refusal(f"{name}: wind and solar alone, often a forecast, are not all generation. Leave it out.")
    if frame.hints.kind != "generation" and _is_yearly(frame):
        raise Refusal(
            f"{name}: it has one row for each year, as installed capacity does, which is not generation. "
            "Leave it out. If these are yearly means of the output, give --kind generation."
        )


def _is_yearly(frame: _Frame) -> bool:
    """Tell whether the rows are a year apart, or the only row stands at the start of a year."""
    if len(frame.table) == 1:
        return bool(re.search(r"-01-01[ T]00:00|-12-31T2[123]:00Z", frame.table.texts(frame.time)[0].as_py()))
    if not 0 < len(frame.table) < _MOST_YEARLY_ROWS:
        return False
    return bool(np.abs(np.diff(frame.starts().early_s)).min() > _ALMOST_A_YEAR_S)


def _load(frame: _Frame) -> Iterator[Series]:
    """Read one area's actual load. Refuses a forecast."""
    document = frame.table.document
    keys = frame.table.header.keys
    if "actual_load" not in keys:
        raise Refusal(f"{document.name}: this is a load forecast. Only actual load is read.")
    if "forecasted_load" not in keys:
        kind_of(document, frame.hints, ("load",), "load")  # refuses a name that speaks of something else
    return frame.series({keys.index("actual_load"): series_key("load", SOURCE, home_area(document, frame.hints).code)})


def _bare(frame: _Frame) -> Iterator[Series]:
    """Read one column that does not say what it is. The flags must say so, except that a name can tell of prices."""
    document = frame.table.document
    hints = frame.hints
    (column,) = frame.headings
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
