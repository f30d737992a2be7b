"""What there is to measure about each border's hours."""

from collections.abc import Iterable
from functools import reduce

import numpy as np

from itc.core.areas import area
from itc.core.checks import DataCheck
from itc.core.readings import MILLION, Floats, Quality, stretches
from itc.hourly.borders import BorderHours, OneWay
from itc.hourly.levels import Direction
from itc.hourly.scope import ScheduleScope
from itc.hourly.tables import HourlyData, estimated_share, has_readings
from itc.validation.checks import Suite, limit_of
from itc.validation.measures import Evidence, Measure, Subject

SPIKE_FACTOR, SPIKE_MW = 3, 500
FULL_POWER = 0.9  # of the most that a direction carries


def measure_borders(evidence: Evidence, data: HourlyData) -> None:
    for kind, component, units, hours in data.unplaced:
        subject = evidence.subject(Suite.UNPLACED, f"{kind} {component.ends}", parties_at(data, units))
        evidence.count(
            subject, DataCheck.UNPLACED_H, hours, "", component.profile.document, wh=component.profile.energy_wh
        )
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
            subject = evidence.subject(
                Suite.BORDERS, f"{kind} {'-'.join(border.units)}", parties_at(data, border.units)
            )
            subject.border = border.units
            _border(evidence, subject, border, capacity_mw)


def parties_at(data: HourlyData, units: Iterable[str]) -> list[str]:
    holdings = (holding for unit in units for holding in data.scope.membership.holdings(unit))
    return [holding.holder for holding in holdings if holding.is_member]


def capacities_mw(data: HourlyData) -> dict[Direction, Floats]:
    capacity_mw: dict[Direction, Floats] = {}
    for row in data.scope.borders or []:
        if row.capacity_mw and data.scope.membership.unit_pairs(*row[:2]) == [row[:2]]:
            known_mw = capacity_mw.get(row[:2], np.full(len(data.timeline), np.nan))
            capacity_mw[row[:2]] = np.where(data.timeline.mask_of(row.hours), float(row.capacity_mw), known_mw)
    return {direction[::-1]: mw for direction, mw in capacity_mw.items()} | capacity_mw


def _coverage(borders: list[BorderHours]) -> Measure:
    expected, share = 2 * sum(int(border.expected.sum()) for border in borders), estimated_share(borders)
    worst = sorted((border for border in borders if border.estimated_hours), key=lambda border: -border.estimated_hours)
    on = ", ".join(f"{'-'.join(border.units)} {border.estimated_hours:,}" for border in worst[:5])
    return Measure(share, [f"{sum(b.estimated_hours for b in worst):,} of {expected:,} ({share:.2%}), most on {on}"])


def _border(evidence: Evidence, subject: Subject, border: BorderHours, capacity_mw: dict[Direction, Floats]) -> None:
    forward, backward = border.forward, border.backward
    share = border.estimated_hours / max(2 * int(border.expected.sum()), 1)
    evidence.peak(
        subject, DataCheck.BORDER_ESTIMATED_SHARE, share, forward.estimated | backward.estimated, f"{share:.2%},"
    )
    larger_wh = np.sort(np.maximum(forward.energy_wh, backward.energy_wh)[border.counted])
    usual_wh = int(larger_wh[int(0.99 * (len(larger_wh) - 1))])
    subject.begin(DataCheck.LONGEST_STUCK_H, DataCheck.PEAK_LOADING, DataCheck.NET_ONLY_H)
    for way in border.ways:
        _origins(evidence, subject, border, way)
        label, energy_wh = "->".join(way.direction), way.profile.energy_wh
        spikes = energy_wh > max(SPIKE_FACTOR * usual_wh, usual_wh + SPIKE_MW * MILLION)
        peak = f"{label} up to {energy_wh.max() / MILLION:,.0f} MW,"
        evidence.count(subject, DataCheck.SPIKE_H, spikes, peak, way.profile.document, wh=energy_wh - usual_wh)
        if border.kind == "flow":
            _physics(evidence, subject, way, capacity_mw.get(way.direction))
    if border.kind == "flow":
        net = [s.used & mask & border.counted for c, mask in border.ways[0].in_use for s in c.sources if s.is_net]
        evidence.count(subject, DataCheck.NET_ONLY_H, reduce(np.logical_or, net, border.counted & False), "")


def _origins(evidence: Evidence, subject: Subject, border: BorderHours, way: OneWay) -> None:
    label, profile, counted = "->".join(way.direction), way.profile, border.counted
    subject.begin(
        DataCheck.ABSENT_ZONE_H,
        DataCheck.SPANNING_ZONE_H,
        DataCheck.FROM_ZONES_H,
        DataCheck.REPORTS_DIFFER_H,
        DataCheck.DAY_AHEAD_H,
    )
    for code, lacking in way.absent_zones.items():
        evidence.count(
            subject, DataCheck.ABSENT_ZONE_H, lacking & counted, f"{label} lacks {code} for", profile.document
        )
    for component, mask in way.in_use:
        used, ends, documents = mask & counted, component.ends, component.profile.document
        given = used & component.profile.present
        if ends[:2] != way.direction:
            measure = (
                DataCheck.SPANNING_ZONE_H if any(area(code).spans for code in ends[:2]) else DataCheck.FROM_ZONES_H
            )
            evidence.count(subject, measure, given, f"{label} from {ends} for", documents)
        if (differing := used & (component.disagreeing > 0)).any():
            off_wh = [
                (s.profile.energy_wh - component.profile.energy_wh) * s.profile.present for s in component.sources
            ]
            names = documents * differing, component.disagreeing
            evidence.count(
                subject, DataCheck.REPORTS_DIFFER_H, differing, str(ends), *names, wh=np.abs(off_wh).max(axis=0)
            )
        if border.kind == "schedule":
            evidence.count(subject, DataCheck.DAY_AHEAD_H, used & component.day_ahead, str(ends), documents)
        if ends.line and (lacking := used & ~given & (profile.quality == Quality.UNFILLED.value)).any():
            evidence.show(subject, DataCheck.UNFILLED_H, lacking, str(ends), documents)
    # A missing hour is sized by the mean of those that are there.
    mean_wh = int(profile.energy_wh.sum()) // int(known) if (known := profile.measured.sum()) else None
    for measure, hours, wh in (
        (DataCheck.UNFILLED_H, profile.quality == Quality.UNFILLED.value, mean_wh),
        (DataCheck.ESTIMATED_H, profile.estimated & (profile.quality != Quality.UNFILLED.value), mean_wh),
        (DataCheck.PARTLY_COVERED_H, profile.quality == Quality.PARTIAL.value, profile.energy_wh),
        (DataCheck.PADDED_H, profile.quality == Quality.PADDED.value, profile.energy_wh),
        (DataCheck.SPREAD_H, profile.quality == Quality.SPREAD.value, None),
        (DataCheck.UNLISTED_H, (profile.energy_wh > 0) & ~border.in_service, None),
    ):
        evidence.count(subject, measure, hours, label, profile.document, wh=wh)


def _physics(evidence: Evidence, subject: Subject, way: OneWay, capacity_mw: Floats | None) -> None:
    label, profile = "->".join(way.direction), way.profile
    energy_wh = profile.energy_wh
    moving = (energy_wh > 0) & (energy_wh < FULL_POWER * energy_wh.max()) & (profile.quality == Quality.MEASURED.value)
    same = np.concatenate(([False], moving[1:] & moving[:-1] & (energy_wh[1:] == energy_wh[:-1])))
    if same.sum() >= limit_of(DataCheck.LONGEST_STUCK_H):
        first, end = max(stretches(same), key=lambda span: span[1] - span[0])
        stuck = np.zeros(len(same), bool)
        stuck[first - 1 : end] = end - first >= limit_of(DataCheck.LONGEST_STUCK_H)
        evidence.peak(subject, DataCheck.LONGEST_STUCK_H, end - first + 1, stuck, label, profile.document, wh=energy_wh)
    if capacity_mw is not None:
        loading = np.nan_to_num(energy_wh / MILLION / capacity_mw)
        above_wh = energy_wh - (np.nan_to_num(capacity_mw) * MILLION).astype(np.int64)
        peak = f"{label} up to {loading.max():.0%} of it,"
        evidence.peak(
            subject, DataCheck.PEAK_LOADING, float(loading.max()), loading > 1, peak, profile.document, wh=above_wh
        )
