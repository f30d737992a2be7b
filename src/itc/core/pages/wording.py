"""Numbers, amounts and dates as documents write them."""

from datetime import date
from decimal import Decimal
from fractions import Fraction

from itc.core.money import half_up, plain
from itc.core.periods import Period

Number = Decimal | Fraction | int | float
MONTHS = "January February March April May June July August September October November December".split()  # noqa: SIM905
_SMALL = (  # noqa: SIM905
    "zero one two three four five six seven eight nine ten eleven twelve thirteen fourteen fifteen sixteen "
    "seventeen eighteen nineteen"
).split()
_TENS = ("", "", "twenty", "thirty", "forty", "fifty", "sixty", "seventy", "eighty", "ninety")
_SCALES = ((10**12, "trillion"), (10**9, "billion"), (10**6, "million"), (1000, "thousand"), (100, "hundred"))
_UNITS = {
    "_eur_per_mwh": "EUR/MWh",
    "_eur_per_km": "EUR/km",
    "_eur": "EUR",
    "_mwh": "MWh",
    "_hours": "h",
    "_mw_km": "MW·km",
    "_km": "km",
}


def fixed(value: Number, places: int = 2) -> str:
    return f"{half_up(Fraction(value), places):,f}".replace("-", "−")


def trimmed(value: Number, places: int) -> str:
    return f"{plain(half_up(Fraction(value), places)):,f}".replace("-", "−")


def unit_of(name: str) -> str:
    return next((unit for suffix, unit in _UNITS.items() if name.endswith(suffix)), "")


def without_unit(name: str) -> str:
    suffix = next((suffix for suffix in _UNITS if name.endswith(suffix) and suffix != "_hours"), "")
    return name.removesuffix(suffix).replace("_", " ").replace("canf", "CANF")


def figure(name: str, value: Number) -> str:
    """With enough decimals that a reader who multiplies the figures gets the cent."""
    unit = unit_of(name)
    return fixed(value) if unit == "EUR" else trimmed(value, {"MWh": 3, "MW·km": 3, "EUR/MWh": 9}.get(unit, 12))


def in_words(number: int) -> str:
    for size, name in _SCALES:
        if number >= size:
            many, rest = divmod(number, size)
            return f"{in_words(many)} {name}" + (f"{' and' if rest < 100 else ''} {in_words(rest)}" if rest else "")
    tens, ones = divmod(number, 10)
    return _SMALL[number] if number < 20 else _TENS[tens] + (f"-{_SMALL[ones]}" if ones else "")


def euros_in_words(amount_eur: Decimal) -> str:
    euros, cents = divmod(int(abs(amount_eur) * 100), 100)
    whole = f"{in_words(euros)} euro{'s' * (euros != 1)}"
    return f"{whole} and {in_words(cents)} cent{'s' * (cents != 1)}" if cents else whole


def long_date(day: date) -> str:
    return f"{day.day} {MONTHS[day.month - 1]} {day.year}"


def long_period(label: str) -> str:
    period = Period.parse(label)
    if period.is_year:
        return label
    return " to ".join(f"{MONTHS[month % 12]} {month // 12}" for month in sorted({period.first, period.last}))
