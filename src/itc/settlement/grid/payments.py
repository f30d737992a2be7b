"""What a grid rulebook would pay on a model alone, with no workspace: each country is a party for a year."""

from collections.abc import Sequence
from decimal import Decimal
from typing import TypedDict

from itc.core.choices import RunKind
from itc.core.money import ZERO, exactly, share_out, total
from itc.grid.lengths import equivalent_lines, lengths_km
from itc.grid.model import YEAR_H, Model
from itc.inputs.config.rulebooks import Requirement, load_rulebook
from itc.inputs.config.tables import LOSS_PRICE
from itc.rules.calculation import calculate
from itc.rules.data import Data
from itc.rules.results import Account
from itc.rules.terms import ONE_FUND, Member, Terms
from itc.settlement.grid.terms import rounded, transit_terms, use_terms

_YEAR = 2025  # the year whose parameters are taken
_HOURS = int(YEAR_H)


class PaymentRow(TypedDict):
    """What one country pays for the others' networks, and receives for its own."""

    party: str
    pays_to_eur: dict[str, Decimal]  # by the country whose network it uses
    used_by_others_eur: Decimal
    use_of_others_eur: Decimal
    net_eur: Decimal
    percent: float  # its part of all net receipts, or of all net payments


def _numbers(name: str) -> dict[str, Decimal | None]:
    """Give the parameters of the rulebook `name`."""
    return {key: parameter.value(_YEAR) for key, parameter in load_rulebook(name).parameters.items()}


def standard_costs_eur(model: Model) -> dict[str, Decimal]:
    """Work out each country's yearly network cost, at the standard costs of the florence rulebook."""
    grid = model.grid
    unit = {key: float(value or 0) for key, value in _numbers("florence").items()}
    lines_eur = lengths_km(grid) * equivalent_lines(grid) * unit["line_cost_eur_per_km"]
    value_eur = grid.branches.circuits * (lines_eur + grid.is_transformer * unit["transformer_cost_eur"])
    yearly_eur = grid.ownership @ value_eur * unit["yearly_cost_share"]
    return {country: rounded(cost, 2) for country, cost in zip(grid.countries, yearly_eur, strict=True)}


@exactly
def payments(
    models: Sequence[Model],
    method: str,
    network_cost_eur: Decimal | None = None,
    loss_price: Decimal = Decimal(0),
    horizontal: bool = False,
) -> list[Account]:
    """Calculate each country's account under the rulebook `method`.

    Each network costs `network_cost_eur` a year, or without it the standard costs.
    """
    return calculate(_terms(models, method, network_cost_eur, loss_price, horizontal), Data({}, {})).accounts


@exactly
def payment_table(
    models: Sequence[Model], method: str, network_cost_eur: Decimal | None, loss_price: Decimal, horizontal: bool
) -> list[PaymentRow]:
    """List what each country pays to each other, and its part of all net receipts or payments.

    These are the thesis's tables 7.7 and 7.8.
    """
    terms = _terms(models, method, network_cost_eur, loss_price, horizontal)
    accounts = calculate(terms, Data({}, {})).accounts
    unit = {name: value or ZERO for name, value in terms.parameters.items()}
    # A host's claim is shared out by the use of its network where that is traced, and otherwise by CANF.
    canf_mwh = {account.party: account.workings.get("canf_mwh", ZERO) for account in accounts}
    weights = {host.party: dict(canf_mwh) for host in accounts}
    for use in terms.grid_use:
        value_eur = use.line_km * unit["line_cost_eur_per_km"] + use.transformers * unit["transformer_cost_eur"]
        weights[use.owner][use.user] = value_eur * unit["yearly_cost_share"] + use.yearly_losses_mwh * loss_price
    paid = {host.party: share_out(host.claim_eur, weights[host.party]) for host in accounts}
    all_net_eur = [account.net_eur for account in accounts]
    rows: list[PaymentRow] = []
    for account in accounts:
        party = account.party
        to_others = {host: shares[party] for host, shares in paid.items() if host != party}
        rows.append(
            {
                "party": party,
                "pays_to_eur": to_others,
                "used_by_others_eur": account.claim_eur - paid[party][party],
                "use_of_others_eur": total(to_others.values()),
                "net_eur": account.net_eur,
                "percent": signed_percent(account.net_eur, all_net_eur),
            }
        )
    return rows


def signed_percent(amount_eur: Decimal, all_eur: Sequence[Decimal]) -> float:
    """Give an amount in per cent of all amounts that have its sign. The result keeps that sign."""
    if not amount_eur:
        return 0.0
    same_sign_eur = total(eur for eur in all_eur if eur * amount_eur > 0)
    return float(100 * amount_eur / abs(same_sign_eur))


def _terms(
    models: Sequence[Model], method: str, network_cost_eur: Decimal | None, loss_price: Decimal, horizontal: bool
) -> Terms:
    """Make the terms of a clearing in which each country of the model is a member all year."""
    rulebook = load_rulebook(method)
    countries = models[0].grid.countries
    numbers = _numbers(method)
    if network_cost_eur is None:
        costs_eur = standard_costs_eur(models[0])
    else:
        costs_eur = dict.fromkeys(countries, network_cost_eur)
    members = [_member(country, costs_eur[country], loss_price) for country in countries]
    grid_transit = []
    if Requirement.GRID_TRANSIT in rulebook.needs:
        grid_transit = transit_terms(models, countries, horizontal)
    grid_use = []
    if Requirement.GRID_USE in rulebook.needs:
        share = float(numbers.get("generation_share") or 0)
        grid_use = use_terms(models, share, used_only=False, year_hours=_HOURS, shared_hours=lambda *_: _HOURS)
    return Terms(
        kind=RunKind.FINAL,
        period=str(_YEAR),
        reference=str(_YEAR),
        timezone="UTC",
        year_hours=_HOURS,
        period_hours=_HOURS,
        rulebook=method,
        revision=rulebook.revision,
        parameters=numbers,
        options={key: option.default for key, option in rulebook.options.items() if key not in numbers},
        members=members,
        grid_transit=grid_transit,
        grid_use=grid_use,
    )


def _member(country: str, network_cost_eur: Decimal, loss_price: Decimal) -> Member:
    """Make a country a member for the whole year, with no perimeter fee."""
    return Member(
        party=country,
        name=country,
        member_state=country,
        scheme=ONE_FUND,
        areas=[],
        pays_perimeter_fee=False,
        member_hours=_HOURS,
        part_hours=_HOURS,
        costs={"network_cost_eur": network_cost_eur, LOSS_PRICE: loss_price},
    )
