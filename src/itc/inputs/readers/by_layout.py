"""Any table, as a layout file describes it."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from itc.core.areas import known_area
from itc.core.errors import Faults, Refusal, nearest, quoted
from itc.core.periods import zone_named
from itc.core.readings import Floats, Mask, SeriesKey
from itc.inputs.config.layouts import (
    FOLDER,
    MW_PER_UNIT,
    Column,
    InColumn,
    SeriesColumn,
    TableLayout,
    parse_layout,
    shipped_layouts,
    unit_named,
)
from itc.inputs.parsing import limits
from itc.inputs.parsing.document import Document, Header
from itc.inputs.parsing.long_table import LongTable
from itc.inputs.parsing.numbers import parse_number
from itc.inputs.parsing.text import column_key
from itc.inputs.readers.base import Hints, Series
from itc.inputs.readers.builder import Builder, Points, series_key
from itc.inputs.readers.clues import refuse_other_than_measured, stated_units
from itc.inputs.readers.layout_times import Intervals
from itc.inputs.readers.own import too_many_lines

_TOTAL = re.compile(
    r"(grand |sub|daily |monthly )?(total[ei]?|totaal|sum(me|a)?|somme|gesamt\w*"
    r"|mean|average|min(imum)?|max(imum)?)\b.*",
    re.IGNORECASE,
)
_UNIT_ROWS = 5
_WORDS_IN_A_TITLE = 3  # a cell above the header with this many words is a title, and states no unit
_LINES_PER_COLUMN = limits.LINES_PER_BORDER * 10  # one column can hold the tie lines of several borders


class Match(NamedTuple):
    """A layout that fits a document, with the header row that it found there."""

    name: str
    text: str
    layout: TableLayout
    header: Header


def matching_layout(document: Document, own: Mapping[str, str]) -> Match | None:
    """Find the layout that fits the document, if any. Refuses a document that fits several equally well.

    A workspace's own layouts go before the shipped ones. Among either, one that finds all its columns goes first.
    """
    shipped = {name: text for name, text in shipped_layouts().items() if name not in own}
    for texts in (own, shipped):
        found = _matches(document, texts)
        complete = [match for match in found if _has_all_columns(match)]
        best = complete or found
        if len(best) > 1:
            raise Refusal(
                f"{document.name} fits the layouts {' and '.join(match.name for match in best)}. "
                f"Tell them apart with `headers` or `sheet`, or remove one from config/{FOLDER}/."
            )
        if best:
            return best[0]
    return None


def _matches(document: Document, texts: Mapping[str, str]) -> list[Match]:
    """List the layouts that find their header in the document. One that reads another sheet is only noted."""
    found = []
    for name, text in texts.items():
        layout = parse_layout(name, text)
        header = document.find_header(partial(_is_header, layout=layout))
        if not header:
            continue
        if document.sheet_name and layout.sheet and column_key(layout.sheet) != column_key(document.sheet_name):
            mismatch = (
                f"{document.name} has the columns of the layout {name}, but that reads the sheet "
                f"{quoted(layout.sheet)}, and not {quoted(document.sheet_name)}."
            )
            document.notes.append(mismatch)
            document.sheet_mismatches.append(mismatch)
        else:
            found.append(Match(name, text, layout, header))
    return found


def _has_all_columns(match: Match) -> bool:
    return all(_indexes(match.header, series.column) for series in match.layout.series)


def _indexes(header: Header, column: Column) -> list[int]:
    """List the indexes of the cells in a header that a layout's column can mean.

    A heading is looked for as it is written, then apart from case and signs, and then as one line of a cell.
    """
    if isinstance(column, int):
        return [column - 1] if column <= len(header.cells) else []
    cells = list(enumerate(header.cells))
    if exact := [index for index, cell in cells if cell == column]:
        return exact
    key = column_key(column)
    if alike := [index for index, _ in cells if key and header.keys[index] == key]:
        return alike
    return [index for index, cell in cells if "\n" in cell and key in map(column_key, cell.splitlines())]


def _is_header(row: Header, layout: TableLayout) -> bool:
    """Tell whether a row has all headings that mark the layout, and one of its named value columns."""
    if not all(_indexes(row, name) for name in layout.marks):
        return False
    named = [series.column for series in layout.series if isinstance(series.column, str)]
    return not named or any(_indexes(row, name) for name in named)


def _always_gives(series: SeriesColumn, key: SeriesKey) -> bool:
    """Tell whether the layout itself gives a whole column this key, whatever the rows say."""
    if series.where or not isinstance(series.line, str):
        return False
    ends = [*series.places, ""][:2]
    return series.kind == key.kind and ends == [key.from_area, key.to_area] and series.line.upper() == key.line


def _text_of(label: str | InColumn, cells: Mapping[Column, str]) -> str:
    """Give an area's or a line's name, which the layout either states or takes from a cell of the row."""
    return cells[label.column] if isinstance(label, InColumn) else label


class LayoutReader:
    """Reads one document by the layout that fits it."""

    def __init__(self, document: Document, match: Match, hints: Hints) -> None:
        self.document = document
        self.hints = hints
        self.name = match.name
        self.layout = match.layout
        self.header = match.header
        self.table = LongTable(document, self.header)

    def series(self) -> Iterator[Series]:
        """Yield each series that the layout describes. The faults of all of them are refused together."""
        layout = self.layout
        faults = Faults()
        refuse_other_than_measured(self.document, self.hints)
        self._note_unused_timezone()
        wanted = list(layout.series)
        if layout.missing_columns != "refuse":
            wanted = [series for series in wanted if _indexes(self.header, series.column)]
        found = self._points(wanted, faults)
        builder = Builder(self.document, replace(self.hints, timezone=layout.time.zone or self.hints.timezone))
        for (key, in_energy), pieces in found.items():
            with faults.collecting():
                if len(pieces) > 1 and len({series.column for series in wanted if _always_gives(series, key)}) > 1:
                    raise Refusal(f"config/{FOLDER}/{self.name}.yaml: two columns are {key}. Give each its own `line`.")
                peers = found.get((key.reverse, in_energy)) if key.to_area else None
                peers_s = Points.joined(peers).start_s if peers else None
                yield from builder.series(key, Points.joined(pieces), in_energy, peers_s)
        faults.refuse_if_any()
        if layout.note:
            self.document.notes.append(f"{self.document.name}: {layout.note}")

    def _note_unused_timezone(self) -> None:
        zone = self.layout.time.zone
        if zone and self.hints.timezone and zone_named(self.hints.timezone).key != zone:
            self.document.notes.append(
                f"{self.document.name} is read in {zone}, as the layout {self.name} says, and not by --timezone."
            )

    def _points(self, wanted: list[SeriesColumn], faults: Faults) -> dict[tuple[SeriesKey, bool], list[Points]]:
        """Read the wanted columns into points, by their key and by whether they are in MWh."""
        time = self.layout.time
        columns = [self._index(series.column) for series in wanted]
        clock = self._index(time.column)
        date = self._index(time.date) if time.date else None
        time_columns = [clock] if date is None else [date, clock]
        self._drop_other_rows(time_columns, dict(zip(columns, wanted, strict=True)))
        intervals = Intervals(self.table, time, clock, date, self.hints)
        usual_mark = {"point": ".", "comma": ",", None: None}[self.layout.decimal]
        found: dict[tuple[SeriesKey, bool], list[Points]] = {}
        for series, values in zip(wanted, self.table.numbers(columns, self.hints.mark, usual_mark), strict=True):
            unit = self.layout.unit_of(series)
            in_energy = unit.endswith("Wh") and series.kind != "price"
            with faults.collecting():
                for key, points in self._keyed(series, values * MW_PER_UNIT[unit] * series.sign, intervals):
                    found.setdefault((key, in_energy), []).append(points)
        return found

    def _index(self, column: Column) -> int:
        """Find a column of the layout in the header. Refuses one that is missing or stands twice."""
        found = _indexes(self.header, column)
        if len(found) == 1:
            return found[0]
        fault = "stands twice. Give its position" if found else f"is missing. {nearest(str(column), self.header.cells)}"
        place = self.document.place(self.header.line)
        raise Refusal(f"{place}: the column {quoted(str(column))} of the layout {self.name} {fault}")

    def _drop_other_rows(self, times: list[int], values: dict[int, SeriesColumn]) -> None:
        """Check the units that the file states, and drop its rows of units and of totals."""
        self._check_units_in_headings(values)
        is_unit_row = self._unit_rows(times, values)
        is_total = self._total_rows(times, values)
        self.table.keep(np.flatnonzero(~is_unit_row & ~is_total))

    def _check_units_in_headings(self, values: dict[int, SeriesColumn]) -> None:
        """Check the units in the header, and in short cells right above it."""
        for index, series in values.items():
            for row in self.document.first_rows(self.header):
                text = row.cells[index] if index < len(row.cells) else ""
                is_label_above = row.line == self.header.line - 1 and len(text.split()) < _WORDS_IN_A_TITLE
                if row == self.header or is_label_above:
                    self._check_unit(text, series, self.document.place(row.line))

    def _unit_rows(self, times: list[int], values: dict[int, SeriesColumn]) -> Mask:
        """Mark the rows of units, and check them. They stand at the top and hold no numbers."""
        table = self.table
        is_unit_row = np.zeros(len(table), bool)
        top = {index: table.texts(index)[:_UNIT_ROWS].to_pylist() for index in (*times, *values)}
        for row in range(min(_UNIT_ROWS, len(table))):
            cells = [top[index][row] for index in values]
            is_timed = re.search(r"\d\d", top[times[0]][row]) and not any(map(unit_named, cells))
            if is_timed or any(map(_is_number, cells)):
                break
            is_unit_row[row] = True
            for cell, series in zip(cells, values.values(), strict=True):
                self._check_unit(cell, series, table.place(row))
        return is_unit_row

    def _total_rows(self, times: list[int], values: dict[int, SeriesColumn]) -> Mask:
        """Mark the rows of totals, and note them. They say so in the first column or in place of a time."""
        table = self.table
        totals = np.zeros(len(table), bool)
        for index in {0, *times} - set(values):
            texts, codes = table.distinct(index)
            is_total = np.array([bool(_TOTAL.fullmatch(text)) for text in texts], bool)[codes]
            if index not in times:
                is_total &= np.array([not text for text in table.texts(times[0]).to_pylist()], bool)
            if is_total.any():
                place = table.place(int(np.argmax(is_total)))
                self.document.notes.append(f"{place} and rows like it are totals: not read.")
                totals |= is_total
        return totals

    def _check_unit(self, text: str, series: SeriesColumn, place: str) -> None:
        """Refuse a cell that states another unit than the layout does."""
        for stated in stated_units(text):
            if unit_named(stated) != self.layout.unit_of(series):
                raise Refusal(
                    f"{place}: the file gives {quoted(str(series.column))} in {stated}, but the layout {self.name} "
                    f"says {self.layout.unit_of(series)}. Correct the layout."
                )

    def _keyed(self, series: SeriesColumn, values: Floats, intervals: Intervals) -> Iterator[tuple[SeriesKey, Points]]:
        """Split one column by the areas and lines that its rows name, and yield the points of each."""
        labels = [part.column for part in (*series.places, series.line) if isinstance(part, InColumn)]
        labels += series.where
        source = f"layout-{self.name}/own" if self.layout.report == "own" else f"{self.name}/platform"
        lines: set[str] = set()
        any_row_fits = False
        for texts, rows in self.table.groups([self._index(label) for label in labels]):
            cells = dict(zip(labels, texts, strict=True))
            if any(cells[label].casefold() != text.casefold() for label, text in series.where.items()):
                continue
            any_row_fits = True
            if np.isnan(values[rows]).all():
                continue
            place = self.table.place(rows[0])
            codes = [known_area(_text_of(name, cells), place).code for name in series.places]
            from_area, to_area = [*codes, ""][:2]
            line = _text_of(series.line, cells)
            lines.add(line)
            if len(lines) > _LINES_PER_COLUMN:
                raise too_many_lines(place)
            yield series_key(series.kind, source, from_area, to_area, line.upper()), intervals.points(values, rows)
        if not any_row_fits and series.where and self.layout.missing_columns == "refuse":
            wanted = " and ".join(f"{label} is {quoted(text)}" for label, text in series.where.items())
            self.document.notes.append(
                f"{self.document.name} has no row in which {wanted}. Check the layout {self.name}."
            )


def _is_number(text: str) -> bool:
    return any(parse_number(text, mark) is not None for mark in ".,")
