"""Hourly flows or schedules for each border that a run needs."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from itc.core.readings import Mask
from itc.hourly.gaps import filled, gap_quality
from itc.hourly.levels import Direction, InUse, Placement, absent_parts, hours_in_use, place
from itc.hourly.profiles import Profile
from itc.hourly.scope import Scope
from itc.hourly.sources import Component, components
from itc.hourly.timeline import Timeline
from itc.inputs.config.membership import Holding
from itc.inputs.config.options import Gaps
from itc.lake.catalogue import Catalogue


class OneWay(NamedTuple):
    """One direction of a border: its hourly energy, the series that count in it, and the zones that it lacks."""

    direction: Direction
    profile: Profile
    in_use: list[InUse]
    absent_zones: dict[str, Mask]


@dataclass(frozen=True)
class BorderHours:
    """The hourly flows or schedules of one border, in both directions."""

    kind: str
    ways: tuple[OneWay, OneWay]  # the first runs in alphabetical order
    counted: Mask  # the hours in which it is the border of a member
    in_service: Mask

    @property
    def units(self) -> Direction:
        """The border's two areas, in alphabetical order."""
        return self.ways[0].direction

    @property
    def forward(self) -> Profile:
        """The energy from the first area to the second."""
        return self.ways[0].profile

    @property
    def backward(self) -> Profile:
        """The energy from the second area to the first."""
        return self.ways[1].profile

    @property
    def expected(self) -> Mask:
        """The hours that must have a value: the border counts and is in service."""
        return self.counted & self.in_service

    @property
    def estimated_hours(self) -> int:
        """The number of estimated hours, added up over both directions."""
        return int(self.forward.estimated.sum() + self.backward.estimated.sum())


class Unplaced(NamedTuple):
    """A series of an area that lies in several parties."""

    kind: str
    component: Component
    units: list[str]
    hours: Mask


def summed(in_use: list[InUse], policy: Gaps, timeline: Timeline, in_service: Mask) -> Profile:
    """Add up series, each with its gaps filled by the policy, and each only in the hours in which it counts."""
    total = Profile.empty(len(timeline))
    for component, mask in in_use:
        total = total.plus(filled(component.profile, policy, timeline.within, in_service).only(mask))
    return total


class Borders:
    """Builds the hourly series of a period's borders. Series that fit no border are collected in `unplaced`."""

    def __init__(self, catalogue: Catalogue, scope: Scope, timeline: Timeline) -> None:
        self.catalogue = catalogue
        self.scope = scope
        self.timeline = timeline
        self.membership = scope.membership
        self.unplaced: list[Unplaced] = []
        self.listed: dict[Direction, Mask] = {}  # the hours in service of each border in borders.csv
        for row in scope.borders or []:
            for pair in map(in_order, self.membership.unit_pairs(row.from_area, row.to_area)):
                self.listed[pair] = self.listed.get(pair, False) | timeline.mask_of(row.hours)

    def read(self, kind: str, following: list[BorderHours] | None = None, fee_only: bool = False) -> list[BorderHours]:
        """Build the flows or the schedules of every border that counts.

        Schedules are expected wherever flows are, so they are read `following` those. With `fee_only`, only the
        borders on which the perimeter fee is paid count.
        """
        placement = place(components(self.catalogue, kind, self.timeline), self.membership)
        seen = self._years_seen(placement)
        in_service = self._hours_in_service(seen, following or [])
        for component, directions in placement.unplaced:
            self.unplaced.append(self._as_unplaced(kind, component, directions, fee_only))
        borders = []
        for units in sorted({*in_service, *seen}):
            counted = self._counted(units, fee_only)
            if not counted.any():
                continue
            hours_in_service = in_service.get(units, np.zeros(len(self.timeline), bool))
            border = self._border(kind, units, placement.by_direction, counted, hours_in_service)
            if (border.forward.present | border.backward.present).any():
                borders.append(border)
        return borders

    def _years_seen(self, placement: Placement) -> dict[Direction, Mask]:
        """Mark for each border all hours of the years in which it has a reading."""
        seen: dict[Direction, Mask] = {}
        for direction, found in placement.by_direction.items():
            units = in_order(direction)
            for component in found:
                seen[units] = seen.get(units, False) | self.timeline.years_touched(component.profile.present)
        return seen

    def _hours_in_service(self, seen: dict[Direction, Mask], following: list[BorderHours]) -> dict[Direction, Mask]:
        """Mark when each border is in service: as listed or, without a list, in the years in which it was seen."""
        in_service = dict(self.listed)
        for border in following:
            in_service[border.units] = in_service.get(border.units, False) | border.expected
        if self.scope.borders is None:
            for units, years in seen.items():
                in_service[units] = in_service.get(units, False) | years
        return in_service

    def _as_unplaced(self, kind: str, component: Component, directions: list[Direction], fee_only: bool) -> Unplaced:
        """Describe a series that could belong to several directions, with the hours in which it would count."""
        counted = np.any([self._counted(direction, fee_only) for direction in directions], axis=0)
        units: list[str] = []
        for direction in directions:
            units.extend(direction)
        return Unplaced(kind, component, units, counted & component.profile.present)

    def _counted(self, units: Direction, fee_only: bool) -> Mask:
        """Mark the hours in which a border counts, given who holds its two sides."""
        counted = np.zeros(len(self.timeline), bool)
        for one in self.membership.holdings(units[0]):
            for other in self.membership.holdings(units[1]):
                if self._counts_between(one, other, fee_only):
                    counted |= self.timeline.mask_of(one.hours) & self.timeline.mask_of(other.hours)
        return counted

    def _counts_between(self, one: Holding, other: Holding, fee_only: bool) -> bool:
        """Say whether exchange between two holders counts. For the fee, only that with the paying perimeter does."""
        if one.is_member and other.is_member:
            return one.holder != other.holder and not fee_only
        if not one.is_member and not other.is_member:
            return False
        perimeter = other if one.is_member else one
        return not fee_only or perimeter.holder not in self.scope.no_fee

    def _border(
        self, kind: str, units: Direction, placed: dict[Direction, list[Component]], counted: Mask, in_service: Mask
    ) -> BorderHours:
        """Build both directions of a border."""
        reverse = units[::-1]
        forward = self._one_way(units, placed.get(units, []), counted, in_service)
        backward = self._one_way(reverse, placed.get(reverse, []), counted, in_service)
        return BorderHours(kind, (forward, backward), counted, in_service)

    def _one_way(self, direction: Direction, found: list[Component], counted: Mask, in_service: Mask) -> OneWay:
        """Add up the series of one direction. An expected hour with no series, or that lacks a zone, is a gap."""
        in_use = hours_in_use(found, self.timeline)
        policy = self.scope.gaps_on(direction)
        profile = summed(in_use, policy, self.timeline, in_service).only(counted)
        profile.quality[counted & in_service & ~profile.present] = gap_quality(policy)
        absent = absent_parts(direction, in_use, self.timeline)
        for lacking in absent.values():
            profile.quality[lacking & counted & in_service] = gap_quality(policy)
        return OneWay(direction, profile, in_use, absent)


def in_order(direction: Direction) -> Direction:
    """Put a direction's two areas in alphabetical order, which names their border."""
    return min(direction), max(direction)
