"""Dates and times in their usual spellings."""

import re
from collections.abc import Iterable
from datetime import date, datetime, timedelta
from typing import NamedTuple

from itc.core.periods import FIRST_YEAR, LAST_YEAR

_MONTH_NAMES = (
    "jan januar january|feb februar february|mar mär mrz märz march|apr april|may mai|jun juni june|jul juli july|"
    "aug august|sep sept september|oct okt oktober october|nov november|dec dez dezember december"
)
_MONTHS = {name: number for number, names in enumerate(_MONTH_NAMES.split("|"), 1) for name in names.split()}
_OFFSETS_H = {"z": 0, "utc": 0, "gmt": 0, "wet": 0, "west": 1, "cet": 1, "cest": 2, "eet": 2, "eest": 3}
_DATES = (
    r"(?P<y>\d{4})[-/.](?P<m>\d\d?)[-/.](?P<d>\d\d?)",
    r"(?P<y>\d{4})(?P<m>\d\d)(?P<d>\d\d)",
    r"(?P<d>\d\d?)\. ?(?P<m>\d\d?)\. ?(?P<y>\d{4}|\d\d)",
    r"(?P<one>\d\d?)[-/](?P<two>\d\d?)[-/](?P<y>\d{4}|\d\d)",
    r"(?P<d>\d\d?)\.?[- ](?P<name>[a-zä]{3,9})\.?[- ,]+(?P<y>\d{4}|\d\d)",
    r"(?P<name>[a-zä]{3,9})\.? (?P<d>\d\d?),? (?P<y>\d{4})",
)
_CLOCK = (
    r"(?:(?:t|,? +|(?<=^\d{8}))(?P<h>\d\d?):?(?P<min>\d\d)(?::?(?P<s>\d\d)(?:[.,]0+)?)? ?(?P<half>[ap]m)?"
    r" ?\(?(?P<zone>[a-z]{1,4})?(?:(?P<sign>[+-])(?P<zh>\d\d?):?(?P<zm>[0-5]\d)?)?\)?)?"
)
_PATTERNS = [re.compile(day + _CLOCK, re.ASCII) for day in _DATES]
_SLASHED = re.compile(r"(\d\d?)[-/](\d\d?)[-/]\d\d", re.ASCII)
_EPOCH = datetime(1970, 1, 1)
_SERIAL = re.compile(r"([2-7][0-9]{4}|0)(?:[.,]([0-9]+))?(?:e0)?")
_EXCEL_EPOCH = datetime(1899, 12, 30)


class Stamp(NamedTuple):
    wall: datetime  # as written, without a zone
    offset_s: int | None

    @property
    def wall_s(self) -> int:
        return (self.wall - _EPOCH) // timedelta(seconds=1)


class AmbiguousDate(ValueError):
    """Nothing in the file tells whether the day or the month comes first."""

    def __init__(self, text: str) -> None:
        super().__init__(text)
        self.text = text


def day_comes_first(texts: Iterable[str]) -> bool:
    """What the dates prove about the order in spellings such as 01/02/2024."""
    doubtful = None
    for text in texts:
        if match := _SLASHED.match(text):
            one, two = int(match[1]), int(match[2])
            if max(one, two) > 12:
                return one > 12
            if one != two:
                doubtful = doubtful or text
    if doubtful:
        raise AmbiguousDate(doubtful)
    return True


def parse_stamp(text: str, day_first: bool = True) -> Stamp | None:
    """The time, or None if the text is none or is impossible."""
    spelled = " ".join(text.lower().split())
    match = next(filter(None, (pattern.fullmatch(spelled) for pattern in _PATTERNS)), None)
    if match is None:
        return None
    found = {name: value for name, value in match.groupdict().items() if value}
    try:
        wall = datetime.combine(_day(found, day_first), datetime.min.time()) + _time_of_day(found)
        return Stamp(wall, _offset_s(found)) if FIRST_YEAR <= wall.year <= LAST_YEAR else None
    except (ValueError, KeyError, OverflowError):
        return None


def without_serial(text: str) -> str:
    """Spells out Excel's serial number for a time, and leaves any other text as it is.

    Excel keeps a time as days since 1900, and shows that number where the cell has lost its format.
    """
    serial = _SERIAL.fullmatch(text)
    if serial is None:
        return text
    part_of_day = float(f"0.{serial[2] or 0}")
    moment = _EXCEL_EPOCH + timedelta(days=int(serial[1]), minutes=round(part_of_day * 1440))
    if serial[1] == "0":
        return f"{moment:%H:%M}"
    return f"{moment:%Y-%m-%d %H:%M}"


def _day(found: dict[str, str], day_first: bool) -> date:
    year = int(found["y"]) + (2000 if len(found["y"]) == 2 else 0)
    if "name" in found:
        return date(year, _MONTHS[found["name"]], int(found["d"]))
    if "one" in found:
        day, month = (found["one"], found["two"]) if day_first else (found["two"], found["one"])
        return date(year, int(month), int(day))
    return date(year, int(found["m"]), int(found["d"]))


def _time_of_day(found: dict[str, str]) -> timedelta:
    hour, minute, second = (int(found.get(name, 0)) for name in ("h", "min", "s"))
    if "half" in found:
        if not 1 <= hour <= 12:
            raise ValueError
        hour = hour % 12 + (12 if found["half"] == "pm" else 0)
    if minute > 59 or second > 59 or (hour, minute, second) > (24, 0, 0):
        raise ValueError
    return timedelta(hours=hour, minutes=minute, seconds=second)


def _offset_s(found: dict[str, str]) -> int | None:
    named = _OFFSETS_H[found["zone"]] * 3600 if "zone" in found else None
    if "sign" not in found:
        return named
    if named or int(found["zh"]) > 14:
        raise ValueError
    return int(found["sign"] + "1") * (int(found["zh"]) * 3600 + int(found.get("zm", 0)) * 60)
