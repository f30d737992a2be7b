"""What a grid rulebook would pay on a model alone, with no workspace: each country is a party for a year."""

from collections.abc import Sequence
from decimal import Decimal

from itc.config_reader.rulebooks import rulebook
from itc.config_reader.tables import LOSS_PRICE
from itc.grid.lengths import equivalent_lines, lengths_km
from itc.grid.model import YEAR_H, Model
from itc.money import exactly
from itc.rules.calculation import calculate
from itc.rules.data import Data
from itc.rules.results import Account
from itc.rules.terms import ONE_FUND, Member, Terms
from itc.settlement.grid.terms import rounded, transit_terms, use_terms

METHODS = ("wwt", "florence")
_YEAR, _HOURS = 2025, int(YEAR_H)


def _numbers(name: str) -> dict[str, Decimal | None]:
    return {key: parameter.value(_YEAR) for key, parameter in rulebook(name).parameters.items()}


def standard_costs_eur(model: Model) -> dict[str, Decimal]:
    """Each country's yearly network cost, at the standard costs of the florence rulebook."""
    grid, unit = model.grid, {key: float(value or 0) for key, value in _numbers("florence").items()}
    lines_eur = lengths_km(grid) * equivalent_lines(grid) * unit["line_cost_eur_per_km"]
    value_eur = grid.branches.circuits * (lines_eur + grid.is_transformer * unit["transformer_cost_eur"])
    yearly_eur = grid.ownership @ value_eur * unit["yearly_cost_share"]
    return {country: rounded(cost, 2) for country, cost in zip(grid.countries, yearly_eur, strict=True)}


@exactly
def payments(
    models: Sequence[Model], method: str, network_cost_eur: Decimal | None = None, loss_price: Decimal = Decimal(0)
) -> list[Account]:
    book, countries, numbers = rulebook(method), models[0].grid.countries, _numbers(method)
    costs_eur = (
        standard_costs_eur(models[0]) if network_cost_eur is None else dict.fromkeys(countries, network_cost_eur)
    )
    common = {
        "scheme": ONE_FUND,
        "areas": [],
        "pays_perimeter_fee": False,
        "member_hours": _HOURS,
        "part_hours": _HOURS,
    }
    costs = {country: {"network_cost_eur": costs_eur[country], LOSS_PRICE: loss_price} for country in countries}
    share = float(numbers.get("generation_share") or 0)
    terms = Terms(
        kind="final",
        period=str(_YEAR),
        reference=str(_YEAR),
        timezone="UTC",
        year_hours=_HOURS,
        period_hours=_HOURS,
        rulebook=method,
        revision=book.revision,
        parameters=numbers,
        options={key: option.default for key, option in book.options.items() if key not in numbers},
        members=[
            Member.model_validate(common | {"party": c, "name": c, "member_state": c, "costs": costs[c]})
            for c in countries
        ],
        grid_transit=transit_terms(models, countries) if "grid_transit" in book.needs else [],
        grid_use=use_terms(models, share, False, _HOURS, lambda *_: _HOURS) if "grid_use" in book.needs else [],
    )
    return calculate(terms, Data({}, {})).accounts
