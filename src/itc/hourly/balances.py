"""Hourly load and generation for each member."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from itc.core.areas import area, parts_of
from itc.core.readings import Mask
from itc.hourly.borders import summed
from itc.hourly.levels import hours_in_use
from itc.hourly.profiles import Profile
from itc.hourly.scope import Scope
from itc.hourly.sources import Component, Ends, components
from itc.hourly.timeline import Timeline
from itc.inputs.config.membership import Tenure
from itc.inputs.config.options import Gaps
from itc.lake.catalogue import Catalogue


@dataclass(frozen=True)
class Balance:
    """One member's hourly load and generation. `member` marks the hours of its membership."""

    tenure: Tenure
    member: Mask
    load: Profile
    generation: Profile


class Total(NamedTuple):
    """The hourly load, generation or price of one or more areas, and the series that it comes from."""

    profile: Profile
    used: dict[Ends, Mask]  # the hours in which each series counts in it


class AreaTotals:
    """Finds the total of an area: its own series, or else the sum of all its zones, or of all its control areas."""

    def __init__(self, found: list[Component], timeline: Timeline, policy: Gaps) -> None:
        self.timeline = timeline
        self.policy = policy
        self.by_area: dict[str, list[Component]] = {}
        for component in found:
            self.by_area.setdefault(component.ends.from_area, []).append(component)

    def of_party(self, codes: tuple[str, ...]) -> Total:
        """Add up a party's areas. A zone that spans several of them stands in for those where it is better."""
        best = self._sum(list(codes))
        for zone in map(area, self.by_area):
            if zone.spans and set(zone.spans) <= set(codes):
                outside_zone = [code for code in codes if code not in zone.spans]
                best = _better(best, self._sum([zone.code, *outside_zone]))
        return best

    def _of_area(self, code: str) -> Total:
        """Take an area's own series, and the sum of its parts in the hours in which that is better."""
        in_use = hours_in_use(self.by_area.get(code, []), self.timeline)
        always = np.ones(len(self.timeline), bool)
        used = {component.ends: mask for component, mask in in_use}
        best = Total(summed(in_use, self.policy, self.timeline, always), used)
        for level in ("zone", "control_area"):
            parts = [part.code for part in parts_of(code, level)]
            if any(part in self.by_area for part in parts):
                best = _better(best, self._sum(parts))
        return best

    def _sum(self, codes: list[str]) -> Total:
        """Add up areas in the hours in which all of them have a value. A part is not needed outside its lifetime."""
        total = Profile.empty(len(self.timeline))
        complete = np.ones(len(self.timeline), bool)
        used: dict[Ends, Mask] = {}
        for code in codes:
            of_area = self._of_area(code)
            total = total.plus(of_area.profile)
            used |= of_area.used
            accounted_for = of_area.profile.present
            if area(code).parent:
                accounted_for = accounted_for | ~self.timeline.mask_of(area(code).lifetime)
            complete &= accounted_for
        return Total(total.only(complete), {ends: mask & complete for ends, mask in used.items()})


def _better(first: Total, second: Total) -> Total:
    """Take the first total, except in hours in which only the second is measured, or only the second is usable."""
    only_second_measured = second.profile.measured & ~first.profile.measured
    only_second_usable = second.profile.usable & ~first.profile.usable
    second_wins = only_second_measured | only_second_usable
    used = {}
    for ends in first.used | second.used:
        used[ends] = np.where(second_wins, second.used.get(ends, False), first.used.get(ends, False))
    return Total(second.profile.where(second_wins, first.profile), used)


def read_balances(catalogue: Catalogue, scope: Scope, timeline: Timeline) -> list[Balance]:
    """Build each member's hourly load and generation. Gaps in the generation are never filled."""
    # A load of zero would raise the key, so `gaps: zero` does not apply to it.
    policy = Gaps.ESTIMATE if scope.gaps == Gaps.ZERO else scope.gaps
    loads = AreaTotals(components(catalogue, "load", timeline), timeline, policy)
    generations = AreaTotals(components(catalogue, "generation", timeline), timeline, Gaps.REFUSE)
    balances = []
    for tenure in scope.membership.members:
        member = timeline.mask_of(tenure.hours)
        load = loads.of_party(tenure.areas).profile
        generation = generations.of_party(tenure.areas).profile
        balances.append(Balance(tenure, member, load.only(member), generation.only(member & generation.usable)))
    return balances
