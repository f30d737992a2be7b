"""Dates and times in their usual spellings."""

import re
from collections.abc import Iterable
from datetime import date, datetime, timedelta
from typing import NamedTuple

from itc.core.periods import FIRST_YEAR, LAST_YEAR

_MONTH_NAMES = (
    "jan januar january",
    "feb februar february",
    "mar mär mrz märz march",
    "apr april",
    "may mai",
    "jun juni june",
    "jul juli july",
    "aug august",
    "sep sept september",
    "oct okt oktober october",
    "nov november",
    "dec dez dezember december",
)
_OFFSETS_H = {"z": 0, "utc": 0, "gmt": 0, "wet": 0, "west": 1, "cet": 1, "cest": 2, "eet": 2, "eest": 3}
# In the fourth spelling, `one` and `two` are the day and the month in either order.
_DATES = (
    r"(?P<y>\d{4})[-/.](?P<m>\d\d?)[-/.](?P<d>\d\d?)",
    r"(?P<y>\d{4})(?P<m>\d\d)(?P<d>\d\d)",
    r"(?P<d>\d\d?)\. ?(?P<m>\d\d?)\. ?(?P<y>\d{4}|\d\d)",
    r"(?P<one>\d\d?)[-/](?P<two>\d\d?)[-/](?P<y>\d{4}|\d\d)",
    r"(?P<d>\d\d?)\.?[- ](?P<name>[a-zä]{3,9})\.?[- ,]+(?P<y>\d{4}|\d\d)",
    r"(?P<name>[a-zä]{3,9})\.? (?P<d>\d\d?),? (?P<y>\d{4})",
)
# What may follow a date: a time of day, then am or pm (`half`), a zone's name, and an offset (`sign`, `zh`, `zm`).
_CLOCK = (
    r"(?:(?:t|,? +|(?<=^\d{8}))(?P<h>\d\d?):?(?P<min>\d\d)(?::?(?P<s>\d\d)(?:[.,]0+)?)? ?(?P<half>[ap]m)?"
    r" ?\(?(?P<zone>[a-z]{1,4})?(?:(?P<sign>[+-])(?P<zh>\d\d?):?(?P<zm>[0-5]\d)?)?\)?)?"
)
_PATTERNS = [re.compile(day + _CLOCK, re.ASCII) for day in _DATES]
_SLASHED = re.compile(r"(\d\d?)[-/](\d\d?)[-/]\d\d", re.ASCII)
_EPOCH = datetime(1970, 1, 1)
_SERIAL = re.compile(r"([2-7][0-9]{4}|0)(?:[.,]([0-9]+))?(?:e0)?")
_EXCEL_EPOCH = datetime(1899, 12, 30)
_DAY_MINUTES = 1440
_LARGEST_OFFSET_H = 14


def _months_by_name() -> dict[str, int]:
    months = {}
    for number, names in enumerate(_MONTH_NAMES, 1):
        for name in names.split():
            months[name] = number
    return months


_MONTHS = _months_by_name()


class Stamp(NamedTuple):
    """A time as it is written, with its offset from UTC if it states one."""

    wall: datetime  # as written, without a zone
    offset_s: int | None

    @property
    def wall_s(self) -> int:
        """Count the seconds from 1970 to the time on the clock, as if it were in UTC."""
        return (self.wall - _EPOCH) // timedelta(seconds=1)


class AmbiguousDate(ValueError):
    """Nothing in the file tells whether the day or the month comes first."""

    def __init__(self, text: str) -> None:
        super().__init__(text)
        self.text = text


def day_comes_first(texts: Iterable[str]) -> bool:
    """Tell whether the day comes first in dates such as 01/02/2024, by the first date that proves it.

    If none does and the order matters, `AmbiguousDate` is raised.
    """
    doubtful = None
    for text in texts:
        if match := _SLASHED.match(text):
            one = int(match[1])
            two = int(match[2])
            if max(one, two) > 12:
                return one > 12
            if one != two:
                doubtful = doubtful or text
    if doubtful:
        raise AmbiguousDate(doubtful)
    return True


def parse_stamp(text: str, day_first: bool = True) -> Stamp | None:
    """Read a date with or without a time of day, or give None if the text is none or is impossible."""
    spelled = " ".join(text.lower().split())
    match = _first_match(spelled)
    if match is None:
        return None
    found = {name: value for name, value in match.groupdict().items() if value}
    try:
        wall = datetime.combine(_day(found, day_first), datetime.min.time()) + _time_of_day(found)
        return Stamp(wall, _offset_s(found)) if FIRST_YEAR <= wall.year <= LAST_YEAR else None
    except (ValueError, KeyError, OverflowError):
        return None


def _first_match(text: str) -> re.Match[str] | None:
    """Match a text against each spelling of a time in turn."""
    for pattern in _PATTERNS:
        if match := pattern.fullmatch(text):
            return match
    return None


def without_serial(text: str) -> str:
    """Spell out Excel's serial number for a time, and leave any other text as it is.

    Excel keeps a time as days since 1900, and shows that number where the cell has lost its format.
    """
    serial = _SERIAL.fullmatch(text)
    if serial is None:
        return text
    part_of_day = float(f"0.{serial[2] or 0}")
    moment = _EXCEL_EPOCH + timedelta(days=int(serial[1]), minutes=round(part_of_day * _DAY_MINUTES))
    if serial[1] == "0":
        return f"{moment:%H:%M}"
    return f"{moment:%Y-%m-%d %H:%M}"


def _day(found: dict[str, str], day_first: bool) -> date:
    """Make the day from the groups of `_DATES`. A year of two digits lies in this century."""
    year = int(found["y"])
    if len(found["y"]) == 2:
        year += 2000
    if "name" in found:
        return date(year, _MONTHS[found["name"]], int(found["d"]))
    if "one" not in found:
        return date(year, int(found["m"]), int(found["d"]))
    if day_first:
        return date(year, month=int(found["two"]), day=int(found["one"]))
    return date(year, month=int(found["one"]), day=int(found["two"]))


def _time_of_day(found: dict[str, str]) -> timedelta:
    """Work out the time since midnight from the groups of `_CLOCK`. 24:00 is the end of the day."""
    hour = int(found.get("h", 0))
    minute = int(found.get("min", 0))
    second = int(found.get("s", 0))
    if "half" in found:
        if not 1 <= hour <= 12:
            raise ValueError
        hour %= 12
        if found["half"] == "pm":
            hour += 12
    if minute > 59 or second > 59 or (hour, minute, second) > (24, 0, 0):
        raise ValueError
    return timedelta(hours=hour, minutes=minute, seconds=second)


def _offset_s(found: dict[str, str]) -> int | None:
    """Work out the offset from UTC that a zone's name or a number states. `UTC+1` is read, and `CET+1` is not."""
    named_s = None
    if "zone" in found:
        named_s = _OFFSETS_H[found["zone"]] * 3600
    if "sign" not in found:
        return named_s
    hours = int(found["zh"])
    if named_s or hours > _LARGEST_OFFSET_H:
        raise ValueError
    offset_s = hours * 3600 + int(found.get("zm", 0)) * 60
    return -offset_s if found["sign"] == "-" else offset_s
