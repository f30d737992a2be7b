"""Turns the text of a cell into a number or a day.

A cell has one reading, whoever asks. A caller only chooses which spellings it accepts, and the others are refused.
"""

import re
from datetime import date
from decimal import Decimal
from enum import Flag, auto

from itc.inputs.parsing.numbers import is_missing, parse_number
from itc.inputs.parsing.times import parse_stamp, without_serial


class Spelling(Flag):
    """What a cell can have beyond a plain number or a plain day. Join several with `|`."""

    PLAIN = 0
    ACCOUNTING_MINUS = auto()  # (5.00) and 5.00-
    EURO_SIGN = auto()  # 5.00 €
    EURO_CODE = auto()  # 5.00 EUR
    SERIAL_DAY = auto()  # 45474, as Excel counts days
    TIME_OF_DAY = auto()  # 2024-07-01 09:00


AMOUNT_IN_EUROS = Spelling.ACCOUNTING_MINUS | Spelling.EURO_SIGN | Spelling.EURO_CODE

_NAMES = {
    Spelling.ACCOUNTING_MINUS: "A minus that is written as brackets, or after the number,",
    Spelling.EURO_SIGN: "A currency sign",
    Spelling.EURO_CODE: "A currency code",
    Spelling.SERIAL_DAY: "Excel's serial number for a day",
    Spelling.TIME_OF_DAY: "A time of day",
}
_CURRENCY = re.compile(r"€|eur", re.IGNORECASE)
_DIGIT = re.compile(r"[0-9]")
# In 5,- and 5.- the dash stands for no cents, so it is not taken for a minus.
_ACCOUNTING_MINUS = re.compile(r"\((.+)\)|(.*[^.,])-")


class UnreadableCell(ValueError):
    """The cell holds no number or day, or holds one in a spelling that the caller does not accept."""

    def __init__(self, unaccepted: Spelling = Spelling.PLAIN) -> None:
        super().__init__(unaccepted)
        self.unaccepted = unaccepted

    def explained(self, message: str) -> str:
        """Add to the caller's message a sentence for each spelling that it does not accept."""
        reasons = [f"{_NAMES[spelling]} is not read here." for spelling in self.unaccepted]
        return " ".join([message, *reasons])


def read_number(text: str, mark: str, accepted: Spelling = Spelling.PLAIN) -> Decimal | None:
    """Read a number under this decimal mark, or give None if the value is missing.

    Any other text, or a spelling that is not `accepted`, raises `UnreadableCell`.
    """
    number = parse_number(text, mark)
    if number is not None:
        return number
    if is_missing(text):
        return None
    spelling = number_spelling(text)
    if spelling is None:
        raise UnreadableCell
    _check_accepted(spelling, accepted)
    bare, _ = bare_number(text)
    number = parse_number(bare, mark)
    if number is None:
        raise UnreadableCell  # it has the other decimal mark
    return number


def number_spelling(text: str) -> Spelling | None:
    """Tell how a number is spelt, or give None if the text is a number under neither decimal mark."""
    bare, spelling = bare_number(text)
    if parse_number(bare, ".") is None and parse_number(bare, ",") is None:
        return None
    return spelling


def bare_number(text: str) -> tuple[str, Spelling]:
    """Take the currency off a text and put its minus in front, and say which spellings that undid."""
    spelling = Spelling.PLAIN
    pieces = _CURRENCY.split(text)
    if len(pieces) > 1:
        if sum(1 for piece in pieces if _DIGIT.search(piece)) > 1:
            return text, spelling  # 12€50 must not become 1250
        if "€" in text:
            spelling |= Spelling.EURO_SIGN
        if "eur" in text.lower():
            spelling |= Spelling.EURO_CODE
        text = "".join(piece.strip() for piece in pieces)
    if negative := _ACCOUNTING_MINUS.fullmatch(text):
        spelling |= Spelling.ACCOUNTING_MINUS
        text = f"-{negative[1] or negative[2]}"
    return text, spelling


def read_day(text: str, day_first: bool, accepted: Spelling = Spelling.PLAIN) -> date | None:
    """Read the day as it is written, or give None if the value is missing.

    Any other text, or a spelling that is not `accepted`, raises `UnreadableCell`.
    """
    if is_missing(text):
        return None
    written = without_serial(text)
    stamp = parse_stamp(written, day_first)
    if stamp is None:
        raise UnreadableCell
    spelling = Spelling.PLAIN
    if written != text:
        spelling |= Spelling.SERIAL_DAY
    if stamp.wall.hour or stamp.wall.minute:
        spelling |= Spelling.TIME_OF_DAY
    _check_accepted(spelling, accepted)
    return stamp.wall.date()


def _check_accepted(spelling: Spelling, accepted: Spelling) -> None:
    if spelling not in accepted:
        raise UnreadableCell(spelling & ~accepted)
