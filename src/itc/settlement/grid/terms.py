"""The results of the grid methods as terms of a run.

They are rounded well above the solvers' last digits, so that another machine gets the same terms.
"""

from collections.abc import Callable, Collection, Sequence
from decimal import Decimal
from fractions import Fraction

from itc.core.money import half_up, plain
from itc.grid.horizontal import horizontal_only
from itc.grid.lengths import lengths_km
from itc.grid.model import Model
from itc.grid.tracing import Measure, TraceRequest, trace
from itc.grid.transit import require_resistances, transit_by_country
from itc.rules.terms import GridTransit, GridUse


def rounded(value: float, places: int) -> Decimal:
    """Round a float half up to an exact decimal with at most so many places."""
    return plain(half_up(Fraction(value), places))


def transit_terms(models: Sequence[Model], parties: Collection[str], horizontal: bool = False) -> list[GridTransit]:
    """Work out each party's transit, and the use of its network with and without it.

    With `horizontal`, only the use of the horizontal network counts.
    """
    for model in models:
        lengths_km(model.grid)  # called only for its refusal of a grid whose lengths are unknown
    if horizontal:
        models = [horizontal_only(model) for model in models]
    terms = []
    for row in transit_by_country(models):
        if row["party"] in parties:
            term = GridTransit(
                party=row["party"],
                usage_with_mw_km=rounded(row["usage_with_mw_km"], 2),
                usage_without_mw_km=rounded(row["usage_without_mw_km"], 2),
                transit_mw=rounded(row["transit_mw"], 4),
                net_flow_mw=rounded(row["net_flow_mw"], 4),
            )
            terms.append(term)
    return terms


def use_terms(
    models: Sequence[Model],
    generation_share: float,
    used_only: bool,
    year_hours: int,
    shared_hours: Callable[[str, str], int],
) -> list[GridUse]:
    """Trace what each country uses of each other's network.

    `shared_hours` gives the hours in which an owner and a user are both members.
    """
    for model in models:
        if model.snapshots.losses_mw is None:
            require_resistances(model.grid)
    asked = TraceRequest((Measure.LINE_KM, Measure.TRANSFORMERS, Measure.LOSSES_MW), used_only)
    traced = trace(models, asked, generation_share)
    km = traced.both_sides(Measure.LINE_KM)
    transformers = traced.both_sides(Measure.TRANSFORMERS)
    losses_mw = traced.both_sides(Measure.LOSSES_MW)
    terms = []
    for row, owner in enumerate(traced.countries):
        for column, user in enumerate(traced.countries):
            if owner == user or not shared_hours(owner, user):
                continue
            term = GridUse(
                owner=owner,
                user=user,
                line_km=rounded(km[row, column], 4),
                transformers=rounded(transformers[row, column], 6),
                yearly_losses_mwh=rounded(losses_mw[row, column] * year_hours, 2),
                hours=shared_hours(owner, user),
            )
            if term.line_km or term.transformers or term.yearly_losses_mwh:
                terms.append(term)
    return terms
