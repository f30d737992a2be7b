"""Everything in the config that the hourly series of a period depend on."""

from dataclasses import dataclass
from decimal import Decimal
from itertools import product
from typing import NamedTuple

from itc.core.choices import Choice
from itc.core.periods import Period, utc_months
from itc.inputs.config.folder import Config
from itc.inputs.config.membership import Membership
from itc.inputs.config.options import Gaps
from itc.inputs.config.rulebooks import Requirement
from itc.inputs.config.settings import Rules

# The share of the hours that may be estimated, unless the option `max_estimated_share` is set.
FINAL_SHARE = Decimal("0.01")
PROVISIONAL_SHARE = Decimal("0.05")
# The longest gap that can be filled, and the week before it.
MARGIN_H = 15 * 24


def surrounding_hours(period: Period, timezone: str) -> range:
    """Give the hours of the calendar years that a period touches, with a margin on both sides.

    A month thus reads its hours exactly as its year does.
    """
    years = Period(period.years[0].first, period.years[-1].last).hours(timezone)
    return range(years.start - MARGIN_H, years.stop + MARGIN_H)


class ScheduleScope(Choice):
    """The borders whose schedules a run needs."""

    NONE = "none"
    PERIMETER = "perimeter"
    ALL = "all"

    @classmethod
    def of(cls, rules: Rules) -> "ScheduleScope":
        """Work out from the rulebook and its options which schedules are needed."""
        if rules.option.flows_stand_in_for_schedules:
            return cls.NONE
        if Requirement.SCHEDULES in rules.rulebook.needs:
            return cls.ALL
        if Requirement.PERIMETER_SCHEDULES in rules.rulebook.needs:
            return cls.PERIMETER
        return cls.NONE


class ListedBorder(NamedTuple):
    """A row of `borders.csv`: a border, the hours in which it is in service, and its capacity."""

    from_area: str
    to_area: str
    hours: range
    capacity_mw: Decimal | None


@dataclass(frozen=True)
class Scope:
    """All in the config that a period's hourly series depend on. Its `repr()` is the key of their cache."""

    period: Period
    timezone: str
    membership: Membership
    borders: tuple[ListedBorder, ...] | None
    schedules: ScheduleScope
    gaps: Gaps
    max_estimated_share: float
    flows: bool = True  # false for a rulebook that rests on grid models alone
    prices: bool = False  # some party takes its loss price from the lake
    gaps_by_border: tuple[tuple[tuple[str, str], Gaps], ...] = ()
    no_fee: tuple[str, ...] = ()  # perimeter countries whose schedules are not needed

    @classmethod
    def of(cls, config: Config, rules: Rules, period: Period, membership: Membership, final: bool) -> "Scope":
        """Gather the scope of a period. A `final` run may by default rest on fewer estimated hours."""
        listed = tuple(
            ListedBorder(row.from_area, row.to_area, row.hours(config.timezone), row.capacity_mw)
            for row in config.borders or []
        )
        share = rules.option.max_estimated_share
        if share is None:
            share = FINAL_SHARE if final else PROVISIONAL_SHARE
        return cls(
            period=period,
            timezone=config.timezone,
            membership=membership,
            borders=listed or None,
            schedules=ScheduleScope.of(rules),
            gaps=rules.option.gaps,
            max_estimated_share=float(share),
            flows=Requirement.FLOWS in rules.rulebook.needs,
            gaps_by_border=tuple(sorted(rules.gaps_by_border.items(), key=lambda item: item[0])),
            no_fee=rules.option.no_fee_countries,
        )

    def gaps_on(self, units: tuple[str, str]) -> Gaps:
        """Find what is done with a border's missing hours. Of several entries that cover it, the narrowest counts."""
        both_directions = {units, units[::-1]}
        narrowest_first = sorted(self.gaps_by_border, key=lambda entry: len(self.membership.unit_pairs(*entry[0])))
        for border, policy in narrowest_first:
            if both_directions & set(self.membership.unit_pairs(*border)):
                return policy
        return self.gaps

    @property
    def kinds(self) -> list[str]:
        """The kinds of readings that the run needs."""
        kinds = []
        if self.flows:
            kinds += ["flow", "load", "generation"]
        if self.schedules != ScheduleScope.NONE:
            kinds.append("schedule")
        if self.prices:
            kinds.append("price")
        return kinds

    @property
    def kinds_and_months(self) -> set[tuple[str, str]]:
        """Each kind of reading that the run needs, paired with each UTC month that it reads."""
        return set(product(self.kinds, self.partitions))

    @property
    def partitions(self) -> list[str]:
        """The UTC months of the lake that hold the period and its surrounding hours."""
        return utc_months(surrounding_hours(self.period, self.timezone))
