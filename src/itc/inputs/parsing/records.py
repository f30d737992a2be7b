"""Small tables, such as the config files, read cell by cell with every fault listed."""

import unicodedata
from collections.abc import Collection
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from itc.core.errors import Refusal, nearest, quoted
from itc.core.money import half_up, plain
from itc.inputs.parsing.cells import Spelling, UnreadableCell, read_day, read_number
from itc.inputs.parsing.containers import unpack
from itc.inputs.parsing.document import Document, Header
from itc.inputs.parsing.numbers import DECIMALS_KEPT
from itc.inputs.parsing.table import Table, cells_in
from itc.inputs.parsing.text import FALLBACK_ENCODING, column_key

# These tables are written for this product, and a column's name gives its unit, so nothing else is needed.
_ACCEPTED = Spelling.PLAIN
_LARGEST_REAL = 1e9
_YES = {"yes", "y", "true", "1"}
_NO = {"no", "n", "false", "0", ""}


@dataclass(frozen=True)
class Layout:
    """The columns that a table must have and may have, and which of them hold numbers or dates."""

    required: tuple[str, ...]
    optional: tuple[str, ...] = ()
    numbers: tuple[str, ...] = ()
    dates: tuple[str, ...] = ()


@dataclass(frozen=True)
class Record:
    """One row of a table, with the decimal mark and the order of dates that the whole table uses."""

    place: str
    cells: dict[str, str]
    mark: str
    day_first: bool

    def refusal(self, column: str, fault: str) -> Refusal:
        """Make a refusal that names the row, the column and the cell's text."""
        return Refusal(f"{self.place}: {column} {quoted(self.cells.get(column, ''))} {fault}".rstrip())

    def text(self, column: str, default: str | None = None) -> str:
        """Give a cell's text, or the default if it is empty. Without a default, an empty cell is refused."""
        value = self.cells.get(column) or default
        if value is None:
            raise Refusal(f"{self.place}: {column} is empty. Fill it in.")
        return unicodedata.normalize("NFC", value)

    def choice(self, column: str, choices: Collection[str], default: str | None = None) -> str:
        """Find the choice that a cell names, whatever its letter case and punctuation, or refuse it."""
        value = column_key(self.text(column, default))
        match = next((choice for choice in choices if column_key(choice) == value), None)
        if match is None:
            raise self.refusal(column, f"is not known. {nearest(value, choices)}")
        return match

    def flag(self, column: str) -> bool:
        """Read a cell as yes or no. An empty one means no."""
        value = self.text(column, "").lower()
        if value not in _YES | _NO:
            raise self.refusal(column, "must be yes or no.")
        return value in _YES

    def _exact_number(self, column: str) -> Decimal | None:
        try:
            return read_number(self.cells.get(column, ""), self.mark, _ACCEPTED)
        except UnreadableCell as fault:
            message = f"is not a number. Write it like 1234{self.mark}5, without a unit."
            raise self.refusal(column, fault.explained(message)) from None

    def optional_number(self, column: str, low: float = -1e12, high: float = 1e12) -> Decimal | None:
        """Read a number from `low` to `high`, rounded to `DECIMALS_KEPT` decimals, or None if it is missing."""
        number = self._exact_number(column)
        if number is None:
            return None
        if not low <= number <= high:
            raise self.refusal(column, f"must lie between {low:,g} and {high:,g}.")
        return plain(half_up(number, DECIMALS_KEPT))

    def number(self, column: str, low: float = -1e12, high: float = 1e12) -> Decimal:
        """Read a number as `optional_number` does, and refuse a missing one."""
        number = self.optional_number(column, low, high)
        if number is None:
            raise Refusal(f"{self.place}: {column} is empty. Fill it in; a missing value is not taken as 0.")
        return number

    def real(self, column: str, default: float | None, low: float) -> float:
        """Read a physical quantity, which needs no exact decimals. Without a default, an empty cell is refused."""
        number = self._exact_number(column)
        if number is None and default is not None:
            return default
        if number is None or not low <= number <= _LARGEST_REAL:
            number = self.number(column, low, _LARGEST_REAL)  # which refuses it, and says why
        return float(number)

    def day(self, column: str) -> date | None:
        """Read a cell as a day, or give None if it is missing."""
        try:
            return read_day(self.text(column, ""), self.day_first, _ACCEPTED)
        except UnreadableCell as fault:
            raise self.refusal(column, fault.explained("is not a day. Write it like 2024-07-01.")) from None


def read_records(
    name: str, data: bytes, layout: Layout, notes: list[str] | None = None, code_page: str = FALLBACK_ENCODING
) -> list[Record]:
    """Read the file's first table that has this layout. What is left unread is added to `notes`."""
    known = {*layout.required, *layout.optional}

    def is_header(row: Header) -> bool:
        return len(known & set(row.keys)) >= 2

    documents = unpack(name, data, code_page)
    for document in documents:
        if document.form == "parquet":
            continue
        header = document.find_header(is_header)
        if header is None:
            continue
        records = records_under(document, header, layout)
        if notes is not None:
            notes.extend(document.notes)
            for other in documents:
                if other.find_header(is_header):
                    notes.append(
                        f"{other.name} is not read, only {document.name}. If its rows should count, move them there."
                    )
        return records
    raise Refusal(f"{name}: no header found. Its first row must be: {','.join((*layout.required, *layout.optional))}")


def records_under(document: Document, header: Header, layout: Layout) -> list[Record]:
    """Read the rows under a header, and refuse columns that do not fit the layout."""
    table = Table(document, header)
    table.check_columns(layout.required, layout.optional)
    numbers = [table.index(key) for key in layout.numbers if key in header.keys]
    dates = [table.index(key) for key in layout.dates if key in header.keys]
    advice = "Leave out the thousands mark, or add a decimal."
    mark = table.decimal_mark(cells_in(table.rows, numbers), _ACCEPTED, advice)
    day_first = table.day_comes_first(cells_in(table.rows, dates), "Write it like 2024-07-01.")
    records = []
    for row in table.rows:
        cells = dict(zip(header.keys, row.cells, strict=True))
        records.append(Record(document.place(row.line), cells, mark, day_first))
    return records
