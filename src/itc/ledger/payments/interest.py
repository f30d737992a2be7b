"""Simple interest on what is overdue, by the day, over a year of 365 days."""

from collections.abc import Iterable
from datetime import date
from decimal import Decimal
from fractions import Fraction

from itc.core.money import half_up

_DAYS_IN_YEAR = 365


def interest_eur(
    amount_eur: Decimal, pay_by: date, paid: Iterable[tuple[date, Decimal]], today: date, percent: Decimal
) -> Decimal:
    """Work out the interest on an amount from its due date until today, at `percent` a year.

    `paid` has the day and amount of each payment. Each lowers what bears interest from its day on.
    """
    payments = sorted((day, paid_eur) for day, paid_eur in paid if day < today)
    # A last payment of nothing brings the count up to today.
    payments.append((today, Decimal()))
    euro_days = Fraction()
    counted_until = pay_by
    open_eur = amount_eur
    for day, paid_eur in payments:
        if day > counted_until:
            euro_days += max(Fraction(open_eur), Fraction()) * (day - counted_until).days
            counted_until = day
        open_eur -= paid_eur
    return half_up(euro_days * Fraction(percent) / 100 / _DAYS_IN_YEAR)
