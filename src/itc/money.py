"""Exact amounts: rounding half up, and sharing by largest remainder. Both work on the absolute value."""

from collections.abc import Iterable, Mapping
from decimal import Decimal
from fractions import Fraction

ZERO = Decimal("0.00")


def half_up(value: Fraction | Decimal, places: int = 2) -> Decimal:
    numerator, denominator = value.as_integer_ratio()
    units = (2 * abs(numerator) * 10**places + denominator) // (2 * denominator)
    return Decimal(f"{units if numerator >= 0 else -units}e-{places}")


def total(amounts: Iterable[Decimal]) -> Decimal:
    return sum(amounts, ZERO)


def share_out(amount_eur: Decimal, weights: Mapping[str, Decimal | Fraction]) -> dict[str, Decimal]:
    """Shares that add up to the amount exactly. Ties go to the first party code."""
    if not amount_eur:
        return dict.fromkeys(weights, ZERO)
    whole = sum(Fraction(weight) for weight in weights.values())
    if not whole:
        raise ZeroDivisionError("nothing to share by")
    cents = int(abs(amount_eur) * 100)
    parts = {party: divmod(cents * Fraction(weight) / whole, 1) for party, weight in weights.items()}
    spare = cents - sum(floor for floor, _ in parts.values())
    rounded_up = set(sorted(parts, key=lambda party: (-parts[party][1], party))[:spare])
    sign = 1 if amount_eur > 0 else -1
    return {party: Decimal(f"{sign * (floor + (party in rounded_up))}e-2") for party, (floor, _) in parts.items()}


def plain(number: Decimal) -> Decimal:
    """The same number without trailing zeros, so that 80.50 and 80.5 hash alike."""
    text = f"{number:f}"
    return Decimal(text.rstrip("0").rstrip(".") if "." in text else text) if number else Decimal(0)
