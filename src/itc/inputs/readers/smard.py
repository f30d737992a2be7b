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
    header = document.find_header(
        lambda row: bool(_MARKS.keys() & row.keys) and any("MW" in cell.upper() for cell in row.cells)
    )
    return _series(document, header, hints) if header else None


def _series(document: Document, header: Header, hints: Hints) -> Iterator[Series]:
    keys, time = _keys(document, header, hints), next(key for key in _MARKS if key in header.keys)
    table, builder = LongTable(document, header), Builder(document, hints)
    # The end column is wrong on the day when the clocks go forward.
    starts = read_instants(table, table.texts(time), zone_named("Europe/Berlin"), hints.day_first)
    for key, values in zip(keys.values(), table.numbers(list(keys), hints.mark, _MARKS[time]), strict=True):
        # Imports are written with a minus.
        points = points_of(0.0 - values if key.side == "receiver" else values, starts)
        yield from builder.series(
            key, points, energy=key.kind != "price", peers_s=np.unique(starts.early_s[~starts.empty])
        )


def _keys(document: Document, header: Header, hints: Hints) -> dict[int, SeriesKey]:
    name = " ".join(names(document)).lower()
    titles = {
        index: cell.partition("[")[0].strip() for index, cell in enumerate(header.cells) if "MWH]" in cell.upper()
    }
    lower = {title.lower() for title in titles.values()}
    if re.search("forecast|prognos", name) or not titles:
        raise Refusal(f"{document.name}: SMARD's forecasts and capacities are not read, only actual values in MWh.")
    if any("/MWH]" in cell.upper() for cell in header.cells):
        return {
            index: series_key("price", SOURCE, zone.code)
            for index, title in titles.items()
            if (zone := find_area(title))
        }
    if borders := {index: match for index, title in titles.items() if (match := _BORDER.fullmatch(title))}:
        # Physical flows and commercial exchanges have the same columns.
        kind, keys = kind_of(document, hints, ("flow", "schedule")), {}
        for index, match in borders.items():
            code = known_area(match[1], document.place(header.line)).code
            exports = match[2].lower() == "export"
            keys[index] = (
                series_key(kind, "smard/sender", "DE", code)
                if exports
                else series_key(kind, "smard/receiver", code, "DE")
            )
        return keys
    if loads := [index for index, title in titles.items() if title.lower() in _LOADS]:
        # The forecast has the same first column, but none for pumping.
        if not any("pump" in title for title in lower):
            raise Refusal(f"{document.name}: with no column for pumping, this is SMARD's load forecast. Leave it out.")
        return {loads[0]: series_key("load", SOURCE, "DE")}
    if lower & _CONVENTIONAL:
        return {index: series_key("generation", SOURCE, "DE", line=title.upper()) for index, title in titles.items()}
    raise Refusal(f"{document.name}: this SMARD download has no flows, load, generation or prices.")


READER = Reader("SMARD", read)
