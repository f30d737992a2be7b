"""Who is a member in which hours of a run, and who holds each area."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise, product
from typing import NamedTuple

from itc.core.areas import area, can_adjoin, parts_of
from itc.core.periods import Period, overlap
from itc.inputs.config.folder import Config
from itc.inputs.config.tables import Party


class Tenure(NamedTuple):
    """A party's areas, and the hours of a run in which it is a member."""

    party: str
    areas: tuple[str, ...]
    hours: range  # empty for a party that is no member in this run


class Holding(NamedTuple):
    """Who holds an area during a stretch of hours."""

    holder: str  # a party or a perimeter country
    is_member: bool
    hours: range


@dataclass(frozen=True)
class Membership:
    """The tenure of every party during the hours of a run."""

    hours: range
    tenures: tuple[Tenure, ...]

    @classmethod
    def of(cls, config: Config, period: Period, forecast_year: int | None = None) -> "Membership":
        """Work out who is a member in a period.

        For a forecast, the period is its reference months, and the members of the year's first day count throughout.
        """
        hours = period.hours(config.timezone)

        def member_hours(party: Party) -> range:
            if forecast_year is None:
                return overlap(party.hours(config.timezone), hours) or range(0)
            first_day = config.first_day_with_members(forecast_year)
            return hours if party.is_member_between(first_day, first_day) else range(0)

        tenures = []
        for party in config.parties_in(forecast_year or period.year):
            tenures.append(Tenure(party.party, _whole_countries(party.areas), member_hours(party)))
        return cls(hours, tuple(tenures))

    @cached_property
    def members(self) -> list[Tenure]:
        """List the parties that are members in at least one hour."""
        return [tenure for tenure in self.tenures if tenure.hours]

    @cached_property
    def split_levels(self) -> dict[str, str]:
        """Name the countries of which a member holds only a part, each with the level at which it is split."""
        levels = {}
        for member in self.members:
            for part in map(area, member.areas):
                if part.parent:
                    levels[part.country] = part.level
        return levels

    def units(self, code: str, facing: str | None = None) -> list[str]:
        """List the countries, or parts of split countries, that an area can stand for on its border with `facing`."""
        whole = area(code)
        level = self.split_levels.get(whole.country)
        if whole.spans:
            parts = [area(part) for part in whole.spans]
        elif level is None:
            return [whole.country]
        elif whole.parent and area(whole.lineage[-2]).level == level:
            return [whole.lineage[-2]]
        else:
            parts = list(parts_of(whole.country, level))
        bordering = [part for part in parts if facing in (*part.neighbours, part.country)] or parts
        units = []
        for part in bordering:
            units.extend(self.units(part.code, facing))
        return list(dict.fromkeys(units))

    def unit_pairs(self, from_area: str, to_area: str) -> list[tuple[str, str]]:
        """List the pairs of units that a border can stand for. If some may adjoin, list only those."""
        near = self.units(from_area, area(to_area).country)
        far = self.units(to_area, area(from_area).country)
        pairs = [(one, other) for one, other in product(near, far) if one != other]
        return [pair for pair in pairs if can_adjoin(*pair)] or pairs

    @cached_property
    def _holdings(self) -> dict[str, list[Holding]]:
        """Keep the answers of `holdings`, by unit."""
        return {}

    def holdings(self, unit: str) -> list[Holding]:
        """Divide the run's hours into stretches, and say who holds this unit in each."""
        if unit not in self._holdings:
            self._holdings[unit] = self._holdings_of(unit)
        return self._holdings[unit]

    def _holdings_of(self, unit: str) -> list[Holding]:
        owners = [tenure for tenure in self.tenures if set(tenure.areas) & set(area(unit).lineage)]
        ends = {self.hours.start, self.hours.stop}
        for owner in owners:
            if owner.hours:
                ends.update((owner.hours.start, owner.hours.stop))
        outside = owners[0].party if owners else area(unit).country
        holdings = []
        for start, stop in pairwise(sorted(ends)):
            member = next((owner.party for owner in owners if start in owner.hours), None)
            holdings.append(Holding(member or outside, member is not None, range(start, stop)))
        return holdings


def _whole_countries(codes: tuple[str, ...]) -> tuple[str, ...]:
    """Put a country in place of its parts, where a party lists all of them."""
    held = set(codes)
    for entry in map(area, codes):
        if not entry.parent:
            continue
        parts = {part.code for part in parts_of(entry.country, entry.level)}
        if parts and parts <= set(codes):
            held = (held - parts) | {entry.country}
    return tuple(sorted(held))
