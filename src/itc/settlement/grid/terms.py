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
from itc.grid.tracing import Asked, trace
from itc.grid.transit import require_resistances, transit_by_country
from itc.rules.terms import GridTransit, GridUse


def rounded(value: float, places: int) -> Decimal:
    return plain(half_up(Fraction(value), places))


def transit_terms(models: Sequence[Model], parties: Collection[str], horizontal: bool = False) -> list[GridTransit]:
    for model in models:
        lengths_km(model.grid)
    models = [horizontal_only(model) for model in models] if horizontal else models
    places = {"usage_with_mw_km": 2, "usage_without_mw_km": 2, "transit_mw": 4, "net_flow_mw": 4}
    rows = (row for row in transit_by_country(models) if row["party"] in parties)
    return [
        GridTransit(party=row["party"], **{name: rounded(row[name], n) for name, n in places.items()}) for row in rows
    ]


def use_terms(
    models: Sequence[Model],
    generation_share: float,
    used_only: bool,
    year_hours: int,
    shared_hours: Callable[[str, str], int],
) -> list[GridUse]:
    """`shared_hours` gives the hours in which two countries are both members."""
    for model in (model for model in models if model.snapshots.losses_mw is None):
        require_resistances(model.grid)
    traced = trace(models, Asked(("line_km", "transformers", "losses_mw"), used_only), generation_share)
    km, transformers, losses_mw = (traced.both_sides(name) for name in ("line_km", "transformers", "losses_mw"))
    rows = (
        GridUse(
            owner=owner,
            user=user,
            line_km=rounded(km[i, j], 4),
            transformers=rounded(transformers[i, j], 6),
            yearly_losses_mwh=rounded(losses_mw[i, j] * year_hours, 2),
            hours=shared_hours(owner, user),
        )
        for i, owner in enumerate(traced.countries)
        for j, user in enumerate(traced.countries)
        if i != j and shared_hours(owner, user)
    )
    return [row for row in rows if row.line_km or row.transformers or row.yearly_losses_mwh]
