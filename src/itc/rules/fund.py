"""One fund: what must be raised, who contributes, and who carries the balance."""

from collections.abc import Callable, Mapping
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


def settle_fund(
    rulebook: Rulebook, terms: Terms, accounts: list[Account], warnings: list[str]
) -> tuple[list[Account], Fund]:
    scheme = accounts[0].scheme
    claims_eur = total(account.claim_eur for account in accounts)
    perimeter_eur = total(account.perimeter_eur for account in accounts)
    carried_in_eur = total(account.carried_in_eur for account in accounts)
    to_raise_eur = claims_eur - perimeter_eur - carried_in_eur
    # A fund with no members has nobody to raise from or to relieve, so its balances wait.
    is_idle = not any(account.is_member for account in accounts)
    if terms.option.recovery == Recovery.EXACT and not is_idle:
        rates, charged = _exact(rulebook, accounts, to_raise_eur)
        if to_raise_eur < 0:
            warnings.append(f"In scheme {scheme} the income exceeds the claims, so the contributions are negative.")
    else:
        rates = _rates(rulebook, terms, accounts, to_raise_eur, warnings)
        charged = {a.party: {c.name: _charge(a, c, rates[c.name]) for c in rulebook.charges} for a in accounts}
    accounts = [
        account.model_copy(
            update={"charges_eur": charged[account.party], "contribution_eur": total(charged[account.party].values())}
        )
        for account in accounts
    ]
    contribution_eur = total(account.contribution_eur for account in accounts)
    balance_eur = contribution_eur - to_raise_eur
    carried_out = {a.party: a.carried_in_eur for a in accounts} if is_idle else _share_balance(balance_eur, accounts)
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
    return [account.model_copy(update={"carried_out_eur": carried_out[account.party]}) for account in accounts], fund


def shared(amount_eur: Decimal, weights: Mapping[str, Decimal], what: str, by: str) -> dict[str, Decimal]:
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
    return account.workings[charge.volume] if account.is_member else ZERO


def _charge(account: Account, charge: Charge, rate: Decimal) -> Decimal:
    return half_up(Fraction(rate) * Fraction(_volume(account, charge)))


def _rate(amount_eur: Decimal, accounts: list[Account], charge: Charge) -> Decimal:
    volume = sum(Fraction(_volume(account, charge)) for account in accounts)
    if amount_eur and not volume:
        raise _division_by_zero(amount_eur, f"The amount to raise in scheme {accounts[0].scheme}", _volume_name(charge))
    return half_up(Fraction(amount_eur) / volume if amount_eur else Fraction(0), RATE_DECIMALS)


def _volume_name(charge: Charge) -> str:
    return "the net flow (CANF)" if charge.volume == "canf_mwh" else charge.volume


def _exact(
    rulebook: Rulebook, accounts: list[Account], to_raise_eur: Decimal
) -> tuple[dict[str, Decimal], dict[str, dict[str, Decimal]]]:
    charge = rulebook.exact_charge
    rate = _rate(to_raise_eur, accounts, charge)
    # Where months are added up, they have shared all but last year's balance.
    by_months = {account.party: account.workings.get(CONTRIBUTED, ZERO) for account in accounts}
    rest_eur = to_raise_eur - total(by_months.values())
    shares = share_out(rest_eur, {account.party: _volume(account, charge) for account in accounts})
    return {charge.name: rate}, {party: {charge.name: by_months[party] + share} for party, share in shares.items()}


def _rates(
    rulebook: Rulebook, terms: Terms, accounts: list[Account], to_raise_eur: Decimal, warnings: list[str]
) -> dict[str, Decimal]:
    scheme = accounts[0].scheme
    if terms.rates is not None and scheme in terms.rates:
        return terms.rates[scheme]
    stated = {charge.name: terms.parameters[charge.rate] if charge.rate else None for charge in rulebook.charges}
    rates = {name: rate or half_up(ZERO, RATE_DECIMALS) for name, rate in stated.items()}
    open_charge = next((charge for charge in rulebook.charges if stated[charge.name] is None), None)
    if terms.rates is not None:
        if any(account.is_member for account in accounts):
            warnings.append(f"{terms.forecast} has no rate for scheme {scheme}, so its claims are carried over.")
    elif open_charge and any(account.is_member for account in accounts):
        raised_eur = total(_charge(a, charge, rates[charge.name]) for a in accounts for charge in rulebook.charges)
        rates[open_charge.name] = _rate(max(to_raise_eur - raised_eur, ZERO), accounts, open_charge)
    return rates


def _share_balance(balance_eur: Decimal, accounts: list[Account]) -> dict[str, Decimal]:
    def weights(of: Callable[[Account], Decimal]) -> dict[str, Decimal]:
        return {account.party: of(account) for account in accounts}

    # A shortfall is also borne by those who are still owed the last one.
    by_claim = weights(lambda a: max(a.claim_eur, ZERO) + (max(-a.carried_in_eur, ZERO) if balance_eur < 0 else ZERO))
    chosen = by_claim if any(by_claim.values()) else weights(lambda account: account.contribution_eur)
    return shared(
        balance_eur, chosen, f"The balance of scheme {accounts[0].scheme}", "the claim, and the contribution,"
    )
