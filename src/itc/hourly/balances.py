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
    tenure: Tenure
    member: Mask
    load: Profile
    generation: Profile


class Total(NamedTuple):
    profile: Profile
    used: dict[Ends, Mask]  # the hours in which each series counts in it


class AreaTotals:
    """An area's own series, or else the sum of all its zones, or else of all its control areas."""

    def __init__(self, found: list[Component], timeline: Timeline, policy: Gaps) -> None:
        self.timeline, self.policy = timeline, policy
        self.by_area: dict[str, list[Component]] = {}
        for component in found:
            self.by_area.setdefault(component.ends.from_area, []).append(component)

    def of_party(self, codes: tuple[str, ...]) -> Total:
        best = self._sum(list(codes))
        for zone in map(area, self.by_area):
            if zone.spans and set(zone.spans) <= set(codes):
                best = _better(best, self._sum([zone.code, *(code for code in codes if code not in zone.spans)]))
        return best

    def _of_area(self, code: str) -> Total:
        in_use, always = hours_in_use(self.by_area.get(code, []), self.timeline), np.ones(len(self.timeline), bool)
        best = Total(summed(in_use, self.policy, self.timeline, always), {c.ends: mask for c, mask in in_use})
        for level in ("zone", "control_area"):
            parts = [part.code for part in parts_of(code, level)]
            if any(part in self.by_area for part in parts):
                best = _better(best, self._sum(parts))
        return best

    def _sum(self, codes: list[str]) -> Total:
        total, complete = Profile.empty(len(self.timeline)), np.ones(len(self.timeline), bool)
        used: dict[Ends, Mask] = {}
        for code in codes:
            profile, counting = self._of_area(code)
            total, used = total.plus(profile), used | counting
            complete &= profile.present | (~self.timeline.mask_of(area(code).lifetime) & bool(area(code).parent))
        return Total(total.only(complete), {ends: mask & complete for ends, mask in used.items()})


def _better(first: Total, second: Total) -> Total:
    one, other = first.profile, second.profile
    wins = (other.measured & ~one.measured) | (other.usable & ~one.usable)
    used = {e: np.where(wins, second.used.get(e, False), first.used.get(e, False)) for e in first.used | second.used}
    return Total(other.where(wins, one), used)


def read_balances(catalogue: Catalogue, scope: Scope, timeline: Timeline) -> list[Balance]:
    # A load of zero would raise the key, so `gaps: zero` does not apply to it.
    policy = Gaps.ESTIMATE if scope.gaps == Gaps.ZERO else scope.gaps
    loads = AreaTotals(components(catalogue, "load", timeline), timeline, policy)
    generation = AreaTotals(components(catalogue, "generation", timeline), timeline, Gaps.REFUSE)
    balances = []
    for tenure in scope.membership.members:
        member = timeline.mask_of(tenure.hours)
        load, output = (totals.of_party(tenure.areas).profile for totals in (loads, generation))
        balances.append(Balance(tenure, member, load.only(member), output.only(member & output.usable)))
    return balances
