"""The series of a period that count for nothing, each with its reason."""

from collections.abc import Iterator
from typing import NamedTuple

from itc.core.areas import area
from itc.core.periods import overlap
from itc.hourly.counted_series import Counted, counted
from itc.hourly.scope import ScheduleScope, Scope
from itc.hourly.sources import Component, components
from itc.hourly.timeline import Timeline
from itc.lake.catalogue import Catalogue

_KINDS = ("flow", "schedule", "load", "generation", "price")


class LeftOut(NamedTuple):
    kind: str
    series: str
    reason: str


def left_out(catalogue: Catalogue, scope: Scope) -> Iterator[LeftOut]:
    timeline, hours = Timeline(scope.period, scope.timezone), scope.period.hours(scope.timezone)
    for kind in _KINDS:
        if kind not in scope.kinds:
            if any(overlap(part.hours, hours) for part in catalogue.parts([kind])):
                yield LeftOut(kind, "all", "These rules and costs do not use them.")
        elif kind != "price":
            found = [c for c in components(catalogue, kind, timeline) if c.profile.present[timeline.within].any()]
            places = {c.ends: each for each in counted(kind, found, timeline, scope.membership) for c in each.series}
            for component in found:
                if reason := _reason(kind, component, places.get(component.ends), scope, timeline):
                    yield LeftOut(kind, f"{component.ends}, by {component.ends.level.replace('_', ' ')}", reason)


def _reason(kind: str, component: Component, place: Counted | None, scope: Scope, timeline: Timeline) -> str | None:
    def members(code: str, facing: str) -> set[str]:
        units = scope.membership.units(code, area(facing).country if facing else None)
        return {held.holder for unit in units for held in scope.membership.holdings(unit) if held.is_member}

    one, other = component.ends[:2]
    near, far = members(one, other), members(other, one) if other else set()
    if not near | far:
        return "It belongs to no member."
    if other and near == far and len(near) == 1:
        return f"It lies inside the party {min(near)}."
    if kind == "schedule" and scope.schedules == ScheduleScope.PERIMETER and _always_members(scope, near, far):
        return "Schedules count only on borders with the perimeter."
    used = [ends for ends, mask in (place.used if place else {}).items() if mask[timeline.within].any()]
    if component.ends in used:
        return None
    if used:
        return (
            f"The same energy is counted from {', '.join(dict.fromkeys(map(str, used)))}, by "
            f"{used[0].level.replace('_', ' ')}."
        )
    if other:
        return "It spans several parties, whose own borders count."
    return "It is not the whole of a party, and the other parts are missing."


def _always_members(scope: Scope, near: set[str], far: set[str]) -> bool:
    whole = {tenure.party for tenure in scope.membership.members if tenure.hours == scope.membership.hours}
    return bool(near and far) and near | far <= whole
