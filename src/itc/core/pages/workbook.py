"""The writer of Excel workbooks.

A `str` is always written as text, whatever it begins with. Only a `Formula` is a formula, so nothing that a user
typed can become one. Rows and columns are counted from 0.
"""

import io
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal

import xlsxwriter
from xlsxwriter.format import Format
from xlsxwriter.utility import xl_col_to_name
from xlsxwriter.worksheet import Worksheet

from itc.core.pages.hour_rows import HourRows, with_hour_rows

_CREATED = datetime(2005, 1, 1)  # a fixed date keeps the bytes the same


@dataclass(frozen=True)
class Style:
    """How a cell looks."""

    bold: bool = False
    wrapped: bool = False  # long text goes on in further lines, from the top of the cell
    line_below: bool = False
    boxed: bool = False
    colour: str = ""
    fill: str = ""
    number_format: str = ""


@dataclass(frozen=True)
class Formula:
    """A cell that the spreadsheet calculates."""

    text: str  # without the equals sign
    result: float | str  # what a program shows that does not calculate


Value = str | Decimal | float | Formula | None  # None leaves a cell empty


def column_name(column: int) -> str:
    """Give the letters of a column: A for 0."""
    name: str = xl_col_to_name(column)
    return name


class Workbook:
    """An Excel file that is built in memory, sheet by sheet."""

    def __init__(self, title: str = "") -> None:
        """Begin a workbook. One with a title is a document: the same cells always give the same bytes."""
        self._file = io.BytesIO()
        self._workbook = xlsxwriter.Workbook(self._file, {"in_memory": True})
        self._formats = _Formats(self._workbook)
        self._sheets: list[Sheet] = []
        if title:
            self._workbook.set_properties({"title": title, "created": _CREATED})

    def add_sheet(self, name: str) -> "Sheet":
        """Add an empty sheet after the others."""
        sheet = Sheet(self._workbook.add_worksheet(name), self._formats)
        self._sheets.append(sheet)
        return sheet

    def finish(self) -> bytes:
        """Close the workbook, and give its file."""
        self._workbook.close()
        data = self._file.getvalue()
        for number, sheet in enumerate(self._sheets, 1):
            if sheet.hour_rows is not None:
                data = with_hour_rows(data, number, sheet.hour_rows)
        return data


class Sheet:
    """One sheet of a workbook, to write cells into."""

    def __init__(self, worksheet: Worksheet, formats: "_Formats") -> None:
        self._sheet = worksheet
        self._formats = formats
        self.hour_rows: HourRows | None = None

    def write(self, row: int, column: int, value: Value, style: Style | None = None) -> None:
        """Write one cell as text, a number, a formula or a blank, by the type of its value."""
        cell_format = self._formats.of(style)
        if value is None:
            self._sheet.write_blank(row, column, None, cell_format)
        elif isinstance(value, str):
            self._sheet.write_string(row, column, value, cell_format)
        elif isinstance(value, Formula):
            self._sheet.write_formula(row, column, f"={value.text}", cell_format, value.result)
        else:
            self._sheet.write_number(row, column, float(value), cell_format)

    def write_row(self, row: int, first_column: int, values: Iterable[Value], style: Style | None = None) -> None:
        """Write values side by side, from `first_column` on."""
        for column, value in enumerate(values, first_column):
            self.write(row, column, value, style)

    def write_hours(self, rows: HourRows) -> None:
        """Fill the sheet below its one row of titles with a row for each hour."""
        self.hour_rows = rows
        # The rows take the place of this cell, and its style for their dates, when the workbook is finished.
        self.write(1, 0, 0, Style(number_format="yyyy-mm-dd hh:mm"))

    def set_width(self, first_column: int, last_column: int, characters: int) -> None:
        """Set the width of these columns, including the last."""
        self._sheet.set_column(first_column, last_column, characters)

    def set_height(self, row: int, points: int) -> None:
        """Set the height of one row."""
        self._sheet.set_row(row, points)

    def freeze(self, rows: int, columns: int = 0) -> None:
        """Keep the first rows and columns in view."""
        self._sheet.freeze_panes(rows, columns)

    def allow_numbers(self, rows: range, column: int, low: float, high: float) -> None:
        """Let these cells take only numbers from `low` to `high`."""
        self._restrict(rows, column, {"validate": "decimal", "criteria": "between", "minimum": low, "maximum": high})

    def allow_words(self, rows: range, column: int, words: Sequence[str]) -> None:
        """Let these cells take only one of these words."""
        self._restrict(rows, column, {"validate": "list", "source": list(words)})

    def allow_values_of(self, rows: range, column: int, source: str) -> None:
        """Let these cells take only what stands in the cells `source`, such as `Parties!$A$2:$A$9`."""
        self._restrict(rows, column, {"validate": "list", "source": f"={source}"})

    def _restrict(self, rows: range, column: int, rule: dict[str, object]) -> None:
        self._sheet.data_validation(rows[0], column, rows[-1], column, rule)


class _Formats:
    """XlsxWriter's format for each style that a workbook uses."""

    def __init__(self, workbook: xlsxwriter.Workbook) -> None:
        self._workbook = workbook
        self._known: dict[Style, Format] = {}

    def of(self, style: Style | None) -> Format | None:
        if style is None:
            return None
        if style not in self._known:
            self._known[style] = self._workbook.add_format(_properties(style))
        return self._known[style]


def _properties(style: Style) -> dict[str, object]:
    properties: dict[str, object] = {}
    if style.bold:
        properties["bold"] = True
    if style.wrapped:
        properties["text_wrap"] = True
        properties["valign"] = "top"
    if style.line_below:
        properties["bottom"] = 1
    if style.boxed:
        properties["border"] = 1
    if style.colour:
        properties["font_color"] = style.colour
    if style.fill:
        properties["bg_color"] = style.fill
    if style.number_format:
        properties["num_format"] = style.number_format
    return properties
