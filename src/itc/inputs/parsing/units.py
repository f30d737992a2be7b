"""Units as people write them over a column of amounts, volumes or prices."""

import re
from decimal import Decimal

MONEY = "money"
ENERGY = "energy"
PRICE = "price"
SHARE = "share"
_EURO = r"(?:eur(?:os?)?|€)"
_MWH = {"kwh": Decimal("0.001"), "mwh": Decimal(1), "gwh": Decimal(10**3), "twh": Decimal(10**6)}
_TIMES = (
    (r"\b(bn|billions?|mrd|mld|milliard\w*)\b|10(\^|e|\*\*)9|10⁹", 10**9),
    (rf"\b(mio|mln|mn|mm|mill?(ions?)?|milj\w*|millionen)\b|10(\^|e|\*\*)6|10⁶|\bm ?{_EURO}|{_EURO} ?m\b", 10**6),
    (rf"\b(thousands?|tsd|tausend)\b|\b1?[ ,.']?000s?\b|10(\^|e|\*\*)3|10³|\b[kt] ?{_EURO}|{_EURO} ?k\b", 10**3),
)
_CENT = rf"\b(ct|c|cents?|eurocents?|c ?{_EURO})(?![a-z])"
_OTHER_CURRENCY = re.compile(
    r"\b[km]?(nok|sek|dkk|chf|gbp|usd|pln|czk|huf|ron|bgn|rsd|bam|mkd|uah)\b|[£$]"
    r"|\b(s?fr\.|(m?kr|zł|zl|kč|ft|lei|francs?|franken|kron(er?|or)|pounds?|dollars?)\b)"
)
# A number that is neither a table's number, a year, nor a multiple such as 1000 or 10^6.
_AMOUNT = re.compile(r"(?<!table )(?<![\d^])(?!(19|20)\d\d\b|1?[ ,.']?000s?\b|10[\^e*³⁶⁹])\b\d")


def plain_words(heading: str) -> str:
    """Write a heading in lower case, with single spaces between its words."""
    return " ".join(heading.lower().replace("_", " ").split())


def unit_in(text: str) -> tuple[str, Decimal] | None:
    """Find the unit that a text states, as its dimension and the factor to euros, MWh or a fraction."""
    words = plain_words(text)
    times = _multiple_in(words)
    if price := re.search(rf"({_CENT}|{_EURO}) ?(?:/|per) ?(?P<energy>[kmgt]wh)", words):
        per_euro = 100 if re.match(_CENT, price[0]) else 1
        return PRICE, times / _MWH[price["energy"]] / per_euro
    if re.search(rf"(?<![a-z])[kmt]?{_EURO}(?![a-z])", words):
        return MONEY, times
    if energy := re.search(r"\b[kmgt]wh\b", words):
        return ENERGY, times * _MWH[energy[0]]
    if times > 1:
        return MONEY, times
    if re.search(r"%|percent", words):
        return SHARE, Decimal("0.01")
    return None


def _multiple_in(words: str) -> Decimal:
    """Find the billion, million or thousand that the words state, or else give 1."""
    for pattern, factor in _TIMES:
        if re.search(pattern, words):
            return Decimal(factor)
    return Decimal(1)


def units_in_title(title: str) -> list[tuple[str, Decimal]]:
    """List the units that a title states for its table.

    `Amounts in EUR million` states one, and `fund: EUR 900 million` does not.
    """
    units = []
    for piece in re.split(r"[();:]|, ", plain_words(title)):
        if _AMOUNT.search(piece):
            continue
        if unit := unit_in(piece):
            units.append(unit)
    return units


def other_currency(text: str) -> str | None:
    """Find a currency other than the euro in a text, and give it in capitals."""
    found = _OTHER_CURRENCY.search(plain_words(text))
    return found[0].upper().rstrip(".") if found else None


def names_euros(text: str) -> bool:
    """Tell whether a text has the euro's name, code or sign."""
    return bool(re.search(_EURO, text.lower()))
