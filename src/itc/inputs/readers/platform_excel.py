"""The platform's old Excel exports: several rows of headings, times of day, and a row with the date before each day."""

import re

from itc.core.areas import find_area
from itc.inputs.parsing.document import Document

_TIMES = re.compile(r"(\d\d:\d\d) - (\d\d:\d\d)")
_DAY = re.compile(r"\d\d\.\d\d\.\d{4}|\d{4}-\d\d-\d\d")
_ZONE = re.compile(r"\b(UTC|[CEW]ET)\b")


def as_flat_export(document: Document) -> Document:
    """The same sheet in the form of the CSV export, row for row. Any other document is given back as it is."""
    header = document.find_header(lambda row: row.keys[0] in ("mtu", "time")) if document.sheet else None
    if header is None or document.sheet is None:
        return document
    rows, top = document.sheet, header.line - 1
    body = next((n for n in range(top + 1, len(rows)) if rows[n][0]), len(rows))
    if not any(_TIMES.fullmatch(row[0]) for row in rows[body : body + 4]):
        return document
    title = " ".join(row[0] for row in rows[:top])
    day, zone = (_DAY.findall(title) or [""])[0], _ZONE.search(title)
    blank = [""] * len(header.cells)
    flat = [
        *[blank] * top,
        [f"MTU ({zone[1]})" if zone else "MTU", *_headings(rows[top:body])],
        *[blank] * (body - top - 1),
    ]
    for row in rows[body:]:
        if times := _TIMES.fullmatch(row[0]):
            flat.append([f"{day} {times[1]} - {day} {'24:00' if times[2] == '00:00' else times[2]}", *row[1:]])
        elif (date := _DAY.match(row[0])) and not any(row[1:]):
            day = date[0]
            flat.append(blank)
        else:
            flat.append(row)
    copy = Document(document.name, sheet=flat)
    copy.notes, copy.unknown_areas = document.notes, document.unknown_areas
    return copy


def _headings(rows: list[list[str]]) -> list[str]:
    """A merged cell has its text in its first column only."""
    headings, earlier = [], [""] * len(rows)
    for column in list(zip(*rows, strict=True))[1:]:
        first = next((n for n, cell in enumerate(column) if cell), len(column))
        earlier = [*earlier[:first], *column[first:]]
        cells = [cell for cell in earlier if cell] if any(column) else []
        areas = [cell for cell in cells if ">" not in cell and find_area(cell)]
        heading = " - ".join(cell for cell in cells if cell not in areas).replace(" - [", " [")
        headings.append(heading + "".join(f" - {name}" for name in areas[:1] if heading.endswith("]")))
    return headings
