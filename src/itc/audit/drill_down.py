"""The readings behind a party's hour or border, as they stood at a run."""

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


class Found(NamedTuple):
    hour: SqlRow | None
    hour_borders: list[SqlRow]
    files: list[FileRow]
    readings: list[ReadingRow]
    replaced: list[ReadingRow]
    precedence: list[dict[str, str]]


def drill_down(lake: Lake, entry: RunRecord, run: Run, party: str, hour: str | None, border: str | None) -> Found:
    job = job_at(lake, entry)
    tenure = next((member for member in job.membership.members if member.party == party), None)
    if tenure is None or not run.exchanges:
        raise Refusal(f"No hourly readings count for {party} in {run.run}.")
    neighbour = _neighbour(run, party, border) if border else None
    hours, totals, borders = tenure.hours, None, []
    if hour:
        asked = _hour(hour, job.config.timezone, tenure.hours)
        hours = range(asked, asked + 1)
        with inspection(lake.root):
            series = build_hourly_series(lake, job.scope)
            tables = one_hour(job.rules.rulebook, run.terms, series.tables, party, asked)
        totals = {"start": hour_text(asked)} | tables["hour_totals"][0]
        borders = [row for row in tables["hour_borders"] if neighbour in (None, row["neighbour"])]
    catalogue, concerns = Catalogue(lake), _concerning(job.membership, party, neighbour)
    kinds, files, readings = [kind for kind in job.scope.kinds if kind != "price"], [], list[ReadingRow]()
    for key, found, rules in _series(catalogue, job, kinds, concerns, hours):
        for number in np.unique(found.document).tolist():
            own = found.document == number
            lines = found.row[own]
            file = FileRow(
                series=str(key),
                source=key.source,
                file=catalogue.name_of(number),
                readings=len(lines),
                used=int((rules[own] == "").sum()),
                first_row=int(lines.min()),
                last_row=int(lines.max()),
                sha256=catalogue.documents[number].sha256,
            )
            files.append(file)
        readings += _rows(catalogue, key, found, rules)
    replaced: list[ReadingRow] = []
    for kind in kinds:
        for key, withdrawn in catalogue.replaced(kind, utc_months(hours)):
            if concerns(key):
                gone = withdrawn.during(hours)
                replaced += _rows(catalogue, key, gone, np.full(len(gone), CORRECTION.name))
    return Found(totals, borders, files, readings, replaced, [rule._asdict() for rule in PRECEDENCE])


def _rows(catalogue: Catalogue, key: SeriesKey, found: Readings, rules: NDArray[np.str_]) -> Iterator[ReadingRow]:
    columns = (found.start_s, found.length_s, found.value_e6, found.quality, found.document, found.row, rules)
    for start_s, length_s, value_e6, quality, number, row, rule in zip(*(c.tolist() for c in columns), strict=True):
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


def _neighbour(run: Run, party: str, border: str) -> str:
    """`FR`, or `CH-FR` in either order."""
    known = {exchange.neighbour for exchange in run.exchanges if exchange.party == party}
    for word in (border, *re.split(r"->|[-–>:,/ ]", border)):
        named = find_area(word)
        holders = [member.party for member in run.terms.members if named and named.code in member.areas]
        if found := next((name for name in (word.upper(), *holders, named and named.code) if name in known), None):
            return found
    raise Refusal(f"{party} has no border {quoted(border)} in {run.run}. {nearest(border.upper(), known)}")


def _hour(text: str, timezone: str, member_hours: range) -> int:
    stamp = parse_stamp(re.sub(r"([T ]\d\d)(Z?)$", r"\1:00\2", text))
    if stamp is None:
        raise Refusal(f"{quoted(text)} is no time. Write it like 2024-03-31T01:00Z.")
    local_s = {int(stamp.wall.replace(tzinfo=zone_named(timezone), fold=fold).timestamp()) for fold in (0, 1)}
    if stamp.offset_s is None and len(local_s) > 1:
        raise Refusal(f"The clocks change at {text} in {timezone}. Add its offset, or give it in UTC with a Z.")
    hour = (local_s.pop() if stamp.offset_s is None else stamp.wall_s - stamp.offset_s) // HOUR_S
    if hour not in member_hours:
        first, last = hour_text(member_hours[0]), hour_text(member_hours[-1])
        raise Refusal(f"{hour_text(hour)} is not among the party's hours in this run, {first} to {last}.")
    return hour


def _concerning(membership: Membership, party: str, neighbour: str | None) -> Callable[[SeriesKey], bool]:
    """Tells whether a series lies at the party's borders, or is one of its areas'."""

    def holders(code: str) -> set[str]:
        return {holding.holder for unit in membership.units(code) for holding in membership.holdings(unit)}

    def concerns(key: SeriesKey) -> bool:
        if not key.to_area:
            return neighbour is None and party in holders(key.from_area)
        sides = holders(key.from_area), holders(key.to_area)
        return any(
            party in near and (far - {party} if neighbour is None else neighbour in far)
            for near, far in (sides, sides[::-1])
        )

    return concerns


def _series(
    catalogue: Catalogue, job: Job, kinds: list[str], concerns: Callable[[SeriesKey], bool], hours: range
) -> Iterator[tuple[SeriesKey, Readings, NDArray[np.str_]]]:
    """Each series, and for each reading the rule of precedence that set it aside, if one did."""
    timeline = Timeline(job.reference, job.config.timezone)
    for kind in kinds:
        found = components(catalogue, kind, timeline)
        by_level = {e: mask for each in counted(kind, found, timeline, job.membership) for e, mask in each.used.items()}
        rules = {}
        for component in found:
            for source in component.sources:
                lost_to = np.where(component.restated_in > 0, CORRECTION.name, SOURCE.name)
                rule = np.where(source.used, "", lost_to)
                rules[source.key] = np.where(by_level.get(component.ends, False), rule, LEVEL.name)
        for key, readings in catalogue.readings(kind, utc_months(hours)).items():
            readings = readings.during(hours)
            if len(readings) and concerns(key):
                yield key, readings, rules[key][readings.start_s // HOUR_S - timeline.hours.start]
