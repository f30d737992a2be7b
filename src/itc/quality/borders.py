"""Hourly flows or schedules for each border that a run needs."""

from dataclasses import dataclass

import numpy as np

from itc.areas import area
from itc.quality.checks import SPIKE_FACTOR, SPIKE_MW, STUCK_H
from itc.quality.components import Component, components
from itc.quality.evidence import Evidence, Subject
from itc.quality.gaps import filled, gap_quality
from itc.quality.levels import Direction, InUse, absent_parts, hours_in_use, place
from itc.quality.request import Request
from itc.quality.timeline import Timeline
from itc.quality.tracks import Track, longest_stretch
from itc.readings import MILLION, Floats, Mask, Quality


@dataclass(frozen=True)
class BorderHours:
    units: Direction  # in alphabetical order
    forward: Track
    backward: Track
    counted: Mask  # the hours in which it is the border of a member
    expected: Mask

    @property
    def estimated_hours(self) -> int:
        return int(self.forward.estimated.sum() + self.backward.estimated.sum())


def summed(in_use: list[InUse], policy: str, timeline: Timeline, in_service: Mask) -> Track:
    total = Track.empty(len(timeline))
    for component, mask in in_use:
        total = total.plus(filled(component.track, policy, timeline.within, in_service).only(mask))
    return total


class Borders:
    def __init__(self, request: Request, evidence: Evidence) -> None:
        self.request, self.evidence, self.timeline = request, evidence, evidence.timeline
        self.membership = request.membership
        self.listed: dict[Direction, Mask] = {}
        self.capacity_mw: dict[Direction, Floats] = {}
        for row in request.borders or []:
            in_service = self.timeline.mask_of(row.hours)
            pairs = self.membership.unit_pairs(row.from_area, row.to_area)
            for pair in pairs:
                self.listed[_in_order(pair)] = self.listed.get(_in_order(pair), False) | in_service
            if row.capacity_mw and pairs == [(row.from_area, row.to_area)]:
                known_mw = self.capacity_mw.get(pairs[0], np.full(len(self.timeline), np.nan))
                self.capacity_mw[pairs[0]] = np.where(in_service, float(row.capacity_mw), known_mw)

    def read(self, kind: str, following: list[BorderHours] | None = None, fee_only: bool = False) -> list[BorderHours]:
        """Schedules are expected wherever flows are, so they are read `following` those."""
        placement = place(components(self.evidence.catalogue, kind, self.timeline), self.membership)
        expected = dict(self.listed)
        for border in following or []:
            expected[border.units] = expected.get(border.units, False) | border.expected
        seen: dict[Direction, Mask] = {}
        for direction, found in placement.by_direction.items():
            for component in found:
                in_years = self.timeline.years_touched(component.track.present)
                seen[_in_order(direction)] = seen.get(_in_order(direction), False) | in_years
        if self.request.borders is None:
            expected = {units: expected.get(units, False) | seen.get(units, False) for units in {*expected, *seen}}  # type: ignore[misc]
        for component, pairs in placement.unplaced:
            counted = np.any([self._counted(pair, fee_only) for pair in pairs], axis=0)
            subject = self._subject(kind, str(component.ends), [unit for pair in pairs for unit in pair])
            self.evidence.count(subject, "unplaced_h", counted & component.track.present, "", component.track.document)
        borders = []
        for units in sorted({*expected, *seen}):
            counted = self._counted(units, fee_only)
            in_service = expected.get(units, np.zeros(len(self.timeline), bool))
            if counted.any():
                borders.append(self._border(kind, units, placement.by_direction, counted, in_service))
        return [border for border in borders if (border.forward.present | border.backward.present).any()]

    def _counted(self, units: Direction, fee_only: bool) -> Mask:
        counted = np.zeros(len(self.timeline), bool)
        for one in self.membership.holdings(units[0]):
            for other in self.membership.holdings(units[1]):
                between_members = one.is_member and other.is_member and one.holder != other.holder and not fee_only
                if between_members or one.is_member != other.is_member:
                    counted |= self.timeline.mask_of(one.hours) & self.timeline.mask_of(other.hours)
        return counted

    def _subject(self, kind: str, name: str, units: list[str]) -> Subject:
        parties = (holding.holder for unit in units for holding in self.membership.holdings(unit) if holding.is_member)
        return self.evidence.subject("borders", f"{kind} {name}", parties)

    def _border(
        self, kind: str, units: Direction, placed: dict[Direction, list[Component]], counted: Mask, in_service: Mask
    ) -> BorderHours:
        subject = self._subject(kind, "-".join(units), list(units))
        directions = (units, units[::-1])
        forward, backward = (self._direction(subject, d, placed.get(d, []), counted, in_service) for d in directions)
        border = BorderHours(units, forward, backward, counted, counted & in_service)
        if border.estimated_hours:
            share = border.estimated_hours / (2 * int(border.expected.sum()))
            estimated = forward.estimated | backward.estimated
            self.evidence.peak(subject, "border_estimated_share", share, estimated, f"{share:.2%},")
        usual_wh = np.percentile(np.maximum(forward.energy_wh, backward.energy_wh)[counted], 99, method="lower")
        for direction, track in zip(directions, (forward, backward), strict=True):
            self._judge_values(subject, direction, track, usual_wh, kind == "flow")
        return border

    def _direction(
        self, subject: Subject, direction: Direction, found: list[Component], counted: Mask, in_service: Mask
    ) -> Track:
        evidence, label, policy = self.evidence, "->".join(direction), self.request.gaps
        in_use = hours_in_use(found, self.timeline)
        track = summed(in_use, policy, self.timeline, in_service).only(counted)
        track.quality[counted & in_service & ~track.present] = gap_quality(policy)
        for code, lacking in absent_parts(direction, in_use, self.timeline).items():
            track.quality[lacking & counted & in_service] = gap_quality(policy)
            evidence.count(subject, "absent_zone_h", lacking & counted, f"{label} lacks {code} for", track.document)
        for component, mask in in_use:
            used, ends = mask & counted, component.ends
            given = used & component.track.present
            documents = component.track.document
            if (ends.from_area, ends.to_area) != direction:
                measure = (
                    "spanning_zone_h" if area(ends.from_area).spans or area(ends.to_area).spans else "from_zones_h"
                )
                evidence.count(subject, measure, given, f"{label} from {ends} for", documents)
            differing = used & (component.disagreeing > 0)
            evidence.count(
                subject, "reports_differ_h", differing, str(ends), documents * differing, component.disagreeing
            )
            evidence.count(subject, "day_ahead_h", used & component.day_ahead, str(ends), documents)
            if ends.line and (lacking := used & ~given & (track.quality == Quality.UNFILLED)).any():
                evidence.show(subject, "unfilled_h", lacking, str(ends), documents)
        for measure, hours in (
            ("unfilled_h", track.quality == Quality.UNFILLED),
            ("estimated_h", track.estimated & (track.quality != Quality.UNFILLED)),
            ("partly_covered_h", track.quality == Quality.PARTIAL),
            ("padded_h", track.quality == Quality.PADDED),
            ("spread_h", track.quality == Quality.SPREAD),
            ("unlisted_h", (track.energy_wh > 0) & ~in_service),
        ):
            evidence.count(subject, measure, hours, label, track.document)
        return track

    def _judge_values(
        self, subject: Subject, direction: Direction, track: Track, usual_wh: float, physical: bool
    ) -> None:
        label, energy_wh = "->".join(direction), track.energy_wh
        spikes = (energy_wh > SPIKE_FACTOR * usual_wh) & (energy_wh > usual_wh + SPIKE_MW * MILLION)
        self.evidence.count(
            subject, "spike_h", spikes, f"{label} up to {energy_wh.max() / MILLION:,.0f} MW,", track.document
        )
        if not physical:
            return
        moving = (energy_wh > 0) & (track.quality == Quality.MEASURED)
        stuck = longest_stretch(moving & np.roll(moving, 1) & (np.diff(energy_wh, prepend=0) == 0))
        stuck |= np.roll(stuck, -1)
        self.evidence.peak(
            subject, "longest_stuck_h", int(stuck.sum()), stuck & (stuck.sum() > STUCK_H), label, track.document
        )
        capacity_mw = self.capacity_mw.get(direction, self.capacity_mw.get(direction[::-1]))
        if capacity_mw is not None:
            loading = np.nan_to_num(energy_wh / MILLION / capacity_mw)
            peak = f"{label} up to {loading.max():.0%} of it,"
            self.evidence.peak(subject, "peak_loading", float(loading.max()), loading > 1, peak, track.document)


def _in_order(direction: Direction) -> Direction:
    return min(direction), max(direction)
