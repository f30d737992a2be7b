"""A sheet is read as the whole rectangle up to its last cell, so one cell far out can cost minutes and gigabytes."""

import re

from itc.core.errors import Refusal
from itc.inputs.parsing import limits

_FILLED = rb'<(?:\w+:)?c [^>]*?r="([A-Z]{%s})([0-9]+)"[^>/]*>'
_ANY, _FAR_RIGHT = re.compile(_FILLED % b"1,3"), re.compile(_FILLED % b"2,3")
_END = re.compile(rb"</(?:\w+:)?c>")
_TAIL_BYTES = 2**16


def refuse_stray_cell(name: str, sheet_xml: bytes) -> None:
    if not (closing := _END.search(sheet_xml)):
        return
    end = sheet_xml.rfind(closing[0])
    if not (last := _ANY.findall(sheet_xml, max(end - _TAIL_BYTES, 0), end)):
        return
    right = max((*last, *_FAR_RIGHT.findall(sheet_xml)), key=lambda cell: (len(cell[0]), cell[0]))
    rows, columns = int(last[-1][1][:9]), sum((letter - 64) * 26**n for n, letter in enumerate(right[0][::-1]))
    if rows * max(columns, 10) > max(limits.SPARSE_FLOOR_CELLS, limits.SPARSE_FACTOR * sheet_xml.count(closing[0])):
        cells = " and ".join(dict.fromkeys(b"".join(cell).decode() for cell in (last[-1], right)))
        raise Refusal(
            f"{name}: a sheet is nearly empty, but reaches out to {cells}. Delete the stray cell, and save it again."
        )
