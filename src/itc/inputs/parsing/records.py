"""Small tables, such as the config files, read cell by cell with every fault listed."""

import unicodedata
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from difflib import get_close_matches

from itc.core.errors import Faults, Refusal, nearest, quoted
from itc.core.money import half_up, plain
from itc.inputs.parsing.containers import unpack
from itc.inputs.parsing.document import Document, Header
from itc.inputs.parsing.numbers import (
    DECIMALS_KEPT,
    AmbiguousNumber,
    both_readings,
    decimal_mark,
    is_missing,
    parse_number,
)
from itc.inputs.parsing.text import FALLBACK_ENCODING, column_key
from itc.inputs.parsing.times import AmbiguousDate, day_comes_first, parse_stamp

_YES, _NO = {"yes", "y", "true", "1"}, {"no", "n", "false", "0", ""}


@dataclass(frozen=True)
class Layout:
    required: tuple[str, ...]
    optional: tuple[str, ...] = ()
    numbers: tuple[str, ...] = ()
    dates: tuple[str, ...] = ()


@dataclass(frozen=True)
class Record:
    place: str
    cells: dict[str, str]
    mark: str
    day_first: bool

    def refusal(self, column: str, fault: str) -> Refusal:
        return Refusal(f"{self.place}: {column} {quoted(self.cells.get(column, ''))} {fault}".rstrip())

    def text(self, column: str, default: str | None = None) -> str:
        value = self.cells.get(column) or default
        if value is None:
            raise Refusal(f"{self.place}: {column} is empty. Fill it in.")
        return unicodedata.normalize("NFC", value)

    def choice(self, column: str, choices: Collection[str], default: str | None = None) -> str:
        value = column_key(self.text(column, default))
        match = next((choice for choice in choices if column_key(choice) == value), None)
        if match is None:
            raise self.refusal(column, f"is not known. {nearest(value, choices)}")
        return match

    def flag(self, column: str) -> bool:
        value = self.text(column, "").lower()
        if value not in _YES | _NO:
            raise self.refusal(column, "must be yes or no.")
        return value in _YES

    def optional_number(self, column: str, low: float = -1e12, high: float = 1e12) -> Decimal | None:
        text = self.text(column, "")
        if is_missing(text):
            return None
        number = parse_number(text, self.mark)
        if number is None:
            raise self.refusal(column, f"is not a number. Write it like 1234{self.mark}5, without a unit.")
        if not low <= number <= high:
            raise self.refusal(column, f"must lie between {low:,g} and {high:,g}.")
        return plain(half_up(number, DECIMALS_KEPT))

    def number(self, column: str, low: float = -1e12, high: float = 1e12) -> Decimal:
        number = self.optional_number(column, low, high)
        if number is None:
            raise Refusal(f"{self.place}: {column} is empty. Fill it in; a missing value is not taken as 0.")
        return number

    def real(self, column: str, default: float | None, low: float) -> float:
        """For physical quantities, which need no exact decimals. Without a default, an empty cell is refused."""
        text = self.cells.get(column, "")
        if default is not None and is_missing(text):
            return default
        number = parse_number(text, self.mark)
        return float(number if number is not None and low <= number <= 1e9 else self.number(column, low, 1e9))

    def day(self, column: str) -> date | None:
        if is_missing(self.text(column, "")):
            return None
        stamp = parse_stamp(self.cells[column], self.day_first)
        if stamp is None or stamp.wall.hour or stamp.wall.minute:
            raise self.refusal(column, "is not a day. Write it like 2024-07-01.")
        return stamp.wall.date()


def read_records(
    name: str, data: bytes, layout: Layout, notes: list[str] | None = None, code_page: str = FALLBACK_ENCODING
) -> list[Record]:
    known = {*layout.required, *layout.optional}
    documents = unpack(name, data, code_page)
    for document in documents:
        header = document.form != "parquet" and document.find_header(lambda row: len(known & set(row.keys)) >= 2)
        if header:
            records = records_under(document, header, layout)
            if notes is not None:
                notes.extend(document.notes)
                notes.extend(
                    f"{other.name} is not read, only {document.name}. If its rows should count, move them there."
                    for other in documents
                    if other.find_header(lambda row: len(known & set(row.keys)) >= 2)
                )
            return records
    raise Refusal(f"{name}: no header found. Its first row must be: {','.join((*layout.required, *layout.optional))}")


def check_columns(document: Document, header: Header, required: Iterable[str], optional: Iterable[str]) -> None:
    """Refuses missing, doubled and misspelt columns. Other columns are the user's own, and are noted."""
    faults, place = Faults(), document.place(header.line)
    absent = [column for column in (*required, *optional) if column not in header.keys]
    for column in required:
        if column in absent:
            faults.add(f"{place}: the column '{column}' is missing. Add it.")
    for key in filter(None, header.keys):
        if key in (*required, *optional):
            if header.keys.count(key) > 1:
                faults.add(f"{place}: the column '{key}' stands twice. Remove one.")
        elif close := get_close_matches(key, absent, n=1, cutoff=0.8):
            faults.add(f"{place}: unknown column {quoted(key)}. Did you mean '{close[0]}'?")
        elif key not in ("note", "notes", "comment"):
            document.notes.append(f"{document.name}: the column {quoted(key)} is not used.")
    faults.refuse_if_any()


def records_under(document: Document, header: Header, layout: Layout) -> list[Record]:
    check_columns(document, header, layout.required, layout.optional)
    rows = [(line, dict(zip(header.keys, cells, strict=True))) for line, cells in document.rows(header)]
    try:
        mark = decimal_mark((cells.get(key, "") for _, cells in rows for key in layout.numbers), header.delimiter)
        day_first = day_comes_first(cells.get(key, "") for _, cells in rows for key in layout.dates)
    except (AmbiguousNumber, AmbiguousDate) as doubt:
        text = str(doubt)
        place = document.place(next(line for line, cells in rows if text in cells.values()))
        if isinstance(doubt, AmbiguousDate):
            raise Refusal(f"{place}: {text} can have the day or the month first. Write it like 2024-07-01.") from None
        raise Refusal(f"{place}: {both_readings(text)}. Leave out the thousands mark, or add a decimal.") from None
    return [Record(document.place(line), cells, mark, day_first) for line, cells in rows]
