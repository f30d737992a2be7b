"""The platform's old Excel exports: several rows of headings, times of day, and a row with the date before each day."""

import re

from itc.core.areas import find_area
from itc.inputs.parsing.document import Document

_TIMES = re.compile(r"(\d\d:\d\d) - (\d\d:\d\d)")
_DAY = re.compile(r"\d\d\.\d\d\.\d{4}|\d{4}-\d\d-\d\d")
_ZONE = re.compile(r"\b(UTC|[CEW]ET)\b")


def as_flat_export(document: Document) -> Document:
    """Rewrite such a sheet in the form of the CSV export, row for row. Any other document is given back as it is."""
    header = document.find_header(lambda row: row.keys[0] in ("mtu", "time")) if document.sheet else None
    if header is None or document.sheet is None:
        return document
    rows = document.sheet
    top = header.line - 1
    body = next((index for index in range(top + 1, len(rows)) if rows[index][0]), len(rows))
    if not any(_TIMES.fullmatch(row[0]) for row in rows[body : body + 4]):
        return document
    title = " ".join(row[0] for row in rows[:top])
    first_day = _DAY.search(title)
    day = first_day[0] if first_day else ""
    zone = _ZONE.search(title)
    # Rows that are not needed stay as blank ones, so that a fault names the line of the original sheet.
    blank = [""] * len(header.cells)
    flat = [blank] * body
    flat[top] = [f"MTU ({zone[1]})" if zone else "MTU", *_headings(rows[top:body])]
    for row in rows[body:]:
        date = _DAY.match(row[0])
        if times := _TIMES.fullmatch(row[0]):
            end = "24:00" if times[2] == "00:00" else times[2]
            flat.append([f"{day} {times[1]} - {day} {end}", *row[1:]])
        elif date and not any(row[1:]):
            day = date[0]
            flat.append(blank)
        else:
            flat.append(row)
    copy = Document(document.name, sheet=flat)
    copy.notes = document.notes
    copy.unknown_areas = document.unknown_areas
    return copy


def _headings(rows: list[list[str]]) -> list[str]:
    """Join several rows of headings into one heading for each column of values.

    A merged cell has its text in its first column only, so empty cells at the top take the text to their left.
    """
    headings = []
    filled = [""] * len(rows)
    for column in list(zip(*rows, strict=True))[1:]:
        first = next((index for index, cell in enumerate(column) if cell), len(column))
        filled = [*filled[:first], *column[first:]]
        cells = [cell for cell in filled if cell] if any(column) else []
        areas = [cell for cell in cells if ">" not in cell and find_area(cell)]
        heading = " - ".join(cell for cell in cells if cell not in areas).replace(" - [", " [")
        if areas and heading.endswith("]"):
            heading += f" - {areas[0]}"
        headings.append(heading)
    return headings
