"""Exact amounts: rounding half up, and sharing by largest remainder. Both treat a negative amount as its mirror."""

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
_CONTEXT = Context(
    prec=28,
    rounding=ROUND_HALF_EVEN,
    Emin=-999_999,
    Emax=999_999,
    capitals=1,
    clamp=0,
    flags=[],
    traps=[DivisionByZero, InvalidOperation, Overflow],
)


def exactly(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Make a function run in our own decimal context, so that a caller's precision cannot round an amount."""

    @wraps(function)
    def call(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Result:
        with localcontext(_CONTEXT):
            return function(*arguments, **keywords)

    return call


def exact_methods(cls: type[Result]) -> type[Result]:
    """Apply `exactly` to each public method and property of a class that callers get hold of."""
    for name, member in list(vars(cls).items()):
        if name.startswith("_"):
            continue
        if isinstance(member, FunctionType):
            setattr(cls, name, exactly(member))
        elif isinstance(member, property) and member.fget:
            setattr(cls, name, property(exactly(member.fget)))
    return cls


def half_up(value: Fraction | Decimal, places: int = 2) -> Decimal:
    """Round a number exactly, by default to the cent. A half goes away from zero."""
    numerator, denominator = value.as_integer_ratio()
    units = (2 * abs(numerator) * 10**places + denominator) // (2 * denominator)
    return Decimal(f"{units if numerator >= 0 else -units}e-{places}")


@exactly
def total(amounts: Iterable[Decimal]) -> Decimal:
    """Add up amounts exactly. The total of none is 0.00."""
    return sum(amounts, ZERO)


@exactly
def share_out(amount_eur: Decimal, weights: Mapping[str, Decimal | Fraction]) -> dict[str, Decimal]:
    """Share an amount among parties by their weights, so that the shares add up to it exactly.

    Each share is rounded down to the cent. The spare cents go to the largest remainders, and a tie to the first party
    code. Raises `ZeroDivisionError` if there is an amount but the weights add up to zero.
    """
    if not amount_eur:
        return dict.fromkeys(weights, ZERO)
    total_weight = sum(Fraction(weight) for weight in weights.values())
    if not total_weight:
        raise ZeroDivisionError("nothing to share by")
    cents = int(abs(amount_eur) * 100)
    shares_cents: dict[str, int] = {}
    remainders: dict[str, Fraction] = {}
    for party, weight in weights.items():
        shares_cents[party], remainders[party] = divmod(cents * Fraction(weight) / total_weight, 1)
    spare_cents = cents - sum(shares_cents.values())
    largest_remainder_first = sorted(remainders, key=lambda party: (-remainders[party], party))
    for party in largest_remainder_first[:spare_cents]:
        shares_cents[party] += 1
    sign = 1 if amount_eur > 0 else -1
    return {party: Decimal(f"{sign * share_cents}e-2") for party, share_cents in shares_cents.items()}


def plain(number: Decimal) -> Decimal:
    """Strip a number of its trailing zeros, so that 80.50 and 80.5 hash alike."""
    if not number:
        return Decimal(0)
    text = f"{number:f}"
    if "." in text:
        text = text.rstrip("0").rstrip(".")
    return Decimal(text)
