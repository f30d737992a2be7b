"""Costs in one form, whether they come from a yearly row, a month's row, the asset list or the lake."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from decimal import Decimal

from itc.core.choices import Basis
from itc.core.periods import Period, overlap
from itc.inputs.config.folder import Config
from itc.inputs.config.tables import LOSS_PRICE, MONTHLY_COSTS, TRANSIT_LOSSES
from itc.rules.terms import AssetLine, Member, Terms
from itc.settlement.costs.required import asset_lines

ASSET_VALUE = "the value of its assets"


@dataclass(frozen=True)
class CostFigure:
    """One number that a party is paid by."""

    party: str
    cost: str  # a column of costs.csv, or ASSET_VALUE
    value: Decimal
    share_of_year: Decimal  # the part of the year for which it counts
    month: str | None = None  # None for a yearly figure
    swing: Decimal = Decimal(1)  # how much larger than their sum the party's months are, where their signs differ

    @property
    def scale(self) -> Decimal:
        """Give the factor that turns a yearly figure into one like this. It is below 1 only for a month's volume."""
        if self.month and self.cost != LOSS_PRICE:
            return self.share_of_year
        return Decimal(1)

    @property
    def yearly_size(self) -> Decimal:
        """Give its size without the sign, as if it held for a whole year."""
        return abs(self.value) / self.scale

    def usual_value(self, yearly: Decimal) -> Decimal:
        """Work out the size that this figure would have if the party's whole year came to `yearly`."""
        return yearly * self.scale * self.swing


def yearly_size(figures: Iterable[CostFigure], cost: str) -> Decimal | None:
    """Average one party's figures for a cost over the time that each counts for. None if it has none."""
    own = [figure for figure in figures if figure.cost == cost]
    whole_share = sum(figure.share_of_year for figure in own)
    if not whole_share:
        return None
    signed_sum = sum(figure.value / figure.scale * figure.share_of_year for figure in own)
    return abs(signed_sum / Decimal(whole_share))


def with_swing(figure: CostFigure, same_year: Iterable[CostFigure]) -> CostFigure:
    """Allow for months of opposite signs, each of which can be larger than the whole year's transit losses."""
    if figure.month is None or figure.cost != TRANSIT_LOSSES:
        return figure
    values = [other.value for other in same_year if other.month and other.cost == figure.cost]
    gross_mwh = sum(abs(value) for value in values)
    net_mwh = abs(sum(values, Decimal(0)))
    if gross_mwh == net_mwh:
        return figure
    return replace(figure, swing=gross_mwh / max(net_mwh, Decimal(1)))


def billed_figures(terms: Terms, member: Member) -> list[CostFigure]:
    """List the figures that a run pays a member by. A yearly one is left out where its months replace it."""
    months = [row for row in terms.monthly_costs if row.party == member.party]
    figures = []
    for cost, yearly_value in member.costs.items():
        hours_left = member.part_hours
        for row in months:
            value = getattr(row, cost) if cost in MONTHLY_COSTS else None
            if value is not None:
                figures.append(CostFigure(member.party, cost, value, Decimal(row.hours) / terms.year_hours, row.month))
                hours_left -= row.hours
        if hours_left:
            figures.append(CostFigure(member.party, cost, yearly_value, Decimal(hours_left) / terms.year_hours))
    assets = [line for line in terms.assets if line.party == member.party]
    return figures + _asset_figures(member.party, assets)


def configured_figures(config: Config, year: int, basis: Basis, party: str) -> list[CostFigure]:
    """List all that `config/` gives for a party in a year: its months, its yearly row and its assets."""
    figures = _monthly_figures(config, year, basis, party)
    yearly_row = config.cost_of(year, basis, party)
    if yearly_row:
        for cost, value in yearly_row.values.items():
            share_of_months = sum(figure.share_of_year for figure in figures if figure.cost == cost)
            if value is not None:
                figures.append(CostFigure(party, cost, value, max(Decimal(1) - share_of_months, Decimal(0))))
    return figures + _asset_figures(party, asset_lines(config, year, basis, party))


def _monthly_figures(config: Config, year: int, basis: Basis, party: str) -> list[CostFigure]:
    """List what the config gives for a party's single months."""
    year_hours = len(Period.of(year).hours(config.timezone))
    figures = []
    for row in config.monthly_costs:
        if row.key != (year, basis, party):
            continue
        month = Period.of(year, row.month)
        share_of_year = Decimal(_hours_as_member(config, party, month)) / year_hours
        for cost, value in row.values.items():
            if value is not None:
                figures.append(CostFigure(party, cost, value, share_of_year, str(month)))
    return figures


def _hours_as_member(config: Config, party: str, month: Period) -> int:
    """Count the hours that a month's figure stands for. For a party that is no member then, it is all of them."""
    hours = month.hours(config.timezone)
    rows = [row for row in config.parties if row.party == party]
    member_hours = sum(len(overlap(row.hours(config.timezone), hours)) for row in rows)
    return member_hours or len(hours)


def _asset_figures(party: str, assets: list[AssetLine]) -> list[CostFigure]:
    """Sum a party's assets, merchant lines aside, into one figure. A party without assets has none."""
    if not assets:
        return []
    value_eur = sum((line.quantity * line.unit_cost_eur for line in assets if not line.merchant), Decimal(0))
    return [CostFigure(party, ASSET_VALUE, value_eur, Decimal(1))]
