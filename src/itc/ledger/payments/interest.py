"""Simple interest on what is overdue, by the day, over a year of 365 days."""

from collections.abc import Iterable
from datetime import date
from decimal import Decimal
from fractions import Fraction

from itc.core.money import half_up


def interest_eur(
    amount_eur: Decimal, pay_by: date, paid: Iterable[tuple[date, Decimal]], today: date, percent: Decimal
) -> Decimal:
    euro_days, since, open_eur = Fraction(), pay_by, amount_eur
    for day, eur in [*sorted(payment for payment in paid if payment[0] < today), (today, Decimal())]:
        if day > since:
            euro_days += max(Fraction(open_eur), Fraction()) * (day - since).days
            since = day
        open_eur -= eur
    return half_up(euro_days * Fraction(percent) / 100 / 365)
