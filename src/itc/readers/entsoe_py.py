"""DataFrames from entsoe-py, saved with `to_csv`: an unnamed column of times, then one column for each neighbour."""

import re
from collections.abc import Iterator

from itc.areas import Area, find_area, known_area
from itc.errors import Faults, Refusal
from itc.parsing.document import Document, Header
from itc.parsing.instants import read_instants
from itc.parsing.table import Table
from itc.readers.base import Hints, Reader, Series
from itc.readers.builder import Builder, points_of, series_key

_TIME_HEADINGS = ("", "unnamed_0", "index", "time", "timestamp", "datetime", "date")
_DIRECTION = re.compile(r"(?<![a-z])(export|import)s?(?![a-z])")


def read(document: Document, hints: Hints) -> Iterator[Series] | None:
    header = document.find_header(_names_neighbours)
    return _flows(document, header, hints) if header else None


def _names_neighbours(header: Header) -> bool:
    named = [cell for cell in header.cells[1:] if cell and cell.lower() != "sum"]
    return header.keys[0] in _TIME_HEADINGS and sum(bool(find_area(cell)) for cell in named) * 2 >= max(len(named), 1)


def _name_parts(document: Document) -> list[str]:
    """The member's or sheet's name first, then that of the file around it."""
    return [re.split(r"[/\\]", part)[-1] for part in reversed(document.name.split("!"))]


def home_area(document: Document, hints: Hints) -> Area:
    """From the flag, or from the one area that the file's name holds."""
    if hints.home:
        return known_area(hints.home, "--home")
    for name in _name_parts(document):
        words = re.findall(r"[^\W_]+", name.split(".")[0])
        found = []
        while words:
            # The longest name wins, so DE_LU is one area and not two.
            size = next((size for size in (3, 2, 1) if find_area("_".join(words[:size]))), 1)
            if (named := find_area("_".join(words[:size]))) and named not in found:
                found.append(named)
            words = words[size:]
        if len(found) == 1:
            return found[0]
    raise Refusal(
        f"{document.name}: neither the file nor its name says which area it is for. Give --home, as in --home NL."
    )


def _direction(document: Document, hints: Hints) -> str:
    named = (set(_DIRECTION.findall(name.lower())) for name in _name_parts(document))
    direction = hints.direction or next((found.pop() for found in named if len(found) == 1), None)
    if direction is None:
        raise Refusal(
            f"{document.name}: neither the file nor its name says which way these flows run. "
            "Give --direction export or --direction import."
        )
    return direction


def _flows(document: Document, header: Header, hints: Hints) -> Iterator[Series]:
    faults = Faults()
    with faults.collecting():
        home = home_area(document, hints).code
    with faults.collecting():
        exporting = _direction(document, hints) == "export"
    neighbours = {}
    for index, cell in enumerate(header.cells):
        with faults.collecting():
            # The `sum` column is no border, and is wrong wherever resolutions are mixed.
            if index and cell and cell.lower() != "sum":
                neighbours[index] = known_area(cell, document.place(header.line)).code
    faults.refuse_if_any()
    kind = "schedule" if re.search("schedul|commercial", " ".join(_name_parts(document)).lower()) else "flow"
    table, builder = Table(document, header), Builder(document, hints)
    starts = read_instants(table, table.texts(0), hints.zone, hints.day_first)
    for neighbour, values in zip(neighbours.values(), table.numbers(list(neighbours), hints.mark), strict=True):
        if exporting:
            key = series_key(kind, "entsoe-py/sender", home, neighbour)
        else:
            key = series_key(kind, "entsoe-py/receiver", neighbour, home)
        yield from builder.series(key, points_of(values, starts))


READER = Reader("entsoe-py dumps", read)
