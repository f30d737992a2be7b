"""Who pays whom, so that each party's balance is met."""

from collections.abc import Mapping
from decimal import Decimal
from typing import NamedTuple

from itc.core.money import total
from itc.inputs.config.accounts import FUND


class Transfer(NamedTuple):
    """One payment that is to be made. The payer or the payee may be the fund."""

    payer: str
    payee: str
    amount_eur: Decimal


def through_fund(balances_eur: Mapping[str, Decimal]) -> list[Transfer]:
    """Meet each party's balance by one transfer to or from the fund. A positive balance is received."""
    transfers = []
    for party, balance_eur in sorted(balances_eur.items()):
        if not balance_eur:
            continue
        if balance_eur > 0:
            transfers.append(Transfer(FUND, party, balance_eur))
        else:
            transfers.append(Transfer(party, FUND, -balance_eur))
    return transfers


def between_parties(balances_eur: Mapping[str, Decimal]) -> list[Transfer]:
    """Meet the balances by transfers from party to party. A positive balance is received.

    The largest payer pays the largest payee, and so on; a tie goes to the first code. Each transfer clears one of
    them, and the last both. The fund takes part only with what it gains or gives up under carry-over.
    """
    left_eur = {**balances_eur, FUND: -total(balances_eur.values())}
    parties = sorted(left_eur)
    transfers = []
    while any(left_eur.values()):
        payer = min(parties, key=lambda party: left_eur[party])
        payee = max(parties, key=lambda party: left_eur[party])
        amount_eur = min(-left_eur[payer], left_eur[payee])
        transfers.append(Transfer(payer, payee, amount_eur))
        left_eur[payer] += amount_eur
        left_eur[payee] -= amount_eur
    return sorted(transfers)
