"""Exact amounts: rounding half up, and sharing by largest remainder. Both work on the absolute value."""

from collections.abc import Callable, Iterable, Mapping
from decimal import ROUND_HALF_EVEN, Context, Decimal, DivisionByZero, InvalidOperation, Overflow, localcontext
from fractions import Fraction
from functools import wraps
from types import FunctionType
from typing import ParamSpec, TypeVar

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

ZERO = Decimal("0.00")
# Every field is given, since a caller can change the defaults of `decimal` too.
_CONTEXT = Context(28, ROUND_HALF_EVEN, -999_999, 999_999, 1, 0, [], [DivisionByZero, InvalidOperation, Overflow])


def exactly(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Runs a function in our own decimal context, so that a caller's precision cannot round an amount."""

    @wraps(function)
    def call(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Result:
        with localcontext(_CONTEXT):
            return function(*arguments, **keywords)

    return call


def exact_methods(cls: type[Result]) -> type[Result]:
    """`exactly` for each public method and property of a class that callers get hold of."""
    for name, member in [item for item in vars(cls).items() if not item[0].startswith("_")]:
        if isinstance(member, FunctionType):
            setattr(cls, name, exactly(member))
        elif isinstance(member, property) and member.fget:
            setattr(cls, name, property(exactly(member.fget)))
    return cls


def half_up(value: Fraction | Decimal, places: int = 2) -> Decimal:
    numerator, denominator = value.as_integer_ratio()
    units = (2 * abs(numerator) * 10**places + denominator) // (2 * denominator)
    return Decimal(f"{units if numerator >= 0 else -units}e-{places}")


@exactly
def total(amounts: Iterable[Decimal]) -> Decimal:
    return sum(amounts, ZERO)


@exactly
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
