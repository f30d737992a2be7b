"""One level per border: a total wins over its zones, control areas and lines, and is never added to them."""

from dataclasses import dataclass, field

import numpy as np

from itc.core.areas import area, parts_of
from itc.core.readings import Mask
from itc.hourly.sources import Component
from itc.hourly.timeline import Timeline
from itc.inputs.config.membership import Membership

Direction = tuple[str, str]
InUse = tuple[Component, Mask]


@dataclass
class Placement:
    by_direction: dict[Direction, list[Component]] = field(default_factory=dict)
    # Series of an area that lies in several parties, with the directions that each could belong to.
    unplaced: list[tuple[Component, list[Direction]]] = field(default_factory=list)


def place(components: list[Component], membership: Membership) -> Placement:
    placement, doubtful = Placement(), []
    for component in components:
        ends = component.ends[:2]
        pairs = membership.unit_pairs(*ends)
        # A zone that reaches into the neighbour's own country hides one of their borders.
        straddles = any(
            {area(part).country for part in area(a).spans} >= {area(b).country} for a, b in (ends, ends[::-1])
        )
        if len(pairs) == 1 and not straddles:
            placement.by_direction.setdefault(pairs[0], []).append(component)
        elif pairs:
            doubtful.append((component, pairs, straddles))
    placed = set(placement.by_direction)
    for component, pairs, straddles in doubtful:
        spanning = any(area(code).spans for code in component.ends[:2])
        if placed >= set(pairs[:1] if spanning else pairs):
            continue
        holders = {tuple(tuple(membership.holdings(unit)) for unit in pair) for pair in pairs}
        if len(holders) == 1 and not straddles and not placed & set(pairs):
            placement.by_direction.setdefault(pairs[0], []).append(component)
        else:
            placement.unplaced.append((component, pairs))
    return placement


def hours_in_use(components: list[Component], timeline: Timeline) -> list[InUse]:
    """The hours in which each component counts.

    First, widest first, each takes its readings' hours and the gaps between them. Then each takes what is
    left of the years in which it was seen: there it has a gap.
    """
    ranked = sorted(components, key=lambda component: component.rank)
    masks = [np.zeros(len(timeline), bool) for _ in ranked]
    rivals = [[i for i, other in enumerate(ranked) if other is not one and one.overlaps(other)] for one in ranked]
    for first_round in (True, False):
        for index, component in enumerate(ranked):
            present = component.profile.present
            if first_round:
                reach = _held(component, [ranked[rival] for rival in rivals[index]], timeline)
            else:
                reach = timeline.years_touched(present)
                for code in filter(None, component.ends[:2]):
                    if area(code).parent:
                        reach &= timeline.mask_of(area(code).lifetime)
            for rival in rivals[index]:
                reach = reach & ~masks[rival]
            masks[index] |= reach
    return [(component, mask) for component, mask in zip(ranked, masks, strict=True) if mask[timeline.within].any()]


def _held(component: Component, rivals: list[Component], timeline: Timeline) -> Mask:
    """A correction or a patch holds its own hours only, so that the readings between them still count."""
    held = component.profile.present
    if not rivals:
        return held
    theirs = np.any([rival.profile.present for rival in rivals], axis=0)
    for old in (area(code) for code in component.ends[:2] if code and area(code).successor):
        held = held & (timeline.mask_of(old.lifetime) | ~theirs)
    original = held & (component.restated_in <= np.max([rival.restated_in for rival in rivals], axis=0))
    for month in timeline.months:
        known = np.flatnonzero(original[month])
        if len(known) and 2 * len(known) >= theirs[month].sum():
            held[month.start + known[0] : month.start + known[-1] + 1] = True
    return held


def absent_parts(direction: Direction, in_use: list[InUse], timeline: Timeline) -> dict[str, Mask]:
    """Zones that have lines on this border, but no series in hours in which it is summed from their sisters."""
    absent: dict[str, Mask] = {}
    for end, unit in enumerate(direction):
        facing = area(direction[1 - end]).country
        covered: dict[str, Mask] = {}
        for component, mask in in_use:
            lineage = area(component.ends[end]).lineage
            if unit in lineage and not area(lineage[0]).spans:
                for code in lineage[: lineage.index(unit)]:
                    covered[code] = covered.get(code, False) | mask
        for code, mask in covered.items():
            for sister in parts_of(area(code).parent, area(code).level):
                if facing in sister.neighbours and sister.successor != code:
                    lacking = mask & ~covered.get(sister.code, np.False_) & timeline.mask_of(sister.lifetime)
                    if lacking.any():
                        absent[sister.code] = absent.get(sister.code, False) | lacking
    return absent
