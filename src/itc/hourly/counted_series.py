"""What counts on each border and in each area before any gap is filled, and which series it comes from."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from itc.core.areas import area
from itc.core.readings import Mask
from itc.hourly.balances import AreaTotals
from itc.hourly.borders import summed
from itc.hourly.levels import hours_in_use, place
from itc.hourly.profiles import Profile
from itc.hourly.sources import Component, Ends
from itc.hourly.timeline import Timeline
from itc.inputs.config.membership import Membership
from itc.inputs.config.options import Gaps


class Counted(NamedTuple):
    """What counts in one direction of a border or in one party's areas, and the hours of each series in it."""

    place: tuple[str, str]  # a direction; or areas, with an empty second half
    profile: Profile
    used: dict[Ends, Mask]
    series: list[Component]  # all that lie there, used or not


def counted(kind: str, found: list[Component], timeline: Timeline, membership: Membership) -> Iterator[Counted]:
    """Group series by the place where they lie, and yield what counts in each. No gap is filled."""
    if kind in ("flow", "schedule"):
        yield from _on_borders(found, timeline, membership)
    else:
        yield from _in_areas(kind, found, timeline, membership)


def _on_borders(found: list[Component], timeline: Timeline, membership: Membership) -> Iterator[Counted]:
    """Yield what counts in each direction. A series that cannot be assigned keeps its own areas."""
    placement = place(found, membership)
    for component, _ in placement.unplaced:
        placement.by_direction.setdefault(component.ends.areas, []).append(component)
    always = np.ones(len(timeline), bool)
    for direction, series in sorted(placement.by_direction.items()):
        in_use = hours_in_use(series, timeline)
        used = {component.ends: mask for component, mask in in_use}
        yield Counted(direction, summed(in_use, Gaps.REFUSE, timeline, always), used, series)


def _in_areas(kind: str, found: list[Component], timeline: Timeline, membership: Membership) -> Iterator[Counted]:
    """Yield what counts for each member, and then for each area that is left. Prices always go by area."""
    totals = AreaTotals(found, timeline, Gaps.REFUSE)
    areas_of_members = [] if kind == "price" else [tenure.areas for tenure in membership.members]
    left = found
    while areas_of_members or left:
        codes = areas_of_members.pop(0) if areas_of_members else (left[0].ends.from_area,)
        inside = []
        outside = []
        for component in left:
            if any(_lies_in(component.ends.from_area, code, kind) for code in codes):
                inside.append(component)
            else:
                outside.append(component)
        left = outside
        if inside:
            total = totals.of_party(codes)
            yield Counted((" ".join(codes), ""), total.profile, total.used, inside)


def _lies_in(code: str, whole: str, kind: str) -> bool:
    """Say whether an area's series belongs to `whole`: as its own, or as that of a part or a spanning zone."""
    if code == whole:
        return True
    if kind == "price":
        return False
    return whole in area(code).lineage or whole in area(code).spans
