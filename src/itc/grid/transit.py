"""With and without transit (thesis, 6.1): each country's usage and losses, as they are and with its transit removed."""

from collections.abc import Sequence

import numpy as np

from itc.grid.ac import ac_transit
from itc.grid.batches import Mapper, on_all_cores, summed
from itc.grid.load_flow import operating_points
from itc.grid.model import Grid, Model, Snapshots, total_hours
from itc.grid.results import LossesParty, WwtParty
from itc.grid.solvers import solvers_of
from itc.grid.tally import Figure, Sums, Tally, loss_factors, without_transit


class CountryTransit(WwtParty, LossesParty):
    """One load flow gives both usage and losses."""


def dc_transit(grid: Grid, snapshots: Snapshots) -> Sums:
    """Sum each country's usage and losses with and without transit, by one DC load flow for each snapshot."""
    solvers = solvers_of(grid)
    tally = Tally(grid, snapshots.hours)
    loss = loss_factors(grid)
    *_, flow_mw = operating_points(grid, snapshots, solvers.network if snapshots.flow_mw is None else None)
    tally.add_with(flow_mw, loss * (np.square(flow_mw) @ snapshots.hours))
    for island in solvers.islands:
        inflow_mw = island.inward[:, None] * flow_mw[island.ties]
        left_mw, transit_mw = without_transit(inflow_mw)
        # The load flow is linear, so the island need not be solved again.
        before_mw = flow_mw[island.branches]
        after_mw = before_mw + island.responses @ (left_mw - inflow_mw)
        inside_mw_km = tally.km[island.branches] @ (np.abs(after_mw) - np.abs(before_mw))
        ties_mw_km = tally.km[island.ties] @ (np.abs(left_mw) - np.abs(inflow_mw))
        inside_losses_mw = loss[island.branches] @ (after_mw**2 - before_mw**2)
        tie_losses_mw = loss[island.ties] @ (left_mw**2 - inflow_mw**2) / 2
        tally.add_change(island, inflow_mw, transit_mw, inside_mw_km + ties_mw_km, inside_losses_mw + tie_losses_mw)
    return tally.finished()


def transit_by_country(
    models: Sequence[Model], ac: bool = False, mapper: Mapper = on_all_cores
) -> list[CountryTransit]:
    """Calculate each country's usage and losses with and without transit, over all models.

    Usage is a mean over the snapshots' hours, losses are their total. Without km or resistances, they are NaN.
    """
    method = ac_transit if ac else dc_transit
    hours = total_hours(models)
    by_country: dict[str, dict[Figure, float]] = {}
    for model in models:
        sums = summed(method, model, mapper)
        for index, country in enumerate(model.grid.countries):
            figures = by_country.setdefault(country, dict.fromkeys(Figure, 0.0))
            for figure, values in sums.items():
                value = float(values[index])
                if figure.is_mean:
                    value /= hours
                figures[figure] += value
    return [_row(country, by_country[country]) for country in sorted(by_country)]


def _row(country: str, figures: dict[Figure, float]) -> CountryTransit:
    """Make a country's row, with the share of its usage and the losses that are due to transit."""
    usage_with = figures[Figure.USAGE_WITH_MW_KM]
    usage_without = figures[Figure.USAGE_WITHOUT_MW_KM]
    losses_with = figures[Figure.LOSSES_WITH_MWH]
    losses_without = figures[Figure.LOSSES_WITHOUT_MWH]
    transit_share = 0.0
    if usage_with:
        transit_share = (usage_with - usage_without) / usage_with
    return {
        "party": country,
        "usage_with_mw_km": usage_with,
        "usage_without_mw_km": usage_without,
        "transit_mw": figures[Figure.TRANSIT_MW],
        "net_flow_mw": figures[Figure.NET_FLOW_MW],
        "losses_with_mwh": losses_with,
        "losses_without_mwh": losses_without,
        "transit_share": transit_share,
        "transit_losses_mwh": losses_with - losses_without,
    }


def require_resistances(grid: Grid) -> None:
    """Refuse a grid in which an AC branch has no resistance."""
    grid.require(np.isnan(loss_factors(grid)), "a resistance", "Losses need r_pu.")
