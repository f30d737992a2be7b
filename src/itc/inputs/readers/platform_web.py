"""Exports from the web pages of the ENTSO-E Transparency Platform, old and new."""

import re
from collections.abc import Iterator
from datetime import UTC
from itertools import product
from typing import NamedTuple
from zoneinfo import ZoneInfo

import pyarrow.compute as pc

from itc.core.areas import UnknownArea, find_area, known_area_codes, stated_level
from itc.core.errors import Refusal
from itc.core.periods import zone_named
from itc.core.readings import Ints, SeriesKey
from itc.inputs.parsing.document import Document, Header
from itc.inputs.parsing.instants import Instants, read_starts_and_ends
from itc.inputs.parsing.long_table import LongTable
from itc.inputs.parsing.times import parse_stamp
from itc.inputs.readers.base import Hints, Reader, Series
from itc.inputs.readers.builder import Builder, points_of, series_key
from itc.inputs.readers.clues import home_area, kind_of
from itc.inputs.readers.doubts import set_aside
from itc.inputs.readers.platform_excel import as_flat_export
from itc.inputs.readers.production import production_type

SOURCE = "entsoe-web/platform"
_ZONES = {"UT": "UTC", "CE": "Europe/Brussels", "EE": "Europe/Athens", "WE": "Europe/Lisbon"}
_ZONE = re.compile(r"\((UT|[CEW]E)(?:C|S?T)[/)]", re.IGNORECASE)
_OLD_FLOW = re.compile(r"(?:(Day.Ahead|Total)\W+)?(.+?)\s*>\s*(.+?)\s*\[MW\](?:\W+(Day.Ahead|Total))?", re.IGNORECASE)
_TIME = re.compile(r"(mtu|time)(_utc|_[cew]et(_[cew]est)?)?")
_LABELS = ("out_area", "in_area", "area", "production_type", "sequence", "currency", "contract_type")


class _WantedSeries(NamedTuple):
    """A series to read, and where its values stand in the table."""

    key: SeriesKey
    column: int
    rows: Ints


def read(document: Document, hints: Hints) -> Iterator[Series] | None:
    """Read an export from the platform's web pages. Returns None for any other document."""
    document = as_flat_export(document)
    header = document.find_header(lambda row: _time_column(row) is not None and any("mw" in key for key in row.keys))
    return _series(LongTable(document, header), hints) if header else None


def _time_column(header: Header) -> int | None:
    return next((index for index, key in enumerate(header.keys) if _TIME.fullmatch(key)), None)


def _series(table: LongTable, hints: Hints) -> Iterator[Series]:
    """Yield each series that a settlement uses."""
    builder = Builder(table.document, hints)
    wanted = _wanted_series(table, hints)
    starts, ends = _intervals(table, hints)
    columns = sorted({series.column for series in wanted})
    values = dict(zip(columns, table.numbers(columns, hints.mark), strict=True))
    for series in wanted:
        yield from builder.series(series.key, points_of(values[series.column], starts, ends, series.rows))


def _wanted_series(table: LongTable, hints: Hints) -> list[_WantedSeries]:
    """Find the series that a settlement uses. Refuses an export that has rows, but no such series.

    Old exports name the area in each heading; new ones have it in columns.
    """
    labels = [key for key in _LABELS if key in table.header.keys]
    groups = [(dict(zip(labels, texts, strict=True)), rows) for texts, rows in table.groups(labels)]
    wanted = []
    any_unknown = False
    for (row, rows), (index, heading) in product(groups, enumerate(table.header.cells)):
        try:
            if key := _key(table, hints, heading, row, table.place(rows[0])):
                wanted.append(_WantedSeries(key, index, rows))
        except UnknownArea as unknown:
            set_aside(table.document, unknown, table.numbers([index], hints.mark)[0][rows])
            any_unknown = True
    if groups and not wanted and not any_unknown:
        raise Refusal(
            f"{table.document.name}: this export of the Transparency Platform has no physical flows, schedules, actual "
            "load, actual generation or day-ahead prices in euros. Forecasts and capacities are not read."
        )
    return wanted


def _key(table: LongTable, hints: Hints, heading: str, row: dict[str, str], place: str) -> SeriesKey | None:
    """Work out what a column measures in the rows with these labels. None if a settlement does not use it."""

    def key(kind: str, *names: str, line: str = "", source: str = SOURCE) -> SeriesKey:
        codes = known_area_codes(place, *names)
        to_area = codes[1] if len(codes) > 1 else ""
        level = "" if kind == "price" else stated_level(names[0])
        return series_key(kind, source, codes[0], to_area, line, level)

    def exchange(sender: str, receiver: str, contract: str) -> SeriesKey:
        source = "entsoe-web/day_ahead" if "ahead" in contract.lower() else SOURCE
        return key("schedule", sender, receiver, source=source)

    words = heading.lower()
    own_area = row.get("area") or heading.partition("] - ")[2]
    if "forecast" in words or "capacity" in words or "consumption" in words:
        return None
    if old := _OLD_FLOW.fullmatch(heading):
        contract_before, sender, receiver, contract_after = old.groups()
        contract = contract_before or contract_after or ""
        if contract or kind_of(table.document, hints, ("flow", "schedule"), "flow") == "schedule":
            return exchange(sender, receiver, contract)
        return key("flow", sender, receiver)
    if "out_area" in row and "in_area" in row and "mw" in words:
        if "physical flow" in words:
            return key("flow", row["out_area"], row["in_area"])
        contract = f"{words} {row.get('contract_type', '')}".lower()
        if re.search("schedul|commercial|day.ahead|total", words) and not re.search("intraday|long", contract):
            return exchange(row["out_area"], row["in_area"], contract)
    if words.startswith("actual total load"):
        return key("load", own_area)
    if "actual aggregated" in words or (words.startswith("generation") and "production_type" in row):
        return key("generation", own_area, line=production_type(row.get("production_type") or heading))
    in_euros = "eur/mwh" in words and row.get("currency", "").upper() in ("", "EUR")
    if words.startswith("day-ahead price") and in_euros and not re.search("[2-9]", row.get("sequence", "")):
        named = own_area or next((cell for cell in table.header.cells if "|" in cell and find_area(cell)), "")
        return key("price", named or home_area(table.document, hints).code)
    return None


def _intervals(table: LongTable, hints: Hints) -> tuple[Instants, Instants]:
    """Read the start and the end of each row, from cells that hold both."""
    column = _time_column(table.header) or 0
    cells = pc.replace_substring(table.texts(column), "–", "-")
    # A closing (CET/CEST) names the zone of the whole file, and so does a (CET) that closes every cell.
    # Otherwise (CET) or (CEST) is the offset of one stamp.
    closes_all = pc.all(pc.match_substring_regex(cells, r"(?i)^[^(]*\([CEW]ET\)$|^$")).as_py()
    closing_zone = r"(?i)\s*\((UTC|[CEW]ET/[CEW]EST)\)$"
    if closes_all:
        closing_zone = r"(?i)\s*\((UTC|[CEW]ET/[CEW]EST|[CEW]ET)\)$"
    bare = pc.replace_substring_regex(cells, closing_zone, "")
    starts = pc.replace_substring_regex(bare, r"\s+-\s+.*$", "")
    ends = pc.replace_substring_regex(bare, r"^.*?\s+-\s+|^.*$", "")
    zone = _zone(table, hints, column)
    day_first = hints.day_first is not False
    return read_starts_and_ends(table, starts, ends, zone, day_first)


def _zone(table: LongTable, hints: Hints, column: int) -> ZoneInfo:
    """Find the export's time zone in its heading, its cells, --timezone or its name. Refuses if none says it."""
    cells = table.texts(column)
    marked = pc.filter(cells, pc.match_substring(cells, "("))[:1].to_pylist()
    for text in (table.header.cells[column], *marked):
        if stated := _ZONE.search(text):
            return zone_named(_ZONES[stated[1].upper()])
    first_cell = cells[0].as_py() if len(cells) else ""
    if zone := hints.zone or _zone_by_name(table.document.name, first_cell):
        return zone
    raise Refusal(
        f"{table.document.name}: this export does not name its time zone, which can be UTC or CET. "
        "Give --timezone UTC or --timezone CET, as it was chosen on the web page."
    )


def _zone_by_name(name: str, first_cell: str) -> ZoneInfo | None:
    """Find the zone in which the first row is the instant that the file's name gives.

    The platform puts the export's first instant, in UTC, into the file's name.
    """
    bounds = re.search(r"(\d{12})-\d{12}", name)
    first = parse_stamp(first_cell.partition(" - ")[0])
    if not (bounds and first) or first.wall.hour:
        return None
    for zone in map(zone_named, _ZONES.values()):
        first_utc = first.wall.replace(tzinfo=zone).astimezone(UTC)
        if f"{first_utc:%Y%m%d%H%M}" == bounds[1]:
            return zone
    return None


READER = Reader("Transparency Platform web exports", read)
