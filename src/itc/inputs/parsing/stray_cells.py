"""Refuses a sheet with a stray cell far from its data.

A sheet is read as the whole rectangle up to its last cell, so one cell far out can cost minutes and gigabytes.
"""

import re

from itc.core.errors import Refusal
from itc.inputs.parsing import limits

_FILLED = rb'<(?:\w+:)?c [^>]*?r="([A-Z]{%s})([0-9]+)"[^>/]*>'
_ANY = re.compile(_FILLED % b"1,3")
_FAR_RIGHT = re.compile(_FILLED % b"2,3")  # beyond column Z
_END = re.compile(rb"</(?:\w+:)?c>")
_TAIL_BYTES = 2**16
_ROW_DIGITS = 9
_FEWEST_COLUMNS = 10  # a narrower sheet counts as this wide


def refuse_stray_cell(name: str, sheet_xml: bytes) -> None:
    """Refuse a sheet whose rectangle is huge and nearly empty, and name its outermost cells."""
    closing = _END.search(sheet_xml)
    if not closing:
        return
    closing_tag = closing[0]
    end = sheet_xml.rfind(closing_tag)
    # Each cell is found as the letters of its column and the digits of its row.
    last_cells = _ANY.findall(sheet_xml, max(end - _TAIL_BYTES, 0), end)
    if not last_cells:
        return
    lowest = last_cells[-1]
    rightmost = max((*last_cells, *_FAR_RIGHT.findall(sheet_xml)), key=lambda cell: (len(cell[0]), cell[0]))
    rows = int(lowest[1][:_ROW_DIGITS])
    columns = max(_column_number(rightmost[0]), _FEWEST_COLUMNS)
    filled_cells = sheet_xml.count(closing_tag)
    if rows * columns > max(limits.SPARSE_FLOOR_CELLS, limits.SPARSE_FACTOR * filled_cells):
        addresses = [b"".join(cell).decode() for cell in (lowest, rightmost)]
        cells = " and ".join(dict.fromkeys(addresses))
        raise Refusal(
            f"{name}: a sheet is nearly empty, but reaches out to {cells}. Delete the stray cell, and save it again."
        )


def _column_number(letters: bytes) -> int:
    """Count a column from its letters: 1 for A, and 27 for AA."""
    number = 0
    for letter in letters:
        number = number * 26 + letter - ord("A") + 1
    return number
