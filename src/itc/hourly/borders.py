"""Hourly flows or schedules for each border that a run needs."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from itc.core.readings import Mask
from itc.hourly.gaps import filled, gap_quality
from itc.hourly.levels import Direction, InUse, absent_parts, hours_in_use, place
from itc.hourly.profiles import Profile
from itc.hourly.scope import Scope
from itc.hourly.sources import Component, components
from itc.hourly.timeline import Timeline
from itc.inputs.config.options import Gaps
from itc.lake.catalogue import Catalogue


class OneWay(NamedTuple):
    direction: Direction
    profile: Profile
    in_use: list[InUse]
    absent_zones: dict[str, Mask]


@dataclass(frozen=True)
class BorderHours:
    kind: str
    ways: tuple[OneWay, OneWay]  # the first runs in alphabetical order
    counted: Mask  # the hours in which it is the border of a member
    in_service: Mask

    @property
    def units(self) -> Direction:
        return self.ways[0].direction

    @property
    def forward(self) -> Profile:
        return self.ways[0].profile

    @property
    def backward(self) -> Profile:
        return self.ways[1].profile

    @property
    def expected(self) -> Mask:
        return self.counted & self.in_service

    @property
    def estimated_hours(self) -> int:
        return int(self.forward.estimated.sum() + self.backward.estimated.sum())


class Unplaced(NamedTuple):
    """A series of an area that lies in several parties."""

    kind: str
    component: Component
    units: list[str]
    hours: Mask


def summed(in_use: list[InUse], policy: Gaps, timeline: Timeline, in_service: Mask) -> Profile:
    total = Profile.empty(len(timeline))
    for component, mask in in_use:
        total = total.plus(filled(component.profile, policy, timeline.within, in_service).only(mask))
    return total


class Borders:
    def __init__(self, catalogue: Catalogue, scope: Scope, timeline: Timeline) -> None:
        self.catalogue, self.scope, self.timeline, self.membership = catalogue, scope, timeline, scope.membership
        self.unplaced: list[Unplaced] = []
        self.listed: dict[Direction, Mask] = {}
        for row in scope.borders or []:
            for pair in map(in_order, self.membership.unit_pairs(row.from_area, row.to_area)):
                self.listed[pair] = self.listed.get(pair, False) | timeline.mask_of(row.hours)

    def read(self, kind: str, following: list[BorderHours] | None = None, fee_only: bool = False) -> list[BorderHours]:
        """Schedules are expected wherever flows are, so they are read `following` those."""
        placement = place(components(self.catalogue, kind, self.timeline), self.membership)
        expected = dict(self.listed)
        for border in following or []:
            expected[border.units] = expected.get(border.units, False) | border.expected
        seen: dict[Direction, Mask] = {}
        for direction, found in placement.by_direction.items():
            for component in found:
                in_years = self.timeline.years_touched(component.profile.present)
                seen[in_order(direction)] = seen.get(in_order(direction), False) | in_years
        if self.scope.borders is None:
            expected = {units: expected.get(units, False) | seen.get(units, False) for units in {*expected, *seen}}  # type: ignore[misc]
        for component, pairs in placement.unplaced:
            counted = np.any([self._counted(pair, fee_only) for pair in pairs], axis=0)
            touched = [unit for pair in pairs for unit in pair]
            self.unplaced.append(Unplaced(kind, component, touched, counted & component.profile.present))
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
                is_free = fee_only and (other if one.is_member else one).holder in self.scope.no_fee
                if between_members or (one.is_member != other.is_member and not is_free):
                    counted |= self.timeline.mask_of(one.hours) & self.timeline.mask_of(other.hours)
        return counted

    def _border(
        self, kind: str, units: Direction, placed: dict[Direction, list[Component]], counted: Mask, in_service: Mask
    ) -> BorderHours:
        forward, backward = (self._one_way(d, placed.get(d, []), counted, in_service) for d in (units, units[::-1]))
        return BorderHours(kind, (forward, backward), counted, in_service)

    def _one_way(self, direction: Direction, found: list[Component], counted: Mask, in_service: Mask) -> OneWay:
        in_use, policy = hours_in_use(found, self.timeline), self.scope.gaps_on(direction)
        profile = summed(in_use, policy, self.timeline, in_service).only(counted)
        profile.quality[counted & in_service & ~profile.present] = gap_quality(policy)
        absent = absent_parts(direction, in_use, self.timeline)
        for lacking in absent.values():
            profile.quality[lacking & counted & in_service] = gap_quality(policy)
        return OneWay(direction, profile, in_use, absent)


def in_order(direction: Direction) -> Direction:
    return min(direction), max(direction)
