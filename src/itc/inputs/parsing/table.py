"""The table reader, for measurements, config tables, other people's tables and bank statements alike.

`Document.find_header` finds the header. A `Table` gives the rows under it, and works out the decimal mark and the
order of day and month. With these, `cells.read_number` and `cells.read_day` read a cell.
`LongTable` is a `Table` in Arrow columns, for speed.
"""

import re
from collections.abc import Iterable, Sequence
from difflib import get_close_matches
from functools import cached_property
from typing import NamedTuple

from itc.core.errors import Faults, Refusal, quoted
from itc.inputs.parsing.cells import Spelling, bare_number
from itc.inputs.parsing.document import COMMENT, Document, Header
from itc.inputs.parsing.numbers import AmbiguousNumber, both_readings, decimal_mark
from itc.inputs.parsing.times import AmbiguousDate, day_comes_first

Column = int | str  # a position from 0, or the key of a heading
GIVE_DATE_ORDER = "Give --date-order dmy or mdy."


class TableRow(NamedTuple):
    """The cells of one row, with the line on which it begins."""

    line: int
    cells: list[str]


class Cell(NamedTuple):
    """The text of one cell, with its line for a message."""

    line: int
    text: str


class Table:
    """The rows under one header of a document."""

    def __init__(self, document: Document, header: Header, comment: re.Pattern[str] = COMMENT) -> None:
        self.document = document
        self.header = header
        self._comment = comment

    @cached_property
    def rows(self) -> list[TableRow]:
        """List the rows of the document, without empty ones, comments and repeated headers."""
        return [TableRow(line, cells) for line, cells in self.document.rows(self.header, self._comment)]

    def index(self, column: Column) -> int:
        """Find the position of a column, and refuse one that is missing or stands twice."""
        if isinstance(column, int):
            return column
        place = self.document.place(self.header.line)
        if column not in self.header.keys:
            raise Refusal(f"{place}: the column '{column}' is missing. Add it.")
        if self.header.keys.count(column) > 1:
            raise Refusal(f"{place}: the column '{column}' stands twice. Remove one.")
        return self.header.keys.index(column)

    def check_columns(self, required: Sequence[str], optional: Sequence[str]) -> None:
        """Refuse missing, doubled and misspelt columns. Other columns are the user's own, and are noted."""
        faults = Faults()
        known = [*required, *optional]
        absent = [column for column in known if column not in self.header.keys]
        for column in required:
            if column in absent:
                with faults.collecting():
                    self.index(column)
        for key in filter(None, self.header.keys):
            if key in known:
                with faults.collecting():
                    self.index(key)
            elif close := get_close_matches(key, absent, n=1, cutoff=0.8):
                place = self.document.place(self.header.line)
                faults.add(f"{place}: unknown column {quoted(key)}. Did you mean '{close[0]}'?")
            elif key not in ("note", "notes", "comment"):
                self.document.notes.append(f"{self.document.name}: the column {quoted(key)} is not used.")
        faults.refuse_if_any()

    def decimal_mark(self, cells: Sequence[Cell], accepted: Spelling, advice: str, usual: str | None = None) -> str:
        """Find the decimal mark that the table's numbers prove, or else take `usual`, the format's own.

        `accepted` is as for `read_number`. If a cell stays open to two readings, the refusal ends with `advice`.
        """
        texts = [cell.text for cell in cells]
        if accepted != Spelling.PLAIN:
            texts = [bare_number(text)[0] for text in texts]
        try:
            return decimal_mark(texts, self.header.delimiter, usual)
        except AmbiguousNumber as doubt:
            line = cells[texts.index(doubt.text)].line
            raise Refusal(f"{self.document.place(line)}: {both_readings(doubt.text)}. {advice}") from None

    def day_comes_first(self, cells: Sequence[Cell], advice: str) -> bool:
        """Tell from the table's dates whether the day comes before the month.

        If a cell stays open to both orders, the refusal ends with `advice`.
        """
        try:
            return day_comes_first(cell.text for cell in cells)
        except AmbiguousDate as doubt:
            line = next(cell.line for cell in cells if cell.text == doubt.text)
            raise Refusal(
                f"{self.document.place(line)}: {quoted(doubt.text)} can have the day or the month first. {advice}"
            ) from None


def cells_in(rows: Iterable[TableRow], indexes: Sequence[int]) -> list[Cell]:
    """List the cells of these columns, row by row."""
    return [Cell(row.line, row.cells[index]) for row in rows for index in indexes]
