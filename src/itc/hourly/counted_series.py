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
    place: tuple[str, str]  # a direction; or areas, with an empty second half
    profile: Profile
    used: dict[Ends, Mask]
    series: list[Component]  # all that lie there, used or not


def counted(kind: str, found: list[Component], timeline: Timeline, membership: Membership) -> Iterator[Counted]:
    if kind in ("flow", "schedule"):
        placement, always = place(found, membership), np.ones(len(timeline), bool)
        for component, _ in placement.unplaced:
            placement.by_direction.setdefault(component.ends[:2], []).append(component)
        for direction, series in sorted(placement.by_direction.items()):
            in_use = hours_in_use(series, timeline)
            yield Counted(
                direction, summed(in_use, Gaps.REFUSE, timeline, always), {c.ends: m for c, m in in_use}, series
            )
        return
    totals, left = AreaTotals(found, timeline, Gaps.REFUSE), list(found)
    parties = [] if kind == "price" else [tenure.areas for tenure in membership.members]
    while parties or left:
        codes = parties.pop(0) if parties else (left[0].ends.from_area,)
        series = [c for c in left if any(_lies_in(c.ends.from_area, code, kind) for code in codes)]
        left = [component for component in left if not any(component is taken for taken in series)]
        if series:
            yield Counted((" ".join(codes), ""), *totals.of_party(codes), series)


def _lies_in(code: str, whole: str, kind: str) -> bool:
    return code == whole or (kind != "price" and (whole in area(code).lineage or whole in area(code).spans))
