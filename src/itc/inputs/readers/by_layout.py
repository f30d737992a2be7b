"""Any table, as a layout file describes it."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from itc.core.areas import known_area
from itc.core.errors import Faults, Refusal, nearest, quoted
from itc.core.periods import zone_named
from itc.core.readings import Floats, SeriesKey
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


class Match(NamedTuple):
    name: str
    text: str
    layout: TableLayout
    header: Header


def matching_layout(document: Document, own: Mapping[str, str]) -> Match | None:
    """A workspace's layouts go before the shipped ones. Among them, the one that finds all its columns."""
    for texts in (own, {name: text for name, text in shipped_layouts().items() if name not in own}):
        found = []
        for name, text in texts.items():
            layout = parse_layout(name, text)
            if not (header := document.find_header(lambda row: _is_header(row, layout))):  # noqa: B023
                continue
            if not (document.sheet_name and layout.sheet) or column_key(layout.sheet) == column_key(
                document.sheet_name
            ):
                found.append(Match(name, text, layout, header))
            else:
                mismatch = (
                    f"{document.name} has the columns of the layout {name}, but that reads the sheet "
                    f"{quoted(layout.sheet)}, and not {quoted(document.sheet_name)}."
                )
                document.notes.append(mismatch)
                document.sheet_mismatches.append(mismatch)
        whole = [match for match in found if all(_indexes(match.header, s.column) for s in match.layout.series)]
        if len(best := whole or found) > 1:
            raise Refusal(
                f"{document.name} fits the layouts {' and '.join(match.name for match in best)}. "
                f"Tell them apart with `headers` or `sheet`, or remove one from config/{FOLDER}/."
            )
        if best:
            return best[0]
    return None


def _indexes(header: Header, column: Column) -> list[int]:
    """By the heading as it is written, else apart from case and signs, else by one line of a heading."""
    if isinstance(column, int):
        return [column - 1] * (column <= len(header.cells))
    key, cells = column_key(column), list(enumerate(header.cells))
    return (
        [index for index, cell in cells if cell == column]
        or [index for index, _ in cells if key and header.keys[index] == key]
        or [index for index, cell in cells if "\n" in cell and key in map(column_key, cell.splitlines())]
    )


def _is_header(row: Header, layout: TableLayout) -> bool:
    named = [series.column for series in layout.series if isinstance(series.column, str)]
    return all(_indexes(row, name) for name in layout.marks) and (
        not named or any(_indexes(row, name) for name in named)
    )


class LayoutReading:
    def __init__(self, document: Document, match: Match, hints: Hints) -> None:
        self.document, self.hints = document, hints
        self.name, _, self.layout, self.header = match
        self.table = LongTable(document, self.header)

    def series(self) -> Iterator[Series]:
        layout, time, faults = self.layout, self.layout.time, Faults()
        refuse_other_than_measured(self.document, self.hints)
        if time.zone and self.hints.timezone and zone_named(self.hints.timezone).key != time.zone:
            self.document.notes.append(
                f"{self.document.name} is read in {time.zone}, as the layout {self.name} says, and not by --timezone."
            )
        wanted = [s for s in layout.series if layout.missing_columns == "refuse" or _indexes(self.header, s.column)]
        columns = [self._index(series.column) for series in wanted]
        clock, date = self._index(time.column), self._index(time.date) if time.date else None
        self._drop_other_rows([clock] if date is None else [date, clock], dict(zip(columns, wanted, strict=True)))
        intervals = Intervals(self.table, time, clock, date, self.hints)
        usual = {"point": ".", "comma": ",", None: None}[layout.decimal]
        found: dict[tuple[SeriesKey, bool], list[Points]] = {}
        for series, values in zip(wanted, self.table.numbers(columns, self.hints.mark, usual), strict=True):
            unit = layout.unit_of(series)
            with faults.collecting():
                for key, points in self._keyed(series, values * MW_PER_UNIT[unit] * series.sign, intervals):
                    found.setdefault((key, unit.endswith("Wh") and series.kind != "price"), []).append(points)
        builder = Builder(self.document, replace(self.hints, timezone=time.zone or self.hints.timezone))
        for (key, in_energy), pieces in found.items():
            with faults.collecting():
                if len(pieces) > 1 and len({series.column for series in wanted if self._is_fixed(series, key)}) > 1:
                    raise Refusal(f"config/{FOLDER}/{self.name}.yaml: two columns are {key}. Give each its own `line`.")
                peers = found.get((key.reverse, in_energy)) if key.to_area else None
                yield from builder.series(
                    key, Points.joined(pieces), in_energy, Points.joined(peers).start_s if peers else None
                )
        faults.refuse_if_any()
        self.document.notes += [f"{self.document.name}: {layout.note}"] * bool(layout.note)

    def _is_fixed(self, series: SeriesColumn, key: SeriesKey) -> bool:
        line = series.line.upper() if isinstance(series.line, str) else None
        return not series.where and (series.kind, [*series.places, ""][:2], line) == (key.kind, [*key[1:3]], key.line)

    def _index(self, column: Column) -> int:
        found = _indexes(self.header, column)
        if len(found) != 1:
            fault = (
                "stands twice. Give its position" if found else f"is missing. {nearest(str(column), self.header.cells)}"
            )
            raise Refusal(
                f"{self.document.place(self.header.line)}: the column {quoted(str(column))} of the layout {self.name} "
                f"{fault}"
            )
        return found[0]

    def _drop_other_rows(self, times: list[int], values: dict[int, SeriesColumn]) -> None:
        """Rows of units stand at the top and hold no numbers. Rows of totals say so."""
        table, keep = self.table, np.ones(len(self.table), bool)
        for index, series in values.items():
            for above in self.document.first_rows(self.header):
                text = "".join(above.cells[index : index + 1])
                if above == self.header or (above.line == self.header.line - 1 and len(text.split()) < 3):
                    self._check_unit(text, series, self.document.place(above.line))
        top = {index: table.texts(index)[:_UNIT_ROWS].to_pylist() for index in (*times, *values)}
        for row in range(min(_UNIT_ROWS, len(table))):
            is_timed = re.search(r"\d\d", top[times[0]][row]) and not any(unit_named(top[i][row]) for i in values)
            if is_timed or any(parse_number(top[i][row], mark) is not None for i in values for mark in ".,"):
                break
            keep[row] = False
            for index, series in values.items():
                self._check_unit(top[index][row], series, table.place(row))
        for index in {0, *times} - set(values):
            texts, codes = table.distinct(index)
            is_total = np.array([bool(_TOTAL.fullmatch(text)) for text in texts], bool)[codes]
            if index not in times:
                is_total &= np.array([not text for text in table.texts(times[0]).to_pylist()], bool)
            if is_total.any():
                self.document.notes.append(
                    f"{table.place(int(np.argmax(is_total)))} and rows like it are totals: not read."
                )
                keep &= ~is_total
        table.keep(np.flatnonzero(keep))

    def _check_unit(self, text: str, series: SeriesColumn, place: str) -> None:
        for stated in (unit for unit in stated_units(text) if unit_named(unit) != self.layout.unit_of(series)):
            raise Refusal(
                f"{place}: the file gives {quoted(str(series.column))} in {stated}, but the layout {self.name} says "
                f"{self.layout.unit_of(series)}. Correct the layout."
            )

    def _keyed(self, series: SeriesColumn, values: Floats, intervals: Intervals) -> Iterator[tuple[SeriesKey, Points]]:
        labels = [part.column for part in (*series.places, series.line) if isinstance(part, InColumn)]
        labels += series.where
        source = f"layout-{self.name}/own" if self.layout.report == "own" else f"{self.name}/platform"
        lines, groups = set[str](), 0
        for texts, rows in self.table.groups([self._index(label) for label in labels]):
            cells = dict(zip(labels, texts, strict=True))
            if any(cells[label].casefold() != text.casefold() for label, text in series.where.items()):
                continue
            groups += 1
            if np.isnan(values[rows]).all():
                continue
            *names, line = (cells[p.column] if isinstance(p, InColumn) else p for p in (*series.places, series.line))
            one, other = [*(known_area(name, self.table.place(rows[0])).code for name in names), ""][:2]
            lines.add(line)
            if len(lines) > limits.LINES_PER_BORDER * 10:
                raise too_many_lines(self.table.place(rows[0]))
            yield series_key(series.kind, source, one, other, line.upper()), intervals.points(values, rows)
        if not groups and series.where and self.layout.missing_columns == "refuse":
            wanted = " and ".join(f"{label} is {quoted(text)}" for label, text in series.where.items())
            self.document.notes.append(
                f"{self.document.name} has no row in which {wanted}. Check the layout {self.name}."
            )
