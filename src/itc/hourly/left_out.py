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
    """A series that is in the lake but counts for nothing, with the reason."""

    kind: str
    series: str
    reason: str


def left_out(catalogue: Catalogue, scope: Scope) -> Iterator[LeftOut]:
    """Yield each series that has readings in the period but does not count, and each kind that is not needed."""
    timeline = Timeline(scope.period, scope.timezone)
    hours = scope.period.hours(scope.timezone)
    for kind in _KINDS:
        if kind not in scope.kinds:
            if any(overlap(part.hours, hours) for part in catalogue.parts([kind])):
                yield LeftOut(kind, "all", "These rules and costs do not use them.")
        elif kind != "price":
            yield from _left_out_of_kind(catalogue, kind, scope, timeline)


def _left_out_of_kind(catalogue: Catalogue, kind: str, scope: Scope, timeline: Timeline) -> Iterator[LeftOut]:
    """Yield the series that do not count, of a kind that the run needs."""
    in_period = []
    for component in components(catalogue, kind, timeline):
        if component.profile.present[timeline.within].any():
            in_period.append(component)
    places = {}
    for place in counted(kind, in_period, timeline, scope.membership):
        for component in place.series:
            places[component.ends] = place
    for component in in_period:
        if reason := _reason(kind, component, places.get(component.ends), scope, timeline):
            yield LeftOut(kind, f"{component.ends}, by {component.ends.level.replace('_', ' ')}", reason)


def _reason(kind: str, component: Component, place: Counted | None, scope: Scope, timeline: Timeline) -> str | None:
    """Say why a series does not count, or give None if it does. `place` is what counts where it lies."""
    from_area, to_area = component.ends.areas
    near = _members_holding(scope, from_area, facing=to_area)
    far = _members_holding(scope, to_area, facing=from_area) if to_area else set()
    if not near and not far:
        return "It belongs to no member."
    if to_area and near == far and len(near) == 1:
        return f"It lies inside the party {min(near)}."
    if kind == "schedule" and scope.schedules == ScheduleScope.PERIMETER and _always_members(scope, near, far):
        return "Schedules count only on borders with the perimeter."
    used = []
    if place:
        used = [ends for ends, mask in place.used.items() if mask[timeline.within].any()]
    if component.ends in used:
        return None
    if used:
        names = ", ".join(dict.fromkeys(str(ends) for ends in used))
        return f"The same energy is counted from {names}, by {used[0].level.replace('_', ' ')}."
    if to_area:
        return "It spans several parties, whose own borders count."
    return "It is not the whole of a party, and the other parts are missing."


def _members_holding(scope: Scope, code: str, facing: str) -> set[str]:
    """Find the members that hold an area, or its border with the area that it is `facing`."""
    neighbour = area(facing).country if facing else None
    members: set[str] = set()
    for unit in scope.membership.units(code, neighbour):
        members.update(holding.holder for holding in scope.membership.holdings(unit) if holding.is_member)
    return members


def _always_members(scope: Scope, near: set[str], far: set[str]) -> bool:
    """Say whether both sides of a border belong to parties that are members for the whole period."""
    throughout = {tenure.party for tenure in scope.membership.members if tenure.hours == scope.membership.hours}
    return bool(near and far) and (near | far) <= throughout
