"""CSV that a spreadsheet opens safely."""

import csv
import io
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def as_cell(value: object) -> object:
    """Put an apostrophe before a text that a spreadsheet would run as a formula. Numbers keep their value."""
    if isinstance(value, Decimal):
        return f"{value:f}"
    if isinstance(value, str) and value.startswith(_FORMULA_STARTS):
        return f"'{value}"
    return value


def csv_text(rows: Iterable[Mapping[str, object]], columns: Sequence[str]) -> str:
    """Write these columns of the rows as CSV, under a header."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(as_cell, columns))
    for row in rows:
        writer.writerow([as_cell(row.get(column)) for column in columns])
    return text.getvalue()


def csv_file(rows: Iterable[Mapping[str, object]], columns: Sequence[str]) -> bytes:
    """Write the rows as a CSV file, with the byte-order mark that Excel needs if there are accents."""
    text = csv_text(rows, columns)
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")
