"""Downloads from SMARD, in English or German. Values are MWh for each row, in German local time."""

import re
from collections.abc import Iterator

import numpy as np

from itc.core.areas import find_area, known_area
from itc.core.errors import Refusal
from itc.core.periods import zone_named
from itc.core.readings import SeriesKey
from itc.inputs.parsing.document import Document, Header
from itc.inputs.parsing.instants import read_instants
from itc.inputs.parsing.long_table import LongTable
from itc.inputs.readers.base import Hints, Reader, Series
from itc.inputs.readers.builder import Builder, points_of, series_key
from itc.inputs.readers.clues import kind_of, names

SOURCE = "smard/platform"
_MARKS = {"start_date": ".", "datum_von": ","}
_BORDER = re.compile(r"(.+?)\s*\((export|import)\)", re.IGNORECASE)
_LOADS = ("grid load", "total (grid load)", "netzlast", "gesamt (netzlast)")
_CONVENTIONAL = {"lignite", "braunkohle", "hard coal", "steinkohle", "fossil gas", "erdgas"}


def read(document: Document, hints: Hints) -> Iterator[Series] | None:
    """Read a download from SMARD. Returns None for any other document."""
    header = document.find_header(
        lambda row: bool(_MARKS.keys() & row.keys) and any("MW" in cell.upper() for cell in row.cells)
    )
    return _series(document, header, hints) if header else None


def _series(document: Document, header: Header, hints: Hints) -> Iterator[Series]:
    """Yield a series for each column that a settlement uses."""
    keys = _keys(document, header, hints)
    time = next(key for key in _MARKS if key in header.keys)
    table = LongTable(document, header)
    builder = Builder(document, hints)
    # The end column is wrong on the day when the clocks go forward.
    starts = read_instants(table, table.texts(time), zone_named("Europe/Berlin"), hints.day_first)
    for key, values in zip(keys.values(), table.numbers(list(keys), hints.mark, _MARKS[time]), strict=True):
        # Imports are written with a minus.
        points = points_of(0.0 - values if key.side == "receiver" else values, starts)
        yield from builder.series(
            key, points, energy=key.kind != "price", peers_s=np.unique(starts.early_s[~starts.empty])
        )


def _keys(document: Document, header: Header, hints: Hints) -> dict[int, SeriesKey]:
    """Work out what each column measures, by its index. Refuses forecasts, capacities and other downloads."""
    name = " ".join(names(document)).lower()
    titles = {}
    for index, cell in enumerate(header.cells):
        if "MWH]" in cell.upper():
            titles[index] = cell.partition("[")[0].strip()
    lower = {title.lower() for title in titles.values()}
    if re.search("forecast|prognos", name) or not titles:
        raise Refusal(f"{document.name}: SMARD's forecasts and capacities are not read, only actual values in MWh.")
    if any("/MWH]" in cell.upper() for cell in header.cells):
        return _price_keys(titles)
    if any(map(_BORDER.fullmatch, titles.values())):
        # Physical flows and commercial exchanges have the same columns.
        kind = kind_of(document, hints, ("flow", "schedule"))
        return _border_keys(titles, kind, document.place(header.line))
    if loads := [index for index, title in titles.items() if title.lower() in _LOADS]:
        # The forecast has the same first column, but none for pumping.
        if not any("pump" in title for title in lower):
            raise Refusal(f"{document.name}: with no column for pumping, this is SMARD's load forecast. Leave it out.")
        return {loads[0]: series_key("load", SOURCE, "DE")}
    if lower & _CONVENTIONAL:
        return {index: series_key("generation", SOURCE, "DE", line=title.upper()) for index, title in titles.items()}
    raise Refusal(f"{document.name}: this SMARD download has no flows, load, generation or prices.")


def _price_keys(titles: dict[int, str]) -> dict[int, SeriesKey]:
    """Give a key to each column of prices whose title is a known area."""
    keys = {}
    for index, title in titles.items():
        if zone := find_area(title):
            keys[index] = series_key("price", SOURCE, zone.code)
    return keys


def _border_keys(titles: dict[int, str], kind: str, place: str) -> dict[int, SeriesKey]:
    """Give a key to each column of Germany's exports to a neighbour, or imports from one."""
    keys = {}
    for index, title in titles.items():
        match = _BORDER.fullmatch(title)
        if not match:
            continue
        neighbour = known_area(match[1], place).code
        if match[2].lower() == "export":
            keys[index] = series_key(kind, "smard/sender", "DE", neighbour)
        else:
            keys[index] = series_key(kind, "smard/receiver", neighbour, "DE")
    return keys


READER = Reader("SMARD", read)
