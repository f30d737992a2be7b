"""Finds the readings behind a party's hour or border, as they stood at a run."""

import re
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from itc.audit.rows import FileRow, ReadingRow
from itc.core.areas import find_area
from itc.core.errors import Refusal, nearest, quoted
from itc.core.periods import hour_text, instant_text, utc_months, zone_named
from itc.core.readings import HOUR_S, MILLION, Quality, Readings, SeriesKey
from itc.hourly.counted_series import counted
from itc.hourly.precedence import CORRECTION, LEVEL, PRECEDENCE, SOURCE
from itc.hourly.series import build_hourly_series
from itc.hourly.sources import components
from itc.hourly.timeline import Timeline
from itc.inputs.config.membership import Membership
from itc.inputs.parsing.times import parse_stamp
from itc.lake.catalogue import Catalogue
from itc.lake.records import RunRecord
from itc.lake.store import Lake, inspection
from itc.ledger.runs import Run
from itc.rules.data import SqlRow
from itc.rules.engine import one_hour
from itc.settlement.job import Job, job_at


class ReadingsBehind(NamedTuple):
    """What an explanation gains when it is asked about one hour or one border."""

    hour: SqlRow | None  # the party's totals in that hour
    hour_borders: list[SqlRow]
    files: list[FileRow]
    readings: list[ReadingRow]
    replaced: list[ReadingRow]
    precedence: list[dict[str, str]]


_SeriesFilter = Callable[[SeriesKey], bool]
_RuleNames = NDArray[np.str_]  # the rule of precedence that set each value aside; empty where the value counts


def drill_down(
    lake: Lake, entry: RunRecord, run: Run, party: str, hour: str | None, border: str | None
) -> ReadingsBehind:
    """Find a party's readings in one hour, on one border, or both, with the file and row of each."""
    job = job_at(lake, entry)
    tenure = next((member for member in job.membership.members if member.party == party), None)
    if tenure is None or not run.exchanges:
        raise Refusal(f"No hourly readings count for {party} in {run.run}.")
    neighbour = _parse_neighbour(run, party, border) if border else None

    hours = tenure.hours
    hour_totals = None
    hour_borders = []
    if hour:
        asked_hour = _parse_hour(hour, job.config.timezone, tenure.hours)
        hours = range(asked_hour, asked_hour + 1)
        with inspection(lake.root):
            series = build_hourly_series(lake, job.scope)
            tables = one_hour(job.rules.rulebook, run.terms, series.tables, party, asked_hour)
        hour_totals = {"start": hour_text(asked_hour)} | tables["hour_totals"][0]
        hour_borders = [row for row in tables["hour_borders"] if neighbour in (None, row["neighbour"])]

    catalogue = Catalogue(lake)
    is_wanted = _series_filter(job.membership, party, neighbour)
    kinds = [kind for kind in job.scope.kinds if kind != "price"]
    files: list[FileRow] = []
    readings: list[ReadingRow] = []
    for key, found, set_aside_by in _standing_series(catalogue, job, kinds, is_wanted, hours):
        files += _file_rows(catalogue, key, found, set_aside_by)
        readings += _reading_rows(catalogue, key, found, set_aside_by)
    replaced = _replaced_rows(catalogue, kinds, is_wanted, hours)
    precedence = [rule._asdict() for rule in PRECEDENCE]
    return ReadingsBehind(hour_totals, hour_borders, files, readings, replaced, precedence)


def _file_rows(catalogue: Catalogue, key: SeriesKey, found: Readings, set_aside_by: _RuleNames) -> Iterator[FileRow]:
    """Count what each file gave for one series."""
    for number in np.unique(found.document).tolist():
        is_from_file = found.document == number
        lines = found.row[is_from_file]
        yield FileRow(
            series=str(key),
            source=key.source,
            file=catalogue.name_of(number),
            readings=len(lines),
            used=int((set_aside_by[is_from_file] == "").sum()),
            first_row=int(lines.min()),
            last_row=int(lines.max()),
            sha256=catalogue.documents[number].sha256,
        )


def _replaced_rows(catalogue: Catalogue, kinds: list[str], is_wanted: _SeriesFilter, hours: range) -> list[ReadingRow]:
    """List the readings that were restated or withdrawn before the run."""
    rows: list[ReadingRow] = []
    for kind in kinds:
        for key, withdrawn in catalogue.replaced(kind, utc_months(hours)):
            if is_wanted(key):
                gone = withdrawn.during(hours)
                rows += _reading_rows(catalogue, key, gone, np.full(len(gone), CORRECTION.name))
    return rows


def _reading_rows(
    catalogue: Catalogue, key: SeriesKey, found: Readings, set_aside_by: _RuleNames
) -> Iterator[ReadingRow]:
    arrays = (found.start_s, found.length_s, found.value_e6, found.quality, found.document, found.row, set_aside_by)
    columns = [array.tolist() for array in arrays]
    for start_s, length_s, value_e6, quality, number, row, rule in zip(*columns, strict=True):
        yield ReadingRow(
            series=str(key),
            source=key.source,
            start=instant_text(start_s),
            minutes=length_s // 60,
            value_mw=value_e6 / MILLION,
            quality=Quality(quality).name.lower(),
            used=not rule,
            file=catalogue.name_of(number),
            row=row,
            set_aside_by=rule or None,
        )


def _parse_neighbour(run: Run, party: str, border: str) -> str:
    """Find the neighbour that a border names. For CH, that can be `FR`, `CH-FR` or `FR-CH`."""
    neighbours = {exchange.neighbour for exchange in run.exchanges if exchange.party == party}
    for word in (border, *re.split(r"->|[-–>:,/ ]", border)):
        candidates = [word.upper()]
        named_area = find_area(word)
        if named_area:
            candidates += [member.party for member in run.terms.members if named_area.code in member.areas]
            candidates.append(named_area.code)
        for candidate in candidates:
            if candidate in neighbours:
                return candidate
    raise Refusal(f"{party} has no border {quoted(border)} in {run.run}. {nearest(border.upper(), neighbours)}")


def _parse_hour(text: str, timezone: str, member_hours: range) -> int:
    """Turn a time into its hour since 1970. A time without an offset is local, and must name exactly one instant."""
    with_minutes = re.sub(r"([T ]\d\d)(Z?)$", r"\1:00\2", text)
    stamp = parse_stamp(with_minutes)
    if stamp is None:
        raise Refusal(f"{quoted(text)} is no time. Write it like 2024-03-31T01:00Z.")
    if stamp.offset_s is None:
        local = stamp.wall.replace(tzinfo=zone_named(timezone))
        instant_s = int(local.replace(fold=0).timestamp())
        if instant_s != int(local.replace(fold=1).timestamp()):
            raise Refusal(f"The clocks change at {text} in {timezone}. Add its offset, or give it in UTC with a Z.")
    else:
        instant_s = stamp.wall_s - stamp.offset_s
    hour = instant_s // HOUR_S
    if hour not in member_hours:
        first = hour_text(member_hours[0])
        last = hour_text(member_hours[-1])
        raise Refusal(f"{hour_text(hour)} is not among the party's hours in this run, {first} to {last}.")
    return hour


def _series_filter(membership: Membership, party: str, neighbour: str | None) -> _SeriesFilter:
    """Make a test for the series on the party's border with this neighbour, or for all of its series without one."""

    def holders_of(code: str) -> set[str]:
        holders = set()
        for unit in membership.units(code):
            holders |= {holding.holder for holding in membership.holdings(unit)}
        return holders

    def is_wanted_border(near_side: set[str], far_side: set[str]) -> bool:
        if party not in near_side:
            return False
        if neighbour is None:
            return bool(far_side - {party})
        return neighbour in far_side

    def is_wanted(key: SeriesKey) -> bool:
        if not key.to_area:
            return neighbour is None and party in holders_of(key.from_area)
        senders = holders_of(key.from_area)
        receivers = holders_of(key.to_area)
        return is_wanted_border(senders, receivers) or is_wanted_border(receivers, senders)

    return is_wanted


def _standing_series(
    catalogue: Catalogue, job: Job, kinds: list[str], is_wanted: _SeriesFilter, hours: range
) -> Iterator[tuple[SeriesKey, Readings, _RuleNames]]:
    """Give the readings of each wanted series, and for each reading the rule that set it aside, if one did."""
    timeline = Timeline(job.reference, job.config.timezone)
    for kind in kinds:
        set_aside_by = _rules_by_hour(catalogue, kind, timeline, job.membership)
        for key, all_readings in catalogue.readings(kind, utc_months(hours)).items():
            readings = all_readings.during(hours)
            if len(readings) and is_wanted(key):
                positions = readings.start_s // HOUR_S - timeline.hours.start
                yield key, readings, set_aside_by[key][positions]


def _rules_by_hour(
    catalogue: Catalogue, kind: str, timeline: Timeline, membership: Membership
) -> dict[SeriesKey, _RuleNames]:
    """Find, for each series of one kind and each hour of the timeline, the rule of precedence that sets it aside."""
    found = components(catalogue, kind, timeline)
    counts_at_its_level = {}
    for series in counted(kind, found, timeline, membership):
        counts_at_its_level.update(series.used)
    rules = {}
    for component in found:
        for source in component.sources:
            lost_by = np.where(component.restated_in > 0, CORRECTION.name, SOURCE.name)
            among_sources = np.where(source.used, "", lost_by)
            rules[source.key] = np.where(counts_at_its_level.get(component.ends, False), among_sources, LEVEL.name)
    return rules
