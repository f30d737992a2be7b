"""One level per border: a total wins over its zones, control areas and lines, and is never added to them."""

from dataclasses import dataclass, field

import numpy as np

from itc.core.areas import area, parts_of
from itc.core.readings import Mask
from itc.hourly.sources import Component
from itc.hourly.timeline import Timeline
from itc.inputs.config.membership import Membership

Direction = tuple[str, str]
InUse = tuple[Component, Mask]  # a series, and the hours in which it counts


@dataclass
class Placement:
    """The series of each direction of each border, and those that fit no single one."""

    by_direction: dict[Direction, list[Component]] = field(default_factory=dict)
    # Series of an area that lies in several parties, with the directions that each could belong to.
    unplaced: list[tuple[Component, list[Direction]]] = field(default_factory=list)


def place(components: list[Component], membership: Membership) -> Placement:
    """Assign each series to the direction of the border that it measures.

    A series that could belong to several is dropped if they have series of their own. If none has, and the same
    parties hold them all, it goes to the first. Otherwise it is left unplaced.
    """
    placement = Placement()
    doubtful = []
    for component in components:
        directions = membership.unit_pairs(*component.ends.areas)
        if len(directions) == 1 and not _straddles(component):
            placement.by_direction.setdefault(directions[0], []).append(component)
        elif directions:
            doubtful.append((component, directions))

    placed = set(placement.by_direction)
    for component, directions in doubtful:
        spans_areas = any(area(code).spans for code in component.ends.areas)
        stands_for = directions[:1] if spans_areas else directions
        if placed.issuperset(stands_for):
            continue
        if _have_same_holders(directions, membership) and not _straddles(component) and placed.isdisjoint(directions):
            placement.by_direction.setdefault(directions[0], []).append(component)
        else:
            placement.unplaced.append((component, directions))
    return placement


def _straddles(component: Component) -> bool:
    """Say whether one end is a zone that reaches into the other end's country, and so hides one of their borders."""
    from_area, to_area = component.ends.areas
    return _reaches_into(from_area, to_area) or _reaches_into(to_area, from_area)


def _reaches_into(zone: str, neighbour: str) -> bool:
    countries = {area(part).country for part in area(zone).spans}
    return area(neighbour).country in countries


def _have_same_holders(directions: list[Direction], membership: Membership) -> bool:
    """Say whether all these directions run between the same holders, in the same hours."""
    holders = set()
    for from_unit, to_unit in directions:
        holders.add((tuple(membership.holdings(from_unit)), tuple(membership.holdings(to_unit))))
    return len(holders) == 1


def hours_in_use(components: list[Component], timeline: Timeline) -> list[InUse]:
    """Decide in which hours each component counts, so that no energy counts twice.

    First, widest first, each takes its readings' hours and the gaps between them. Then each takes what is
    left of the years in which it was seen: there it has a gap. One that gets no hour of the period is left out.
    """
    ranked = sorted(components, key=lambda component: component.rank)
    masks = [np.zeros(len(timeline), bool) for _ in ranked]
    rival_indices = [_indices_of_rivals(component, ranked) for component in ranked]

    def take_free_hours(index: int, wanted: Mask) -> None:
        for rival in rival_indices[index]:
            wanted = wanted & ~masks[rival]
        masks[index] |= wanted

    for index, component in enumerate(ranked):
        rivals = [ranked[rival] for rival in rival_indices[index]]
        take_free_hours(index, _hours_held(component, rivals, timeline))
    for index, component in enumerate(ranked):
        take_free_hours(index, _hours_expected(component, timeline))
    return [(component, mask) for component, mask in zip(ranked, masks, strict=True) if mask[timeline.within].any()]


def _indices_of_rivals(component: Component, ranked: list[Component]) -> list[int]:
    """Find the other components that measure some of the same energy."""
    return [index for index, other in enumerate(ranked) if other is not component and component.overlaps(other)]


def _hours_expected(component: Component, timeline: Timeline) -> Mask:
    """Mark the years in which a component has readings, as far as its zones or control areas exist in them."""
    expected = timeline.years_touched(component.profile.present)
    for code in component.ends.areas:
        if code and area(code).parent:
            expected &= timeline.mask_of(area(code).lifetime)
    return expected


def _hours_held(component: Component, rivals: list[Component], timeline: Timeline) -> Mask:
    """Mark the hours that a component holds against its rivals: those of its readings, and the gaps between them.

    It holds the gaps of a month only if it has at least half as many hours there as its rivals, not counting those
    of a correction. A correction or a patch thus holds its own hours only, and the readings between them still count.
    """
    held = component.profile.present
    if not rivals:
        return held
    rivals_present = np.any([rival.profile.present for rival in rivals], axis=0)
    for code in component.ends.areas:
        if code and area(code).successor:
            # Outside its lifetime, an area that was replaced only fills hours that no rival has.
            held = held & (timeline.mask_of(area(code).lifetime) | ~rivals_present)
    rivals_restated_in = np.max([rival.restated_in for rival in rivals], axis=0)
    original = held & (component.restated_in <= rivals_restated_in)
    for month in timeline.months:
        known = np.flatnonzero(original[month])
        if len(known) and 2 * len(known) >= rivals_present[month].sum():
            held[month.start + known[0] : month.start + known[-1] + 1] = True
    return held


def absent_parts(direction: Direction, in_use: list[InUse], timeline: Timeline) -> dict[str, Mask]:
    """Find the zones that a border's sum lacks, each with the hours.

    Such a zone has lines on the border, but no series in hours in which the border is summed from its sister zones.
    """
    absent: dict[str, Mask] = {}
    for end, unit in enumerate(direction):
        facing = area(direction[1 - end]).country
        covered = _hours_by_part(unit, end, in_use)
        for code, mask in covered.items():
            for sister in parts_of(area(code).parent, area(code).level):
                if facing not in sister.neighbours or sister.successor == code:
                    continue
                lacking = mask & ~covered.get(sister.code, np.False_) & timeline.mask_of(sister.lifetime)
                if lacking.any():
                    absent[sister.code] = absent.get(sister.code, False) | lacking
    return absent


def _hours_by_part(unit: str, end: int, in_use: list[InUse]) -> dict[str, Mask]:
    """Mark for each part of an area the hours in which a series of it counts. `end` is 0 for from and 1 for to."""
    covered: dict[str, Mask] = {}
    for component, mask in in_use:
        lineage = area(component.ends.areas[end]).lineage
        if unit in lineage and not area(lineage[0]).spans:
            for code in lineage[: lineage.index(unit)]:
                covered[code] = covered.get(code, False) | mask
    return covered
