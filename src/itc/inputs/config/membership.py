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
    party: str
    areas: tuple[str, ...]
    hours: range  # empty for a party that is no member in this run


class Holding(NamedTuple):
    holder: str  # a party or a perimeter country
    is_member: bool
    hours: range


@dataclass(frozen=True)
class Membership:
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

        parties = config.parties_in(forecast_year or period.year)
        return cls(hours, tuple(Tenure(p.party, _whole_countries(p.areas), member_hours(p)) for p in parties))

    @cached_property
    def members(self) -> list[Tenure]:
        return [tenure for tenure in self.tenures if tenure.hours]

    @cached_property
    def split_levels(self) -> dict[str, str]:
        """Countries of which a member holds only a part, and whether by zones or by control areas."""
        parts = (area(code) for member in self.members for code in member.areas)
        return {part.country: part.level for part in parts if part.parent}

    def units(self, code: str, facing: str | None = None) -> list[str]:
        """The countries, or parts of split countries, that an area can stand for on its border with `facing`."""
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
        return list(dict.fromkeys(unit for part in bordering for unit in self.units(part.code, facing)))

    def unit_pairs(self, from_area: str, to_area: str) -> list[tuple[str, str]]:
        near, far = self.units(from_area, area(to_area).country), self.units(to_area, area(from_area).country)
        pairs = [(one, other) for one, other in product(near, far) if one != other]
        return [pair for pair in pairs if can_adjoin(*pair)] or pairs

    @cached_property
    def _holdings(self) -> dict[str, list[Holding]]:
        return {}

    def holdings(self, unit: str) -> list[Holding]:
        if unit not in self._holdings:
            self._holdings[unit] = self._holdings_of(unit)
        return self._holdings[unit]

    def _holdings_of(self, unit: str) -> list[Holding]:
        owners = [tenure for tenure in self.tenures if set(tenure.areas) & set(area(unit).lineage)]
        ends = {end for owner in owners if owner.hours for end in (owner.hours.start, owner.hours.stop)}
        outside = owners[0].party if owners else area(unit).country
        holdings = []
        for start, stop in pairwise(sorted(ends | {self.hours.start, self.hours.stop})):
            member = next((owner.party for owner in owners if start in owner.hours), None)
            holdings.append(Holding(member or outside, member is not None, range(start, stop)))
        return holdings


def _whole_countries(codes: tuple[str, ...]) -> tuple[str, ...]:
    """A party that lists all zones of a country holds that country."""
    held = set(codes)
    for entry in map(area, codes):
        parts = {part.code for part in parts_of(entry.country, entry.level)} if entry.parent else set()
        if parts and parts <= set(codes):
            held = held - parts | {entry.country}
    return tuple(sorted(held))
