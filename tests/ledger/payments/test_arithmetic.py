"""Transfers and interest, worked by hand."""

from collections import Counter
from datetime import date
from decimal import Decimal

import pytest
from hypothesis import given, strategies

from itc.ledger.payments.interest import interest_eur
from itc.ledger.payments.transfers import between_parties, through_fund
from support import eur


def test_the_two_routes():
    balances = eur(AT=70, CH="0.50", DE=-60, FR="-20.50", IT=0)
    assert through_fund(balances) == [("FUND", "AT", 70), ("FUND", "CH", 0.5), ("DE", "FUND", 60), ("FR", "FUND", 20.5)]
    assert between_parties(balances) == [("DE", "AT", 60), ("FR", "AT", 10), ("FR", "CH", 0.5), ("FR", "FUND", 10)]


@given(strategies.lists(strategies.integers(-(10**9), 10**9), min_size=1, max_size=35))
def test_transfers_meet_every_balance_and_are_fewer_than_the_parties(cents):
    balances = {f"P{n}": Decimal(each) / 100 for n, each in enumerate([*cents, -sum(cents)])}
    transfers, got = between_parties(balances), Counter()
    for payer, payee, amount in transfers:
        got[payer] -= amount
        got[payee] += amount
    assert got == Counter(balances)
    assert len(transfers) < len(balances)


@pytest.mark.parametrize(
    ("paid", "today", "expected"),
    [
        ({}, 10, "0"),
        ({}, 20, "1000"),  # EUR 100 a day
        ({5: 182_500, 14: 182_500}, 20, "200"),
        ({12: 400_000}, 20, "200"),
        ({25: 365_000}, 20, "1000"),
        ({12: 365_000, 17: -182_500}, 20, "350"),
    ],
)
def test_interest_runs_on_what_is_open_each_day(paid, today, expected):
    days = [(date(2025, 1, day), Decimal(amount)) for day, amount in paid.items()]
    assert interest_eur(Decimal(365_000), date(2025, 1, 10), days, date(2025, 1, today), Decimal(10)) == Decimal(
        expected
    )
