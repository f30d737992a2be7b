"""Replies of the ENTSO-E API: A11 flows, A09 schedules, A65 load, A75 generation and A44 prices."""

import re
from collections.abc import Iterator

import numpy as np

from itc.areas import known_area
from itc.errors import Refusal, quoted
from itc.parsing import limits
from itc.parsing.document import Document
from itc.parsing.markup import Element, tag_of, text_at, xml_root
from itc.parsing.times import parse_stamp
from itc.readers.base import Hints, Reader, Series
from itc.readers.builder import Builder, Points, series_key
from itc.readers.production import production_type
from itc.readers.spacing import DAY_S, resolution_s
from itc.readings import HOUR_S, SeriesKey, expand

SOURCE = "entsoe-xml/platform"
_KINDS = {"A11": "flow", "A09": "schedule", "A65": "load", "A75": "generation", "A44": "price"}
_REALISED, _DAY_AHEAD, _TOTAL = "A16", "A01", "A05"
_POSITION = re.compile(r"[0-9]{1,9}")
_NUMBER = re.compile(r"[+-]?([0-9]{1,30}\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]{1,2})?")


class _Skipped(Exception):
    """A series that is sound, but not what a settlement uses."""


def read(document: Document, hints: Hints) -> Iterator[Series] | None:
    if document.form != "xml":
        return None
    root = xml_root(document)
    name, code = tag_of(root), text_at(root, "type")
    if name == "Acknowledgement_MarketDocument":
        reason = text_at(root, "Reason", "text")[:200]
        raise Refusal(f"{document.name}: this is an acknowledgement, not data. It says: {reason!r}. Leave it out.")
    if name == "Unavailability_MarketDocument":
        raise Refusal(f"{document.name}: this is an outage document, which holds no measurements. Leave it out.")
    if not name.endswith("_MarketDocument"):
        return None
    if code not in _KINDS:
        raise Refusal(
            f"{document.name}: ENTSO-E documents of type {quoted(code)} are not read, only {', '.join(_KINDS)}."
        )
    if code in ("A65", "A75") and (process := text_at(root, "process.processType")) != _REALISED:
        raise Refusal(
            f"{document.name}: this is a {_KINDS[code]} forecast (process {process}). Only actuals (A16) are read."
        )
    return _series(document, hints, root, _KINDS[code])


def _series(document: Document, hints: Hints, root: Element, kind: str) -> Iterator[Series]:
    builder, found = Builder(document, hints), dict[SeriesKey, list[Points]]()
    for series in root.iterfind("{*}TimeSeries"):
        try:
            key = _key(series, kind, document.place(series.sourceline or 0))
        except _Skipped as skipped:
            document.notes.append(f"{document.name}: {skipped} not read.")
            continue
        curve = text_at(series, "curveType") or "A01"
        found.setdefault(key, []).extend(
            _points(period, curve, kind, builder) for period in series.iterfind("{*}Period")
        )
    for key, periods in found.items():
        if periods:
            points = Points.joined(periods)
            yield from builder.series(key, _without_finer_twins(points) if kind == "price" else points)


def _key(series: Element, kind: str, place: str) -> SeriesKey:
    def area_at(name: str) -> str:
        return known_area(text_at(series, f"{name}.mRID"), place).code

    contract = text_at(series, "contract_MarketAgreement.type")
    if kind == "price":
        if contract not in ("", _DAY_AHEAD):
            raise _Skipped("intraday prices are")
        if text_at(series, "classificationSequence_AttributeInstanceComponent.position") not in ("", "1"):
            raise _Skipped("the prices of a second auction are")
        if (currency := text_at(series, "currency_Unit.name")) != "EUR":
            raise _Skipped(f"prices in {quoted(currency)} are")
        return series_key(kind, SOURCE, area_at("in_Domain"))
    if (unit := text_at(series, "quantity_Measure_Unit.name")) != "MAW":
        raise Refusal(f"{place}: the unit is {quoted(unit)}, and only MW (MAW) is read.")
    if kind == "load":
        return series_key(kind, SOURCE, area_at("outBiddingZone_Domain"))
    if kind == "generation":
        if not text_at(series, "inBiddingZone_Domain.mRID"):
            raise _Skipped("pumping and other consumption of plants is")
        return series_key(
            kind,
            SOURCE,
            area_at("inBiddingZone_Domain"),
            line=production_type(text_at(series, "MktPSRType", "psrType")),
        )
    if kind == "schedule" and contract not in ("", _DAY_AHEAD, _TOTAL):
        raise _Skipped(f"schedules of contract type {quoted(contract)} are")
    source = "entsoe-xml/day_ahead" if kind == "schedule" and contract == _DAY_AHEAD else SOURCE
    return series_key(kind, source, area_at("out_Domain"), area_at("in_Domain"))


def _points(period: Element, curve: str, kind: str, builder: Builder) -> Points:
    """Each period is timed from its own start. Under curve A03 a value holds until the next point or the end."""
    place = builder.document.place(period.sourceline or 0)
    start_s, end_s = (_instant(text_at(period, "timeInterval", end), place) for end in ("start", "end"))
    step_s = resolution_s(text_at(period, "resolution"), place)
    if curve not in ("A01", "A03"):
        raise Refusal(f"{place}: the curve type {quoted(curve)} is not read, only A01 and A03.")
    if not 0 < end_s - start_s <= limits.XML_PERIOD_DAYS * DAY_S:
        raise Refusal(f"{place}: a period must end after its start, and last at most {limits.XML_PERIOD_DAYS:,} days.")
    slots, rows = (end_s - start_s) // step_s, []
    for point in period.iterfind("{*}Point"):
        cells = {tag_of(cell): (cell.text or "").strip() for cell in point}
        position, value = cells.get("position", ""), cells.get("price.amount" if kind == "price" else "quantity", "")
        if not (_POSITION.fullmatch(position) and 1 <= int(position) <= slots and _NUMBER.fullmatch(value)):
            raise Refusal(
                f"{builder.document.place(point.sourceline or 0)}: a point needs a position from 1 to {slots} "
                f"and a number, but has {quoted(position)} and {quoted(value)}. Download it again."
            )
        rows.append((int(position) - 1, float(value), point.sourceline))
    slot, values, lines = np.array(sorted(rows, key=lambda row: row[0]), float).reshape(-1, 3).T
    held = np.maximum(np.diff(slot, append=slots), 1).astype(int) if curve == "A03" else np.ones(len(slot), int)
    builder.count_unfolded(int(held.sum()))
    owner, nth = expand(held)
    return Points(
        start_s + (slot.astype(np.int64)[owner] + nth) * step_s,
        np.full(len(owner), step_s),
        values[owner],
        lines[owner].astype(int),
    )


def _instant(text: str, place: str) -> int:
    stamp = parse_stamp(text)
    if stamp is None or stamp.offset_s is None or stamp.wall.second:
        raise Refusal(f"{place}: {quoted(text)} is no time with an offset. Download it again.")
    return stamp.wall_s - stamp.offset_s


def _without_finer_twins(points: Points) -> Points:
    """Some replies give a second auction in quarter hours beside the hourly one, with no sequence number."""
    hourly = points.length_s == HOUR_S
    return points[hourly | ~np.isin(points.start_s // HOUR_S, points.start_s[hourly] // HOUR_S)]


READER = Reader("ENTSO-E API XML", read)
