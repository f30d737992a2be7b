"""Units as people write them over a column of amounts, volumes or prices."""

import re
from decimal import Decimal

MONEY, ENERGY, PRICE, SHARE = "money", "energy", "price", "share"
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
_AMOUNT = re.compile(r"(?<!table )(?<![\d^])(?!(19|20)\d\d\b|1?[ ,.']?000s?\b|10[\^e*³⁶⁹])\b\d")


def plain_words(heading: str) -> str:
    return " ".join(heading.lower().replace("_", " ").split())


def unit_in(text: str) -> tuple[str, Decimal] | None:
    """Its dimension, and the factor to euros, MWh or a fraction."""
    words = plain_words(text)
    times = Decimal(next((factor for pattern, factor in _TIMES if re.search(pattern, words)), 1))
    if price := re.search(rf"({_CENT}|{_EURO}) ?(?:/|per) ?(?P<energy>[kmgt]wh)", words):
        return PRICE, times / _MWH[price["energy"]] / (100 if re.match(_CENT, price[0]) else 1)
    if re.search(rf"(?<![a-z])[kmt]?{_EURO}(?![a-z])", words):
        return MONEY, times
    if energy := re.search(r"\b[kmgt]wh\b", words):
        return ENERGY, times * _MWH[energy[0]]
    if times > 1:
        return MONEY, times
    return (SHARE, Decimal("0.01")) if re.search(r"%|percent", words) else None


def units_in_title(title: str) -> list[tuple[str, Decimal]]:
    """`Amounts in EUR million` gives the table's unit, and `fund: EUR 900 million` does not."""
    pieces = re.split(r"[();:]|, ", plain_words(title))
    return [unit for piece in pieces if not _AMOUNT.search(piece) and (unit := unit_in(piece))]


def other_currency(text: str) -> str | None:
    found = _OTHER_CURRENCY.search(plain_words(text))
    return found[0].upper().rstrip(".") if found else None


def names_euros(text: str) -> bool:
    return bool(re.search(_EURO, text.lower()))
