"""Hourly load and generation for each member."""

from dataclasses import dataclass

import numpy as np

from itc.areas import area, parts_of
from itc.quality.borders import BorderHours, summed
from itc.quality.components import Component, components
from itc.quality.evidence import Evidence
from itc.quality.levels import hours_in_use
from itc.quality.request import Request
from itc.quality.timeline import Timeline
from itc.quality.tracks import Track
from itc.readings import Ints, Mask, Quality
from itc.settings.membership import Tenure


@dataclass(frozen=True)
class Balance:
    member: Mask
    load: Track
    generation: Track


class AreaTotals:
    """An area's own series, or else the sum of all its zones, or else of all its control areas."""

    def __init__(self, found: list[Component], timeline: Timeline, policy: str) -> None:
        self.timeline, self.policy = timeline, policy
        self.by_area: dict[str, list[Component]] = {}
        for component in found:
            self.by_area.setdefault(component.ends.from_area, []).append(component)

    def of_party(self, codes: tuple[str, ...]) -> Track:
        best = self._sum(list(codes))
        for zone in map(area, self.by_area):
            if zone.spans and set(zone.spans) <= set(codes):
                best = _better(best, self._sum([zone.code, *(code for code in codes if code not in zone.spans)]))
        return best

    def of_area(self, code: str) -> Track:
        always = np.ones(len(self.timeline), bool)
        best = summed(hours_in_use(self.by_area.get(code, []), self.timeline), self.policy, self.timeline, always)
        for level in ("zone", "control_area"):
            parts = [part.code for part in parts_of(code, level)]
            if any(part in self.by_area for part in parts):
                best = _better(best, self._sum(parts))
        return best

    def _sum(self, codes: list[str]) -> Track:
        total, complete = Track.empty(len(self.timeline)), np.ones(len(self.timeline), bool)
        for code in codes:
            track = self.of_area(code)
            total = total.plus(track)
            complete &= track.present | (~self.timeline.mask_of(area(code).lifetime) & bool(area(code).parent))
        return total.only(complete)


def _usable(track: Track) -> Mask:
    return track.present & (track.quality < Quality.UNFILLED)


def _better(first: Track, second: Track) -> Track:
    measured = [track.present & ~track.estimated for track in (first, second)]
    return second.where((measured[1] & ~measured[0]) | (_usable(second) & ~_usable(first)), first)


def read_balances(request: Request, evidence: Evidence, borders: list[BorderHours]) -> list[Balance]:
    timeline, catalogue = evidence.timeline, evidence.catalogue
    # A load of zero would raise the key, so `gaps: zero` does not apply to it.
    loads = AreaTotals(components(catalogue, "load", timeline), timeline, request.gaps.replace("zero", "estimate"))
    generation = AreaTotals(components(catalogue, "generation", timeline), timeline, "refuse")
    balances = []
    for tenure in request.membership.members:
        member = timeline.mask_of(tenure.hours)
        load, output = loads.of_party(tenure.areas).only(member), generation.of_party(tenure.areas)
        output = output.only(member & _usable(output))
        subject = evidence.subject("parties", tenure.party, [tenure.party])
        areas = "" if tenure.areas == (tenure.party,) else " ".join(tenure.areas)
        evidence.count(subject, "load_missing_h", member & ~_usable(load), areas, load.document)
        estimated = _usable(load) & (load.quality >= Quality.SPREAD)
        evidence.count(subject, "load_estimated_h", estimated, "", load.document)
        evidence.count(subject, "generation_derived_h", member & ~output.present, "")
        net_export_wh, connected = _net_exports(tenure, borders, timeline)
        evidence.count(subject, "borderless_h", member & (not connected), "")
        both = output.present & _usable(load)
        if load.energy_wh[both].any():
            off_wh = np.abs(output.energy_wh - load.energy_wh - net_export_wh) * both
            share = float(off_wh.sum() / load.energy_wh[both].sum())
            label = f"by {share:.1%} of the load; most in"
            evidence.peak(
                subject,
                "imbalance_share",
                share,
                both & (off_wh == off_wh.max()),
                label,
                output.document,
                load.document,
            )
        balances.append(Balance(member, load, output))
    return balances


def _net_exports(tenure: Tenure, borders: list[BorderHours], timeline: Timeline) -> tuple[Ints, bool]:
    net_export_wh, connected = np.zeros(len(timeline), np.int64), False
    for border in borders:
        for unit, sign in zip(border.units, (1, -1), strict=True):
            if set(area(unit).lineage) & set(tenure.areas):
                net_export_wh += sign * (border.forward.energy_wh - border.backward.energy_wh)
                connected = True
    return net_export_wh, connected
