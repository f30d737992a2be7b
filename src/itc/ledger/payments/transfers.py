"""Who pays whom, so that each party's balance is met."""

from collections.abc import Mapping
from decimal import Decimal
from typing import NamedTuple

from itc.core.money import total
from itc.inputs.config.accounts import FUND


class Transfer(NamedTuple):
    payer: str
    payee: str
    amount_eur: Decimal


def through_fund(balances_eur: Mapping[str, Decimal]) -> list[Transfer]:
    """A positive balance is received."""
    return [
        Transfer(FUND, party, eur) if eur > 0 else Transfer(party, FUND, -eur)
        for party, eur in sorted(balances_eur.items())
        if eur
    ]


def between_parties(balances_eur: Mapping[str, Decimal]) -> list[Transfer]:
    """The largest payer pays the largest payee, and so on. Each transfer clears one of them, and the last both.

    The fund takes part only with what it gains or gives up under carry-over.
    """
    left = {**balances_eur, FUND: -total(balances_eur.values())}
    transfers = []
    while any(left.values()):
        payer, payee = min(sorted(left), key=left.__getitem__), max(sorted(left), key=left.__getitem__)
        transfers.append(Transfer(payer, payee, min(-left[payer], left[payee])))
        left[payer] += transfers[-1].amount_eur
        left[payee] -= transfers[-1].amount_eur
    return sorted(transfers)
