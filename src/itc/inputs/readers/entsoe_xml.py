"""IEC 62325: the ENTSO-E API's replies (A11, A09, A65, A75 and A44), and schedule documents."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from itc.core.areas import UnknownArea, known_area, known_area_codes
from itc.core.errors import Refusal, quoted
from itc.core.readings import HOUR_S, SeriesKey, expand
from itc.inputs.parsing import limits
from itc.inputs.parsing.document import Document
from itc.inputs.parsing.markup import Element, tag_of, text_at, xml_root
from itc.inputs.parsing.times import parse_stamp
from itc.inputs.readers.base import Hints, Reader, Series
from itc.inputs.readers.builder import Builder, Points, series_key
from itc.inputs.readers.doubts import set_aside
from itc.inputs.readers.production import production_type
from itc.inputs.readers.spacing import DAY_S, resolution_s

SOURCE = "entsoe-xml/platform"
_KINDS = {"A11": "flow", "A09": "schedule", "A65": "load", "A75": "generation", "A44": "price"}
_REALISED = "A16"
_DAY_AHEAD = "A01"
_TOTAL = "A05"
_EVERY_POINT_GIVEN = "A01"  # a curve type
_VALUES_HOLD = "A03"  # the curve type in which a value holds until the next point
_NOT_IN_FORCE = {"A13": "withdrawn", "A09": "cancelled"}
_WHOLE_BORDER = ("A09", "A30")  # a finalised schedule, and a cross-border schedule
_BY_AREA = "A01"
_NOT_ALL_TRADES = {
    "A02": "intraday changes",
    "A19": "intraday changes",
    "A12": "long-term trades",
    **dict.fromkeys(("A14", "A31", "A32", "A33"), "a forecast"),
}
_CAPACITIES = ("A25", "A26", "A27", "A29", "A31", "A32", "A33", "A34")
_POSITION = re.compile(r"[0-9]{1,9}")
_NUMBER = re.compile(r"[+-]?([0-9]{1,30}\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]{1,2})?")


class _Skipped(Exception):
    """A series that is sound, but not what a settlement uses."""


class _Rank(NamedTuple):
    """How a schedule's series ranks among those of one direction. Totals sort before their parts."""

    is_one_contract: bool
    is_finer_than_area: bool


def read(document: Document, hints: Hints) -> Iterator[Series] | None:
    """Read an ENTSO-E reply or a schedule document. Returns None for other XML, and refuses other market documents."""
    if document.form != "xml":
        return None
    root = xml_root(document)
    name = tag_of(root)
    code = text_at(root, "type")
    if name == "Acknowledgement_MarketDocument":
        reason = text_at(root, "Reason", "text")[:200]
        raise Refusal(f"{document.name}: this is an acknowledgement, not data. It says: {reason!r}. Leave it out.")
    if name == "Unavailability_MarketDocument":
        raise Refusal(f"{document.name}: this is an outage document, which holds no measurements. Leave it out.")
    if not name.endswith(("Document", "Message")):
        return None
    status = text_at(root, "docStatus", "value")
    if status in _NOT_IN_FORCE:
        raise Refusal(f"{document.name}: its sender has {_NOT_IN_FORCE[status]} it (status {status}). Leave it out.")
    if name == "Schedule_MarketDocument":
        return _schedules(document, hints, root)
    if name not in ("Publication_MarketDocument", "GL_MarketDocument"):
        raise Refusal(
            f"{document.name}: documents of the kind {quoted(name)} are not read, only publication, generation and "
            "load, and schedule documents. Ask its sender for a table."
        )
    if code not in _KINDS:
        raise Refusal(
            f"{document.name}: ENTSO-E documents of type {quoted(code)} are not read, only {', '.join(_KINDS)}."
        )
    process = text_at(root, "process.processType")
    if _KINDS[code] in ("load", "generation") and process != _REALISED:
        raise Refusal(
            f"{document.name}: this is a {_KINDS[code]} forecast (process {process}). Only actuals (A16) are read."
        )
    return _series(document, hints, root, _KINDS[code])


def _series(document: Document, hints: Hints, root: Element, kind: str) -> Iterator[Series]:
    """Yield the series of an API reply, joining the periods that have the same key."""
    builder = Builder(document, hints)
    found: dict[SeriesKey, list[Points]] = {}
    for series in root.iterfind("{*}TimeSeries"):
        try:
            key = _key(series, kind, document.place(series.sourceline or 0))
        except _Skipped as skipped:
            document.notes.append(f"{document.name}: {skipped} not read.")
        except UnknownArea as unknown:
            for points in _periods(series, kind, builder):
                set_aside(document, unknown, points.values)
        else:
            found.setdefault(key, []).extend(_periods(series, kind, builder))
    for key, periods in found.items():
        if periods:
            points = Points.joined(periods)
            yield from builder.series(key, _without_finer_twins(points) if kind == "price" else points)


def _key(series: Element, kind: str, place: str) -> SeriesKey:
    """Work out what a TimeSeries element measures. Raises `_Skipped` for one that a settlement does not use."""

    def area_at(name: str) -> str:
        return known_area(text_at(series, f"{name}.mRID"), place).code

    contract = text_at(series, "contract_MarketAgreement.type")
    if kind == "price":
        if contract not in ("", _DAY_AHEAD):
            raise _Skipped("intraday prices are")
        if text_at(series, "classificationSequence_AttributeInstanceComponent.position") not in ("", "1"):
            raise _Skipped("the prices of a second auction are")
        currency = text_at(series, "currency_Unit.name")
        if currency != "EUR":
            raise _Skipped(f"prices in {quoted(currency)} are")
        return series_key(kind, SOURCE, area_at("in_Domain"))
    unit = text_at(series, "quantity_Measure_Unit.name")
    if unit != "MAW":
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
    return series_key(kind, source, *known_area_codes(place, *_ends(series)))


def _ends(series: Element) -> tuple[str, str]:
    """Give the sending and the receiving area, as the series names them."""
    return text_at(series, "out_Domain.mRID"), text_at(series, "in_Domain.mRID")


def _periods(series: Element, kind: str, builder: Builder) -> list[Points]:
    """Read the points of each period of a series."""
    curve = text_at(series, "curveType") or _EVERY_POINT_GIVEN
    return [_points(period, curve, kind, builder) for period in series.iterfind("{*}Period")]


def _schedules(document: Document, hints: Hints, root: Element) -> Iterator[Series]:
    """Yield the schedules of an IEC 62325-451-2 document.

    Each trade is a series, so those of one direction are added, unless a total is given.
    """
    builder = Builder(document, hints)
    found: dict[SeriesKey, dict[_Rank, list[Points]]] = {}
    process = text_at(root, "process.processType")
    if process in _NOT_ALL_TRADES:
        raise Refusal(
            f"{document.name}: it holds {_NOT_ALL_TRADES[process]} (process {process}), and not all that was "
            "scheduled. Ask its sender for the total or the day-ahead schedule."
        )
    source = "iec-schedule/day_ahead" if process == _DAY_AHEAD else "iec-schedule/platform"
    seen: set[str] = set()
    for series in root.iterfind("{*}TimeSeries"):
        place = document.place(series.sourceline or 0)
        ends = _ends(series)
        name = text_at(series, "mRID")
        if name and name in seen:
            raise Refusal(f"{place}: the series {quoted(name)} stands twice, and would be added twice. Ask its sender.")
        seen.add(name)
        if not all(ends) or ends[0] == ends[1]:
            document.notes.append(f"{document.name}: schedules inside one area are not read.")
            continue
        if text_at(series, "businessType") in _CAPACITIES:
            document.notes.append(f"{document.name}: its capacities are no schedules, and are not read.")
            continue
        periods = _schedule_periods(series, builder, place)
        key = series_key("schedule", source, *known_area_codes(place, *ends))
        rank = _Rank(
            is_one_contract=text_at(series, "marketAgreement.type") != _TOTAL,
            is_finer_than_area=text_at(series, "objectAggregation") != _BY_AREA,
        )
        found.setdefault(key, {}).setdefault(rank, []).extend(periods)
    if found and text_at(root, "type") not in _WHOLE_BORDER:
        document.notes.append(
            f"{document.name} may be one trader's schedule. It counts as the whole border's: check that."
        )
    for key, by_rank in found.items():
        ranked = [Points.joined(periods) for _, periods in sorted(by_rank.items()) if periods]
        if any(len(points.start_s) for points in ranked):
            yield from builder.series(key, _added(ranked, builder))


def _schedule_periods(series: Element, builder: Builder, place: str) -> list[Points]:
    """Read the periods of one trade, in MW. Refuses an unknown unit, and an interval that stands twice."""
    unit = text_at(series, "measurement_Unit.name")
    if unit not in ("MAW", "MWH"):
        raise Refusal(f"{place}: the unit is {quoted(unit)}, and only MW (MAW) and MWh (MWH) are read.")
    periods = _periods(series, "schedule", builder)
    if unit == "MWH":
        periods = [replace(points, values=points.values * HOUR_S / points.length_s) for points in periods]
    starts_s = []
    for points in periods:
        starts_s.extend(points.start_s.tolist())
    if len(set(starts_s)) < len(starts_s):
        raise Refusal(f"{place}: this series has an interval twice, which would be added twice. Ask its sender.")
    return periods


def _added(ranked: list[Points], builder: Builder) -> Points:
    """Add up, in each interval, the points of the first rank that has it. So a total goes before its parts."""
    points = Points.joined(ranked)
    rank = np.repeat(np.arange(len(ranked)), [len(each.start_s) for each in ranked])
    # All points are cut to the longest step that fits every one of them.
    step_s = int(np.gcd.reduce([*np.unique(points.length_s), *np.unique(points.start_s % HOUR_S)]))
    builder.count_unfolded(int(points.length_s.sum()) // step_s)
    owner, nth = expand(points.length_s // step_s)
    start_s, first, slot = np.unique(points.start_s[owner] + nth * step_s, return_index=True, return_inverse=True)
    is_first_rank = rank[owner] == rank[owner][first][slot]
    return Points(
        start_s,
        np.full(len(start_s), step_s),
        np.bincount(slot, points.values[owner] * is_first_rank).astype(float),
        points.lines[owner][first],
    )


def _points(period: Element, curve: str, kind: str, builder: Builder) -> Points:
    """Read the points of one period, which are timed from the period's own start.

    Under curve A03 a value holds until the next point or the end.
    """
    place = builder.document.place(period.sourceline or 0)
    start_s = _instant(text_at(period, "timeInterval", "start"), place)
    end_s = _instant(text_at(period, "timeInterval", "end"), place)
    step_s = resolution_s(text_at(period, "resolution"), place)
    if curve not in (_EVERY_POINT_GIVEN, _VALUES_HOLD):
        raise Refusal(f"{place}: the curve type {quoted(curve)} is not read, only A01 and A03.")
    if not 0 < end_s - start_s <= limits.XML_PERIOD_DAYS * DAY_S:
        raise Refusal(f"{place}: a period must end after its start, and last at most {limits.XML_PERIOD_DAYS:,} days.")
    slots = (end_s - start_s) // step_s
    value_tag = "price.amount" if kind == "price" else "quantity"
    rows = []
    for point in period.iterfind("{*}Point"):
        cells = {tag_of(cell): (cell.text or "").strip() for cell in point}
        position = cells.get("position", "")
        value = cells.get(value_tag, "")
        if not (_POSITION.fullmatch(position) and 1 <= int(position) <= slots and _NUMBER.fullmatch(value)):
            raise Refusal(
                f"{builder.document.place(point.sourceline or 0)}: a point needs a position from 1 to {slots} "
                f"and a number, but has {quoted(position)} and {quoted(value)}. Download it again."
            )
        rows.append((int(position) - 1, float(value), point.sourceline))
    slot, values, lines = np.array(sorted(rows, key=lambda row: row[0]), float).reshape(-1, 3).T
    held = np.ones(len(slot), int)  # for how many slots each value holds
    if curve == _VALUES_HOLD:
        held = np.maximum(np.diff(slot, append=slots), 1).astype(int)
    builder.count_unfolded(int(held.sum()))
    owner, nth = expand(held)
    return Points(
        start_s + (slot.astype(np.int64)[owner] + nth) * step_s,
        np.full(len(owner), step_s),
        values[owner],
        lines[owner].astype(int),
    )


def _instant(text: str, place: str) -> int:
    """Parse a time into seconds since 1970. Refuses one without an offset, or not on a full minute."""
    stamp = parse_stamp(text)
    if stamp is None or stamp.offset_s is None or stamp.wall.second:
        raise Refusal(f"{place}: {quoted(text)} is no time with an offset. Download it again.")
    return stamp.wall_s - stamp.offset_s


def _without_finer_twins(points: Points) -> Points:
    """Drop the quarter-hour prices of each hour that also has an hourly one.

    Some replies give a second auction in quarter hours beside the hourly one, with no sequence number.
    """
    hourly = points.length_s == HOUR_S
    return points[hourly | ~np.isin(points.start_s // HOUR_S, points.start_s[hourly] // HOUR_S)]


READER = Reader("ENTSO-E API XML", read)
