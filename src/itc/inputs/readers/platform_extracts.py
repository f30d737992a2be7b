"""The Transparency Platform's bulk files: the old SFTP extracts and those of the File Library."""

from collections.abc import Iterator

import numpy as np

from itc.core.areas import UnknownArea, find_area, known_area, known_area_codes, stated_level
from itc.core.errors import Faults, Refusal
from itc.core.periods import zone_named
from itc.core.readings import Ints, SeriesKey
from itc.inputs.parsing.document import Document, Header
from itc.inputs.parsing.instants import read_instants
from itc.inputs.parsing.long_table import LongTable
from itc.inputs.readers.base import Hints, Reader, Series
from itc.inputs.readers.builder import Builder, Points, series_key
from itc.inputs.readers.doubts import set_aside
from itc.inputs.readers.production import production_type
from itc.inputs.readers.spacing import resolution_s

_TIMES = ("datetime", "datetime_utc")
# The value column of each kind, under its old and new names.
_VALUES = {
    "flowvalue": "flow",
    "flow_mw": "flow",
    "totalloadvalue": "load",
    "totalload_mw": "load",
    "actualgenerationoutput": "generation",
    "actualgenerationoutput_mw": "generation",
    "price": "price",
    "price_currency_mwh": "price",
    "totalcapacity_mw": "schedule",
    "dayaheadcapacity_mw": "schedule",
}
_LABELS = (
    "outareacode",
    "outareatypecode",
    "outmapcode",
    "outareamapcode",
    "inareacode",
    "inareatypecode",
    "inmapcode",
    "inareamapcode",
    "areacode",
    "areatypecode",
    "mapcode",
    "areamapcode",
    "productiontype",
    "contracttype",
    "sequence",
    "currency",
)


def read(document: Document, hints: Hints) -> Iterator[Series] | None:
    """Read a bulk file of the Transparency Platform. Returns None for any other document."""
    header = document.find_header(lambda row: "resolutioncode" in row.keys and bool(set(_TIMES) & set(row.keys)))
    return _series(document, header, hints) if header else None


def _series(document: Document, header: Header, hints: Hints) -> Iterator[Series]:
    """Yield a series for each column of values and each place. Refuses an extract of something else."""
    columns = [key for key in header.keys if key in _VALUES]
    if not columns or "forecast" in document.name.lower() or any("generationunit" in key for key in header.keys):
        raise Refusal(
            f"{document.name}: this extract of the Transparency Platform is not read. Only physical flows, commercial "
            "schedules, actual total load, generation per type and energy prices are."
        )
    table = LongTable(document, header)
    builder = Builder(document, hints)
    faults = Faults()
    time = next(key for key in _TIMES if key in header.keys)
    start_s = read_instants(table, table.texts(time), zone_named("UTC"), hints.day_first).all_starts()
    length_s = _lengths_s(table)
    labels = [key for key in _LABELS if key in header.keys]
    groups = [(dict(zip(labels, texts, strict=True)), rows) for texts, rows in table.groups(labels)]
    mark = hints.mark
    # Tabs show that the file is as the platform wrote it, with a decimal point.
    if not mark and header.delimiter == "\t" and not table.holds(columns, ","):
        mark = "."
    for column, values in zip(columns, table.numbers(columns, mark), strict=True):
        found: dict[SeriesKey, list[Points]] = {}
        for row, rows in groups:
            given = rows[~np.isnan(values[rows])]
            try:
                if key := _key(column, row, table.place(rows[0])):
                    points = Points(start_s[given], length_s[given], values[given], table.lines[given])
                    found.setdefault(key, []).append(points)
            except UnknownArea as unknown:
                set_aside(document, unknown, values[given])
        for key, pieces in found.items():
            with faults.collecting():
                yield from builder.series(key, Points.joined(pieces))
    faults.refuse_if_any()


def _lengths_s(table: LongTable) -> Ints:
    """Give each row's length, from its resolution code."""
    resolutions, codes = table.distinct("resolutioncode")
    lengths_s = []
    for code, text in enumerate(resolutions):
        first_row = int(np.argmax(codes == code))
        lengths_s.append(resolution_s(text, table.place(first_row)))
    return np.array(lengths_s, int)[codes]


def _key(column: str, row: dict[str, str], place: str) -> SeriesKey | None:
    """Work out what a column measures in the rows with these labels. None for a price that is not used."""

    def name_at(end: str) -> str:
        code = row.get(f"{end}areacode", "")
        if find_area(code):
            return code
        return row.get(f"{end}mapcode") or row.get(f"{end}areamapcode") or code

    def area_at(end: str) -> str:
        return known_area(name_at(end), place).code

    kind = _VALUES[column]
    source = "entsoe-extract/day_ahead" if "dayahead" in column else "entsoe-extract/platform"
    if kind in ("flow", "schedule"):
        level = stated_level(row.get("outareatypecode", ""), row.get("inareatypecode", ""))
        from_area, to_area = known_area_codes(place, name_at("out"), name_at("in"))
        return series_key(kind, source, from_area, to_area, level=level)
    if kind == "price":
        day_ahead = "ahead" in row.get("contracttype", "ahead").lower() and row.get("sequence", "") in ("", "1")
        in_euros = row.get("currency", "").upper() == "EUR"
        return series_key(kind, source, area_at("")) if day_ahead and in_euros else None
    line = production_type(row.get("productiontype", "")) if kind == "generation" else ""
    return series_key(kind, source, area_at(""), line=line, level=stated_level(row.get("areatypecode", "")))


READER = Reader("Transparency Platform extracts", read)
