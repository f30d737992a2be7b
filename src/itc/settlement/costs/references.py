"""What a cost can be compared with, and how far from it the cost may lie."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from enum import IntEnum
from statistics import median, median_high, median_low

from itc.core.choices import Basis
from itc.core.periods import FIRST_YEAR
from itc.inputs.config.folder import Config
from itc.inputs.config.tables import LOSS_PRICE, TRANSIT_LOSSES
from itc.settlement.costs.figures import CostFigure, configured_figures, yearly_size

# Published loss prices rose 2.65-fold in one year, and lay sevenfold apart between parties.
SUSPECT_FACTOR = 3
ERROR_FACTOR = 8
PEER_FACTOR = 20
FEWEST_FOR_A_MEDIAN = 2

# Real networks lose a few per cent, and no month's mean price has come near this one.
HIGHEST_LOSS_SHARE = Decimal("0.2")
HIGHEST_TRANSIT_LOSS_SHARE_OF_LOAD = Decimal("0.01")
HIGHEST_PRICE_EUR_PER_MWH = Decimal(1500)

OTHER_PARTIES = "the other parties"


class Doubt(IntEnum):
    """How sure it is that a figure is wrong."""

    NONE = 0
    SUSPECT = 1
    ERROR = 2


@dataclass(frozen=True)
class Reference:
    """What one source suggests for a figure."""

    source: str  # as a message names it
    usual: Decimal  # above 0, and on the figure's own scale
    suspect_factor: int = SUSPECT_FACTOR
    error_factor: int = ERROR_FACTOR
    is_ceiling: bool = False  # any lower figure is fine
    can_hold: bool = True  # false where the reference itself is in doubt
    is_from_other_parties: bool = False  # so the party itself may not see it

    def doubt_about(self, figure: CostFigure) -> Doubt:
        """Judge a figure by this reference."""
        size = max(figure.value, Decimal(0)) if figure.cost == LOSS_PRICE else abs(figure.value)
        if size >= self.usual * self.error_factor:
            return Doubt.ERROR
        if size >= self.usual * self.suspect_factor:
            return Doubt.SUSPECT
        if self.is_ceiling or figure.swing != 1:
            return Doubt.NONE
        # Transit losses are a small difference of two large numbers. They may well fall to nothing, above all in
        # a single month, so a low figure is never a sure error.
        if figure.cost == TRANSIT_LOSSES:
            factor = self.error_factor if figure.month else self.suspect_factor
            return Doubt.SUSPECT if size * factor <= self.usual else Doubt.NONE
        if size * self.error_factor <= self.usual:
            return Doubt.ERROR
        if size * self.suspect_factor <= self.usual:
            return Doubt.SUSPECT
        return Doubt.NONE


def earlier_bases(year: int, basis: Basis) -> list[tuple[int, Basis]]:
    """List the years and bases whose costs were known before these."""
    last_year = [(year - 1, Basis.ACTUAL), (year - 1, Basis.FORECAST)] if year > FIRST_YEAR else []
    if basis == Basis.ACTUAL:
        return [(year, Basis.FORECAST), *last_year]
    return last_year


def references_in_config(config: Config, year: int, basis: Basis, figure: CostFigure) -> list[Reference]:
    """Collect the references that need no run: the party's own figures in the config, and the highest price."""
    same_year = configured_figures(config, year, basis, figure.party)
    references = []
    for earlier_year, earlier_basis in earlier_bases(year, basis):
        earlier = configured_figures(config, earlier_year, earlier_basis, figure.party)
        references += by_earlier_costs(figure, earlier_year, earlier_basis, earlier)
    references += by_the_same_year(figure, same_year)
    return references + by_the_market(figure, None)


def by_earlier_costs(figure: CostFigure, year: int, basis: Basis, earlier: Sequence[CostFigure]) -> list[Reference]:
    """Compare with the party's costs of one earlier year and basis."""
    size = yearly_size(earlier, figure.cost)
    if not size:
        return []
    return [Reference(f"the {basis} costs of {year}", figure.usual_value(size))]


def by_the_same_year(figure: CostFigure, same_year: Sequence[CostFigure]) -> list[Reference]:
    """Compare a month's figure with the party's yearly one, and any figure with its other months."""
    others = [other for other in same_year if other.cost == figure.cost and other.month != figure.month]
    references = []
    for other in others:
        if other.month is None and other.value:
            references.append(Reference("its figure for the whole year", figure.usual_value(other.yearly_size)))
    monthly_sizes = [other.yearly_size for other in others if other.month and other.value]
    if len(monthly_sizes) >= FEWEST_FOR_A_MEDIAN:
        references.append(Reference("its other months", median(monthly_sizes) * figure.scale))
    return references


def by_other_parties(
    figure: CostFigure, figures: Mapping[str, Sequence[CostFigure]], sizes: Mapping[str, Decimal]
) -> list[Reference]:
    """Compare with the other parties: they suggest the same price, and costs in proportion to a party's size."""
    is_price = figure.cost == LOSS_PRICE
    weights = dict.fromkeys(figures, Decimal(1)) if is_price else sizes
    peers = []
    for party, weight in weights.items():
        size = yearly_size(figures[party], figure.cost)
        if size and party != figure.party:
            peers.append(size / weight)
    if not figure.value or figure.party not in weights or len(peers) < FEWEST_FOR_A_MEDIAN:
        return []
    own = figure.yearly_size / weights[figure.party]
    if min(peers) <= own <= max(peers):
        return []
    # Of two middle values the nearer counts, so that one party's slip does not make the others look odd.
    middle = median_high(peers) if own > max(peers) else median_low(peers)
    usual = figure.usual_value(middle * weights[figure.party])
    if is_price:
        return [Reference(OTHER_PARTIES, usual, ERROR_FACTOR, ERROR_FACTOR, is_from_other_parties=True)]
    # Small networks are common, so only a price can be too low.
    return [Reference(OTHER_PARTIES, usual, PEER_FACTOR, PEER_FACTOR, is_ceiling=True, is_from_other_parties=True)]


def by_the_market(figure: CostFigure, day_ahead_eur_per_mwh: Decimal | None) -> list[Reference]:
    """Compare a price with the highest that is believable, and with the day-ahead mean if the lake has one."""
    if figure.cost != LOSS_PRICE:
        return []
    references = [_ceiling("the highest believable price", HIGHEST_PRICE_EUR_PER_MWH)]
    if day_ahead_eur_per_mwh and day_ahead_eur_per_mwh > 0:
        # A tariff's price is fixed in advance, and the lake may have only some of the year's prices.
        market = Reference("the day-ahead prices", day_ahead_eur_per_mwh, ERROR_FACTOR, ERROR_FACTOR, can_hold=False)
        references.append(market)
    return references


def by_the_energy(figure: CostFigure, load_mwh: Decimal, transit_mwh: Decimal) -> list[Reference]:
    """Compare losses with the energy that the party's network carries in a year."""
    if figure.cost == TRANSIT_LOSSES:
        most_mwh = HIGHEST_LOSS_SHARE * transit_mwh + HIGHEST_TRANSIT_LOSS_SHARE_OF_LOAD * load_mwh
    elif figure.cost == "losses_mwh":
        most_mwh = HIGHEST_LOSS_SHARE * (transit_mwh + load_mwh)
    else:
        return []
    return [_ceiling("the most that its load and transit can cause", most_mwh * figure.scale)]


def _ceiling(source: str, highest: Decimal) -> Reference:
    """Make a reference by which a figure is an error from `highest` on, and fine below it."""
    return Reference(source, highest, suspect_factor=1, error_factor=1, is_ceiling=True)
