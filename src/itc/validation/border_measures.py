"""What there is to measure about each border's hours."""

from collections.abc import Iterable

import numpy as np

from itc.core.areas import area
from itc.core.checks import DataCheck
from itc.core.readings import MILLION, Floats, Ints, Mask, Quality, stretches
from itc.hourly.borders import BorderHours, OneWay
from itc.hourly.levels import Direction
from itc.hourly.scope import ScheduleScope
from itc.hourly.sources import Component
from itc.hourly.tables import HourlyData, estimated_share, has_readings
from itc.validation.checks import Suite, limit_of
from itc.validation.measures import Evidence, Measure, Subject

# An hour is a spike if it is both this many times the border's usual peak, and this far above it.
SPIKE_FACTOR = 3
SPIKE_MW = 500
WORST_BORDERS_NAMED = 5
FULL_POWER = 0.9  # of the most that a direction carries


def measure_borders(evidence: Evidence, data: HourlyData) -> None:
    """Measure the flows and schedules of every border, and the readings that belong to no border."""
    for kind, component, units, hours in data.unplaced:
        subject = evidence.subject(Suite.UNPLACED, f"{kind} {component.ends}", parties_at(data, units))
        profile = component.profile
        evidence.count(subject, DataCheck.UNPLACED_H, hours, "", profile.document, wh=profile.energy_wh)
    capacity_mw = capacities_mw(data)
    for kind, borders in (("flow", data.flows), ("schedule", data.schedules)):
        if kind == "schedule" and data.scope.schedules == ScheduleScope.NONE:
            continue
        whole = evidence.subject(Suite.PERIOD, f"{kind}s of {data.timeline.period}")
        whole.begin(DataCheck.WITHOUT_FLOWS_H, DataCheck.WITHOUT_SCHEDULES_H, DataCheck.ESTIMATED_SHARE)
        if (borders or kind == "flow") and not has_readings(borders):
            # One finding says it; one more for each border would bury it.
            check = DataCheck.WITHOUT_FLOWS_H if kind == "flow" else DataCheck.WITHOUT_SCHEDULES_H
            evidence.count(whole, check, data.timeline.mask_of(data.scope.membership.hours), "")
            continue
        whole.measures[DataCheck.ESTIMATED_SHARE] = _coverage(borders)
        for border in borders:
            label = f"{kind} {'-'.join(border.units)}"
            subject = evidence.subject(Suite.BORDERS, label, parties_at(data, border.units))
            subject.border = border.units
            _measure_border(evidence, subject, border, capacity_mw)


def parties_at(data: HourlyData, units: Iterable[str]) -> list[str]:
    """List the members that hold these sides of a border. A party that holds both sides is listed twice."""
    parties = []
    for unit in units:
        for holding in data.scope.membership.holdings(unit):
            if holding.is_member:
                parties.append(holding.holder)
    return parties


def capacities_mw(data: HourlyData) -> dict[Direction, Floats]:
    """Give each direction's capacity in each hour, with NaN where the config has none.

    A direction without a capacity of its own takes that of the opposite one.
    """
    capacity_mw: dict[Direction, Floats] = {}
    for row in data.scope.borders or []:
        direction = row[:2]
        if row.capacity_mw and data.scope.membership.unit_pairs(*direction) == [direction]:
            known_mw = capacity_mw.get(direction, np.full(len(data.timeline), np.nan))
            capacity_mw[direction] = np.where(data.timeline.mask_of(row.hours), float(row.capacity_mw), known_mw)
    opposite_mw = {direction[::-1]: mw for direction, mw in capacity_mw.items()}
    return opposite_mw | capacity_mw


def _coverage(borders: list[BorderHours]) -> Measure:
    """Measure the share of all expected hours that is estimated, and name the borders with the most."""
    expected_h = 2 * sum(int(border.expected.sum()) for border in borders)  # in both directions
    share = estimated_share(borders)
    worst = [border for border in borders if border.estimated_hours]
    worst.sort(key=lambda border: -border.estimated_hours)
    estimated_h = sum(border.estimated_hours for border in worst)
    named = [f"{'-'.join(border.units)} {border.estimated_hours:,}" for border in worst[:WORST_BORDERS_NAMED]]
    return Measure(share, [f"{estimated_h:,} of {expected_h:,} ({share:.2%}), most on {', '.join(named)}"])


def _measure_border(
    evidence: Evidence, subject: Subject, border: BorderHours, capacity_mw: dict[Direction, Floats]
) -> None:
    """Take every measure of one border, in both of its directions."""
    share = border.estimated_hours / max(2 * int(border.expected.sum()), 1)
    estimated = border.forward.estimated | border.backward.estimated
    evidence.peak(subject, DataCheck.BORDER_ESTIMATED_SHARE, share, estimated, f"{share:.2%},")
    larger_wh = np.sort(np.maximum(border.forward.energy_wh, border.backward.energy_wh)[border.counted])
    usual_wh = int(larger_wh[int(0.99 * (len(larger_wh) - 1))])  # the 99th percentile
    subject.begin(DataCheck.LONGEST_STUCK_H, DataCheck.PEAK_LOADING, DataCheck.NET_ONLY_H)
    for way in border.ways:
        _measure_origins(evidence, subject, border, way)
        _measure_quality(evidence, subject, border, way)
        _measure_spikes(evidence, subject, way, usual_wh)
        if border.kind == "flow":
            _measure_stuck_values(evidence, subject, way)
            if way.direction in capacity_mw:
                _measure_loading(evidence, subject, way, capacity_mw[way.direction])
    if border.kind == "flow":
        evidence.count(subject, DataCheck.NET_ONLY_H, _net_only_hours(border), "")


def _label(way: OneWay) -> str:
    """Name a direction, as in `CH->FR`."""
    return "->".join(way.direction)


def _net_only_hours(border: BorderHours) -> Mask:
    """Mark the counted hours that come from a source with only the net of both directions."""
    hours: Mask = np.zeros(len(border.counted), bool)
    for component, in_use in border.ways[0].in_use:
        for source in component.sources:
            if source.is_net:
                hours |= source.used & in_use & border.counted
    return hours


def _measure_spikes(evidence: Evidence, subject: Subject, way: OneWay, usual_wh: int) -> None:
    """Count the hours that lie far above the border's usual peak."""
    energy_wh = way.profile.energy_wh
    spikes = energy_wh > max(SPIKE_FACTOR * usual_wh, usual_wh + SPIKE_MW * MILLION)
    label = f"{_label(way)} up to {energy_wh.max() / MILLION:,.0f} MW,"
    evidence.count(subject, DataCheck.SPIKE_H, spikes, label, way.profile.document, wh=energy_wh - usual_wh)


def _measure_origins(evidence: Evidence, subject: Subject, border: BorderHours, way: OneWay) -> None:
    """Count the hours that are put together from zones, have reports that differ, or are only day-ahead schedules."""
    label = _label(way)
    subject.begin(
        DataCheck.ABSENT_ZONE_H,
        DataCheck.SPANNING_ZONE_H,
        DataCheck.FROM_ZONES_H,
        DataCheck.REPORTS_DIFFER_H,
        DataCheck.DAY_AHEAD_H,
    )
    for code, lacking in way.absent_zones.items():
        hours = lacking & border.counted
        evidence.count(subject, DataCheck.ABSENT_ZONE_H, hours, f"{label} lacks {code} for", way.profile.document)
    for component, in_use in way.in_use:
        ends = component.ends
        documents = component.profile.document
        used = in_use & border.counted
        given = used & component.profile.present
        if ends[:2] != way.direction:
            spans_countries = any(area(code).spans for code in ends[:2])
            check = DataCheck.SPANNING_ZONE_H if spans_countries else DataCheck.FROM_ZONES_H
            evidence.count(subject, check, given, f"{label} from {ends} for", documents)
        _measure_disagreement(evidence, subject, component, used)
        if border.kind == "schedule":
            evidence.count(subject, DataCheck.DAY_AHEAD_H, used & component.day_ahead, str(ends), documents)
        if ends.line:
            unfilled = used & ~given & (way.profile.quality == Quality.UNFILLED.value)
            if unfilled.any():
                evidence.show(subject, DataCheck.UNFILLED_H, unfilled, str(ends), documents)


def _measure_disagreement(evidence: Evidence, subject: Subject, component: Component, used: Mask) -> None:
    """Count the used hours in which two reports differ. The largest difference is the energy in doubt."""
    differing = used & (component.disagreeing > 0)
    if not differing.any():
        return
    differences_wh = []
    for source in component.sources:
        differences_wh.append((source.profile.energy_wh - component.profile.energy_wh) * source.profile.present)
    largest_wh = np.abs(differences_wh).max(axis=0)
    documents = [component.profile.document * differing, component.disagreeing]
    evidence.count(subject, DataCheck.REPORTS_DIFFER_H, differing, str(component.ends), *documents, wh=largest_wh)


def _measure_quality(evidence: Evidence, subject: Subject, border: BorderHours, way: OneWay) -> None:
    """Count the hours that are missing or not fully measured, and those with energy while out of service."""
    profile = way.profile

    def count(check: DataCheck, hours: Mask, wh: Ints | int | None = None) -> None:
        evidence.count(subject, check, hours, _label(way), profile.document, wh=wh)

    # A missing hour is sized by the mean of those that are there.
    measured_h = int(profile.measured.sum())
    mean_wh = int(profile.energy_wh.sum()) // measured_h if measured_h else None
    unfilled = profile.quality == Quality.UNFILLED.value
    count(DataCheck.UNFILLED_H, unfilled, mean_wh)
    count(DataCheck.ESTIMATED_H, profile.estimated & ~unfilled, mean_wh)
    count(DataCheck.PARTLY_COVERED_H, profile.quality == Quality.PARTIAL.value, profile.energy_wh)
    count(DataCheck.PADDED_H, profile.quality == Quality.PADDED.value, profile.energy_wh)
    count(DataCheck.SPREAD_H, profile.quality == Quality.SPREAD.value)
    count(DataCheck.UNLISTED_H, (profile.energy_wh > 0) & ~border.in_service)


def _measure_stuck_values(evidence: Evidence, subject: Subject, way: OneWay) -> None:
    """Measure the longest stretch of one and the same value. Hours at 0 or near full power may well repeat."""
    profile = way.profile
    energy_wh = profile.energy_wh
    moving = (energy_wh > 0) & (energy_wh < FULL_POWER * energy_wh.max()) & (profile.quality == Quality.MEASURED.value)
    repeats = np.concatenate(([False], moving[1:] & moving[:-1] & (energy_wh[1:] == energy_wh[:-1])))
    limit_h = limit_of(DataCheck.LONGEST_STUCK_H)
    if repeats.sum() < limit_h:
        return
    first, end = max(stretches(repeats), key=lambda span: span[1] - span[0])
    stuck = np.zeros(len(repeats), bool)
    if end - first >= limit_h:
        stuck[first - 1 : end] = True  # with the hour that the others repeat
    stuck_h = end - first + 1
    evidence.peak(subject, DataCheck.LONGEST_STUCK_H, stuck_h, stuck, _label(way), profile.document, wh=energy_wh)


def _measure_loading(evidence: Evidence, subject: Subject, way: OneWay, capacity_mw: Floats) -> None:
    """Measure the highest flow as a share of the capacity, and note the hours above it."""
    profile = way.profile
    loading = np.nan_to_num(profile.energy_wh / MILLION / capacity_mw)
    above_wh = profile.energy_wh - (np.nan_to_num(capacity_mw) * MILLION).astype(np.int64)
    highest = float(loading.max())
    label = f"{_label(way)} up to {highest:.0%} of it,"
    evidence.peak(subject, DataCheck.PEAK_LOADING, highest, loading > 1, label, profile.document, wh=above_wh)
