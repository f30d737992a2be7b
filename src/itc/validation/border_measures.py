"""What there is to measure about each border's hours."""

import numpy as np

from itc.areas import area
from itc.hourly.borders import BorderHours, OneWay
from itc.hourly.levels import Direction
from itc.hourly.tables import HourlyData, estimated_share, has_readings
from itc.readings import MILLION, Floats, Mask, Quality, stretches
from itc.validation.checks import SPIKE_FACTOR, SPIKE_MW, STUCK_H
from itc.validation.measures import Evidence, Measure, Subject


def measure_borders(evidence: Evidence, data: HourlyData) -> None:
    for kind, component, units, hours in data.unplaced:
        subject = _subject(evidence, data, f"{kind} {component.ends}", units)
        evidence.count(subject, "unplaced_h", hours, "", component.profile.document)
    capacity_mw = capacities_mw(data)
    for kind, borders in (("flow", data.flows), ("schedule", data.schedules)):
        if kind == "schedule" and data.scope.schedules == "none":
            continue
        whole = evidence.subject("period", f"{kind}s of {data.timeline.period}")
        if (borders or kind == "flow") and not has_readings(borders):
            # One finding says it; one more for each border would bury it.
            evidence.count(whole, f"without_{kind}s_h", data.timeline.mask_of(data.scope.membership.hours), "")
            continue
        whole.measures["estimated_share"] = _coverage(borders)
        for border in borders:
            _border(
                evidence,
                _subject(evidence, data, f"{kind} {'-'.join(border.units)}", list(border.units)),
                border,
                capacity_mw,
            )


def _subject(evidence: Evidence, data: HourlyData, name: str, units: list[str]) -> Subject:
    holdings = (holding for unit in units for holding in data.scope.membership.holdings(unit))
    return evidence.subject("borders", name, (holding.holder for holding in holdings if holding.is_member))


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
    if border.estimated_hours:
        share = border.estimated_hours / (2 * int(border.expected.sum()))
        evidence.peak(subject, "border_estimated_share", share, forward.estimated | backward.estimated, f"{share:.2%},")
    usual_wh = np.percentile(np.maximum(forward.energy_wh, backward.energy_wh)[border.counted], 99, method="lower")
    for way in border.ways:
        _origins(evidence, subject, border, way)
        label, energy_wh = "->".join(way.direction), way.profile.energy_wh
        spikes = (energy_wh > SPIKE_FACTOR * usual_wh) & (energy_wh > usual_wh + SPIKE_MW * MILLION)
        peak = f"{label} up to {energy_wh.max() / MILLION:,.0f} MW,"
        evidence.count(subject, "spike_h", spikes, peak, way.profile.document)
        if border.kind == "flow":
            _physics(evidence, subject, way, capacity_mw.get(way.direction))


def _origins(evidence: Evidence, subject: Subject, border: BorderHours, way: OneWay) -> None:
    label, profile, counted = "->".join(way.direction), way.profile, border.counted
    for code, lacking in way.absent_zones.items():
        evidence.count(subject, "absent_zone_h", lacking & counted, f"{label} lacks {code} for", profile.document)
    for component, mask in way.in_use:
        used, ends, documents = mask & counted, component.ends, component.profile.document
        given = used & component.profile.present
        if ends[:2] != way.direction:
            measure = "spanning_zone_h" if any(area(code).spans for code in ends[:2]) else "from_zones_h"
            evidence.count(subject, measure, given, f"{label} from {ends} for", documents)
        differing = used & (component.disagreeing > 0)
        evidence.count(subject, "reports_differ_h", differing, str(ends), documents * differing, component.disagreeing)
        evidence.count(subject, "day_ahead_h", used & component.day_ahead, str(ends), documents)
        if ends.line and (lacking := used & ~given & (profile.quality == Quality.UNFILLED)).any():
            evidence.show(subject, "unfilled_h", lacking, str(ends), documents)
    for measure, hours in (
        ("unfilled_h", profile.quality == Quality.UNFILLED),
        ("estimated_h", profile.estimated & (profile.quality != Quality.UNFILLED)),
        ("partly_covered_h", profile.quality == Quality.PARTIAL),
        ("padded_h", profile.quality == Quality.PADDED),
        ("spread_h", profile.quality == Quality.SPREAD),
        ("unlisted_h", (profile.energy_wh > 0) & ~border.in_service),
    ):
        evidence.count(subject, measure, hours, label, profile.document)


def _physics(evidence: Evidence, subject: Subject, way: OneWay, capacity_mw: Floats | None) -> None:
    label, profile = "->".join(way.direction), way.profile
    moving = (profile.energy_wh > 0) & (profile.quality == Quality.MEASURED)
    stuck = _longest_stretch(moving & np.roll(moving, 1) & (np.diff(profile.energy_wh, prepend=0) == 0))
    stuck |= np.roll(stuck, -1)
    evidence.peak(
        subject, "longest_stuck_h", int(stuck.sum()), stuck & (stuck.sum() > STUCK_H), label, profile.document
    )
    if capacity_mw is not None:
        loading = np.nan_to_num(profile.energy_wh / MILLION / capacity_mw)
        peak = f"{label} up to {loading.max():.0%} of it,"
        evidence.peak(subject, "peak_loading", float(loading.max()), loading > 1, peak, profile.document)


def _longest_stretch(mask: Mask) -> Mask:
    longest = np.zeros(len(mask), bool)
    if mask.any():
        longest[slice(*max(stretches(mask), key=lambda span: span[1] - span[0]))] = True
    return longest
