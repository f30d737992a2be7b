"""One fund: what must be raised, who contributes, and who carries the balance."""

from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction

from itc.core.errors import Refusal
from itc.core.money import ZERO, half_up, share_out, total
from itc.inputs.config.options import Recovery
from itc.inputs.config.rulebooks import Charge, Rulebook
from itc.rules.months import CONTRIBUTED
from itc.rules.results import Account, Fund
from itc.rules.terms import Terms

RATE_DECIMALS = 4

ChargesByParty = dict[str, dict[str, Decimal]]  # EUR, by party and charge


def settle_fund(
    rulebook: Rulebook, terms: Terms, accounts: list[Account], warnings: list[str]
) -> tuple[list[Account], Fund]:
    """Work out what one scheme's fund must raise, charge it to the accounts, and share out the balance.

    Returns the accounts with their contributions and the balances that they carry out, and the fund's totals.
    Any warning is appended to `warnings`.
    """
    scheme = accounts[0].scheme
    claims_eur = total(account.claim_eur for account in accounts)
    perimeter_eur = total(account.perimeter_eur for account in accounts)
    carried_in_eur = total(account.carried_in_eur for account in accounts)
    to_raise_eur = claims_eur - perimeter_eur - carried_in_eur

    # A fund with no members has nobody to raise from or to relieve, so its balances wait.
    has_members = any(account.is_member for account in accounts)
    if terms.option.recovery == Recovery.EXACT and has_members:
        rates, charges_eur = _recover_exactly(rulebook, accounts, to_raise_eur)
        if to_raise_eur < 0:
            warnings.append(f"In scheme {scheme} the income exceeds the claims, so the contributions are negative.")
    else:
        rates = _carry_over_rates(rulebook, terms, accounts, to_raise_eur, warnings)
        charges_eur = {account.party: _charges_at(rates, rulebook, account) for account in accounts}
    accounts = [_with_charges(account, charges_eur[account.party]) for account in accounts]

    contribution_eur = total(account.contribution_eur for account in accounts)
    balance_eur = contribution_eur - to_raise_eur
    if has_members:
        carried_out_eur = _share_balance(balance_eur, accounts)
    else:
        carried_out_eur = {account.party: account.carried_in_eur for account in accounts}
    accounts = [account.model_copy(update={"carried_out_eur": carried_out_eur[account.party]}) for account in accounts]

    fund = Fund(
        scheme=scheme,
        claims_eur=claims_eur,
        perimeter_eur=perimeter_eur,
        carried_in_eur=carried_in_eur,
        to_raise_eur=to_raise_eur,
        contribution_eur=contribution_eur,
        balance_eur=balance_eur,
        rates=rates,
    )
    return accounts, fund


def shared(amount_eur: Decimal, weights: Mapping[str, Decimal], what: str, by: str) -> dict[str, Decimal]:
    """Share out an amount by weights, or refuse if they are all zero.

    For the refusal, `what` names the amount and `by` the weights.
    """
    try:
        return share_out(amount_eur, weights)
    except ZeroDivisionError:
        raise _division_by_zero(amount_eur, what, by) from None


def _division_by_zero(amount_eur: Decimal, what: str, by: str) -> Refusal:
    return Refusal(
        f"{what} (EUR {amount_eur:,}) cannot be shared out: {by} is zero for every party. "
        "Check the members in config/parties.csv, and that their flows are in the lake."
    )


def _volume(account: Account, charge: Charge) -> Decimal:
    """Give the volume on which an account pays a charge. One that only carries a balance has none."""
    return account.workings[charge.volume] if account.is_member else ZERO


def _charges_at(rates: Mapping[str, Decimal], rulebook: Rulebook, account: Account) -> dict[str, Decimal]:
    """Work out each of an account's charges as rate times volume, rounded to the cent."""
    charges_eur = {}
    for charge in rulebook.charges:
        charges_eur[charge.name] = half_up(Fraction(rates[charge.name]) * Fraction(_volume(account, charge)))
    return charges_eur


def _with_charges(account: Account, charges_eur: dict[str, Decimal]) -> Account:
    """Copy an account with these charges, and with their total as its contribution."""
    return account.model_copy(update={"charges_eur": charges_eur, "contribution_eur": total(charges_eur.values())})


def _rate_to_raise(amount_eur: Decimal, accounts: list[Account], charge: Charge) -> Decimal:
    """Work out the rate, in EUR/MWh, at which a charge raises this amount from the accounts."""
    volume = sum(Fraction(_volume(account, charge)) for account in accounts)
    if not amount_eur:
        return half_up(ZERO, RATE_DECIMALS)
    if not volume:
        raise _division_by_zero(amount_eur, f"The amount to raise in scheme {accounts[0].scheme}", _volume_name(charge))
    return half_up(Fraction(amount_eur) / volume, RATE_DECIMALS)


def _volume_name(charge: Charge) -> str:
    return "the net flow (CANF)" if charge.volume == "canf_mwh" else charge.volume


def _recover_exactly(
    rulebook: Rulebook, accounts: list[Account], to_raise_eur: Decimal
) -> tuple[dict[str, Decimal], ChargesByParty]:
    """Share the amount to raise by volume, to the cent. Returns the rate, for information, and the charges."""
    charge = rulebook.exact_charge
    rate = _rate_to_raise(to_raise_eur, accounts, charge)
    # In a clearing that adds up its months, the months have shared out everything but last year's balance.
    by_months_eur = {account.party: account.workings.get(CONTRIBUTED, ZERO) for account in accounts}
    rest_eur = to_raise_eur - total(by_months_eur.values())
    volumes = {account.party: _volume(account, charge) for account in accounts}
    charges_eur = {}
    for party, share_eur in share_out(rest_eur, volumes).items():
        charges_eur[party] = {charge.name: by_months_eur[party] + share_eur}
    return {charge.name: rate}, charges_eur


def _carry_over_rates(
    rulebook: Rulebook, terms: Terms, accounts: list[Account], to_raise_eur: Decimal, warnings: list[str]
) -> dict[str, Decimal]:
    """Give the rate of each charge, in EUR/MWh: the forecast's if there is one, and otherwise the rulebook's.

    Without a forecast, the first charge that has no stated rate raises whatever the others leave.
    """
    scheme = accounts[0].scheme
    if terms.rates is not None and scheme in terms.rates:
        return terms.rates[scheme]

    rates = {}
    charges_without_rate = []
    for charge in rulebook.charges:
        stated_rate = terms.parameters[charge.rate] if charge.rate else None
        rates[charge.name] = stated_rate or half_up(ZERO, RATE_DECIMALS)
        if stated_rate is None:
            charges_without_rate.append(charge)

    if not any(account.is_member for account in accounts):
        return rates
    if terms.rates is not None:
        warnings.append(f"{terms.forecast} has no rate for scheme {scheme}, so its claims are carried over.")
    elif charges_without_rate:
        raised_eur = total(total(_charges_at(rates, rulebook, account).values()) for account in accounts)
        lacking_eur = max(to_raise_eur - raised_eur, ZERO)
        open_charge = charges_without_rate[0]
        rates[open_charge.name] = _rate_to_raise(lacking_eur, accounts, open_charge)
    return rates


def _share_balance(balance_eur: Decimal, accounts: list[Account]) -> dict[str, Decimal]:
    """Share a fund's surplus or shortfall by the parties' claims, or by their contributions if none has a claim."""
    weights_eur = {}
    for account in accounts:
        weights_eur[account.party] = max(account.claim_eur, ZERO)
        if balance_eur < 0:
            # A shortfall is also borne by those who are still owed the last one.
            weights_eur[account.party] += max(-account.carried_in_eur, ZERO)
    if not any(weights_eur.values()):
        weights_eur = {account.party: account.contribution_eur for account in accounts}
    what = f"The balance of scheme {accounts[0].scheme}"
    return shared(balance_eur, weights_eur, what, "the claim, and the contribution,")
