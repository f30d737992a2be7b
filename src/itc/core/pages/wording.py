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
_PLACES_BY_UNIT = {"MWh": 3, "MW·km": 3, "EUR/MWh": 9}
_OTHER_PLACES = 12


def fixed(value: Number, places: int = 2) -> str:
    """Write a number with exactly this many decimals, with thousands marks and a true minus sign."""
    return f"{half_up(Fraction(value), places):,f}".replace("-", "−")


def trimmed(value: Number, places: int) -> str:
    """Write a number as `fixed` does, but without zeros at the end of its decimals."""
    return f"{plain(half_up(Fraction(value), places)):,f}".replace("-", "−")


def unit_of(name: str) -> str:
    """Give the unit that the end of a name states, or an empty text."""
    for suffix, unit in _UNITS.items():
        if name.endswith(suffix):
            return unit
    return ""


def without_unit(name: str) -> str:
    """Turn a name into words, and leave out its unit unless that is hours."""
    for suffix in _UNITS:
        if name.endswith(suffix) and suffix != "_hours":
            name = name.removesuffix(suffix)
            break
    return name.replace("_", " ").replace("canf", "CANF")


def figure(name: str, value: Number) -> str:
    """Write a figure with enough decimals that a reader who multiplies the figures gets the cent."""
    unit = unit_of(name)
    if unit == "EUR":
        return fixed(value)
    return trimmed(value, _PLACES_BY_UNIT.get(unit, _OTHER_PLACES))


def in_words(number: int) -> str:
    """Spell out a whole number that is not negative, such as `one hundred and twenty-one`."""
    for size, name in _SCALES:
        if number >= size:
            count, rest = divmod(number, size)
            words = f"{in_words(count)} {name}"
            if not rest:
                return words
            if rest < 100:
                words += " and"
            return f"{words} {in_words(rest)}"
    if number < len(_SMALL):
        return _SMALL[number]
    tens, ones = divmod(number, 10)
    if ones:
        return f"{_TENS[tens]}-{_SMALL[ones]}"
    return _TENS[tens]


def euros_in_words(amount_eur: Decimal) -> str:
    """Spell out an amount in euros and cents, without its sign."""
    euros, cents = divmod(int(abs(amount_eur) * 100), 100)
    words = _counted_in_words(euros, "euro")
    if cents:
        words += f" and {_counted_in_words(cents, 'cent')}"
    return words


def _counted_in_words(count: int, noun: str) -> str:
    if count != 1:
        noun += "s"
    return f"{in_words(count)} {noun}"


def long_date(day: date) -> str:
    """Write a day like `31 March 2025`."""
    return f"{day.day} {MONTHS[day.month - 1]} {day.year}"


def long_period(label: str) -> str:
    """Write a period like `2025`, `March 2025` or `March 2025 to May 2025`."""
    period = Period.parse(label)
    if period.is_year:
        return label
    return " to ".join(f"{MONTHS[month % 12]} {month // 12}" for month in sorted({period.first, period.last}))
