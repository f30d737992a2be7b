"""The rows of a sheet of hours, as XML made a column at a time. XlsxWriter would take ten times as long."""

import io
import re
import zipfile
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from itc.core.readings import Floats

_EXCEL_DAYS_TO_1970 = 25569
_XML_ESCAPES = (("&", "&amp;"), ("<", "&lt;"), (">", "&gt;"))


@dataclass(frozen=True)
class HourRows:
    """Each row has the start of its hour in UTC, a number from each column, and a note."""

    hours: range  # counted from 1970
    columns: Sequence[Floats]  # NaN leaves a cell empty
    notes: Sequence[str]


def with_hour_rows(workbook: bytes, sheet_number: int, rows: HourRows) -> bytes:
    """Put the rows into a finished workbook, in place of the second row of a sheet. Sheets are counted from 1."""
    packed = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(workbook)) as old, zipfile.ZipFile(packed, "w") as new:
        for member in old.infolist():
            data = old.read(member)
            if member.filename == f"xl/worksheets/sheet{sheet_number}.xml":
                data = _filled_sheet(data, rows)
            new.writestr(member, data, zipfile.ZIP_DEFLATED, compresslevel=1)
    return packed.getvalue()


def _filled_sheet(sheet: bytes, rows: HourRows) -> bytes:
    """Put the rows in place of the sheet's placeholder row 2, with its date style, and correct the sheet's size."""
    placeholder = re.search(rb'<row r="2".*? s="(\d+)".*?</row>', sheet)
    assert placeholder
    date_style = placeholder[1].decode()
    sheet = sheet.replace(placeholder[0], _rows_xml(rows, date_style))
    last_row = len(rows.hours) + 1
    return re.sub(rb'(<dimension ref="A1:[A-Z]+)2', rb"\g<1>%d" % last_row, sheet, count=1)


def _rows_xml(rows: HourRows, date_style: str) -> bytes:
    if not rows.hours:
        return b""
    days = np.array(rows.hours) / 24 + _EXCEL_DAYS_TO_1970
    cells = [_cells(f'<c s="{date_style}">', _number_texts(days))]
    for column in rows.columns:
        cells.append(_cells("<c>", _number_texts(column)))
    cells.append(_cells('<c t="str">', _escaped(rows.notes)))
    row_numbers = pa.array(np.arange(2, len(rows.hours) + 2)).cast(pa.string())
    lines = pc.binary_join_element_wise('<row r="', row_numbers, '">', *cells, "</row>", "")
    return "".join(lines.to_pylist()).encode()


def _number_texts(numbers: Floats) -> pa.Array:
    """Write numbers as text, and NaN as null."""
    return pa.array(numbers, from_pandas=True).cast(pa.string())


def _escaped(notes: Sequence[str]) -> pa.Array:
    """Escape notes for XML, and make the empty ones null."""
    texts = pa.array([note or None for note in notes], pa.string())
    for sign, escape in _XML_ESCAPES:
        texts = pc.replace_substring(texts, sign, escape)
    return texts


def _cells(opening_tag: str, texts: pa.Array) -> pa.Array:
    """Make a cell of each text, and an empty cell of each null."""
    return pc.binary_join_element_wise(f"{opening_tag}<v>", texts, "</v></c>", "").fill_null("<c/>")
