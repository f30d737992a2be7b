"""Calendar months and years, and the UTC hours that they cover.

An hour is an integer: hours since 1970-01-01T00:00Z.
"""

import re
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo, available_timezones

from itc.core.errors import Refusal, nearest, quoted

FIRST_YEAR = 1990
LAST_YEAR = 2100
_HOUR_S = 3600
_MONTH_OR_YEAR = re.compile(r"([0-9]{4})(?:-([0-9]{1,2}))?")
_CENTRAL = {"CET", "CEST", "CET/CEST"}


@dataclass(frozen=True, order=True)
class Period:
    """Whole months from `first` to `last`, each counted as year × 12 + month − 1."""

    first: int
    last: int

    @classmethod
    def of(cls, year: int, month: int | None = None) -> "Period":
        """Make the period of one month, or of the whole year. Refuse a month or a year that is out of range."""
        is_valid_month = month is None or 1 <= month <= 12
        if not (FIRST_YEAR <= year <= LAST_YEAR and is_valid_month):
            label = year if month is None else f"{year}-{month:02}"
            raise Refusal(f"{label} is not a month or year between {FIRST_YEAR} and {LAST_YEAR}.")
        if month is None:
            return cls(_month_number(year, 1), _month_number(year, 12))
        number = _month_number(year, month)
        return cls(number, number)

    @classmethod
    def parse(cls, text: "str | int | Period") -> "Period":
        """Read a year, a month or a range, such as `2024`, `2024-03` or `2023-11..2024-10`."""
        if isinstance(text, Period):
            return text
        matches = [_MONTH_OR_YEAR.fullmatch(end.strip()) for end in str(text).split("..")]
        ends = []
        for match in matches:
            if match:
                month = int(match[2]) if match[2] else None
                ends.append(cls.of(int(match[1]), month))
        if len(ends) != len(matches) or len(ends) > 2:
            raise Refusal(f"{quoted(text)} is not a period. Write 2024, 2024-03 or 2023-11..2024-10.")
        if ends[0].first > ends[-1].last:
            raise Refusal(f"{quoted(text)} ends before it begins. Write {ends[-1]}..{ends[0]}.")
        return cls(ends[0].first, ends[-1].last)

    def __str__(self) -> str:
        if self.is_year:
            return str(self.year)
        return "..".join(f"{month // 12}-{month % 12 + 1:02}" for month in sorted({self.first, self.last}))

    @property
    def year(self) -> int:
        """Give the year of the first month."""
        return self.first // 12

    @property
    def is_month(self) -> bool:
        """Tell whether the period is a single month."""
        return self.first == self.last

    @property
    def is_year(self) -> bool:
        """Tell whether the period is exactly one calendar year."""
        return self.first % 12 == 0 and self.last == self.first + 11

    @property
    def months(self) -> list["Period"]:
        """List each month as a period of its own."""
        return [Period(month, month) for month in range(self.first, self.last + 1)]

    @property
    def years(self) -> list["Period"]:
        """List the whole calendar years that the period touches."""
        return [Period(year * 12, year * 12 + 11) for year in range(self.year, self.last // 12 + 1)]

    @property
    def first_day(self) -> date:
        """Give the first day of the first month."""
        return date(self.first // 12, self.first % 12 + 1, 1)

    @property
    def last_day(self) -> date:
        """Give the last day of the last month."""
        return self.shifted(1).months[-1].first_day - timedelta(days=1)

    @property
    def days(self) -> list[date]:
        """List every day of the period, in order."""
        count = (self.last_day - self.first_day).days + 1
        return [self.first_day + timedelta(days=offset) for offset in range(count)]

    def shifted(self, months: int) -> "Period":
        """Move the period later by some months, or earlier by a negative number."""
        return Period(self.first + months, self.last + months)

    def hours(self, timezone: str) -> range:
        """Give the UTC hours of the period, whose days begin at midnight in this time zone."""
        return hours_of_days(self.first_day, self.last_day, timezone)


def _month_number(year: int, month: int) -> int:
    """Count a month as `Period` does."""
    return year * 12 + month - 1


def zone_named(name: str) -> ZoneInfo:
    """Find a time zone by its name in any letter case, or refuse it. CET and CEST mean Brussels."""
    try:
        return ZoneInfo("Europe/Brussels" if name.upper() in _CENTRAL else name)
    except (KeyError, ValueError, OSError):
        by_lower_case = {known.lower(): known for known in available_timezones()}
        if name.lower() in by_lower_case:
            return ZoneInfo(by_lower_case[name.lower()])
        raise Refusal(f"{quoted(name)} is no time zone. {nearest(name, by_lower_case.values())}") from None


def hours_of_days(first_day: date | None, last_day: date | None, timezone: str) -> range:
    """Give the hours from the start of the first day to the end of the last. None leaves that side open."""
    first = first_day or date(FIRST_YEAR - 1, 1, 1)
    after = (last_day or date(LAST_YEAR + 1, 12, 31)) + timedelta(days=1)
    zone = zone_named(timezone)
    return range(_midnight_hour(first, zone), _midnight_hour(after, zone))


def _midnight_hour(day: date, zone: ZoneInfo) -> int:
    """Give the UTC hour in which a day begins in this zone."""
    midnight = datetime(day.year, day.month, day.day, tzinfo=zone)
    return int(midnight.timestamp()) // _HOUR_S


def overlap(one: range, other: range) -> range:
    """Give the hours that lie in both ranges, which may be none."""
    start = max(one.start, other.start)
    return range(start, max(start, min(one.stop, other.stop)))


def clocks_change_at(seconds: int) -> bool:
    """Tell whether Europe's clocks change within an hour of this instant."""
    zone = zone_named("CET")
    before = datetime.fromtimestamp(seconds - _HOUR_S, zone)
    after = datetime.fromtimestamp(seconds + _HOUR_S, zone)
    return before.utcoffset() != after.utcoffset()


def instant_text(seconds: int) -> str:
    """Write seconds since 1970 as a time in UTC, such as `2024-03-31T01:00Z`."""
    return datetime.fromtimestamp(int(seconds), UTC).strftime("%Y-%m-%dT%H:%MZ")


def hour_text(hour: int) -> str:
    """Write the start of an hour as a time in UTC."""
    return instant_text(int(hour) * _HOUR_S)


def utc_months(hours: range) -> list[str]:
    """List the UTC months, as YYYY-MM, that these hours touch."""
    first = datetime.fromtimestamp(hours.start * _HOUR_S, UTC)
    last = datetime.fromtimestamp((hours.stop - 1) * _HOUR_S, UTC)
    period = Period(_month_number(first.year, first.month), _month_number(last.year, last.month))
    return [str(month) for month in period.months]
