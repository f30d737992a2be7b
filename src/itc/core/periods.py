"""Calendar months and years, and the UTC hours that they cover.

An hour is an integer: hours since 1970-01-01T00:00Z.
"""

import re
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo, available_timezones

from itc.core.errors import Refusal, nearest, quoted

FIRST_YEAR, LAST_YEAR = 1990, 2100
_MONTH_OR_YEAR = re.compile(r"([0-9]{4})(?:-([0-9]{1,2}))?")
_CENTRAL = {"CET", "CEST", "CET/CEST"}


@dataclass(frozen=True, order=True)
class Period:
    """Whole months from `first` to `last`, each counted as year × 12 + month − 1."""

    first: int
    last: int

    @classmethod
    def of(cls, year: int, month: int | None = None) -> "Period":
        if not FIRST_YEAR <= year <= LAST_YEAR or not (month is None or 1 <= month <= 12):
            label = year if month is None else f"{year}-{month:02}"
            raise Refusal(f"{label} is no month or year between {FIRST_YEAR} and {LAST_YEAR}.")
        return cls(year * 12, year * 12 + 11) if month is None else cls(year * 12 + month - 1, year * 12 + month - 1)

    @classmethod
    def parse(cls, text: "str | int | Period") -> "Period":
        if isinstance(text, Period):
            return text
        matches = [_MONTH_OR_YEAR.fullmatch(end.strip()) for end in str(text).split("..")]
        ends = [cls.of(int(m[1]), int(m[2]) if m[2] else None) for m in matches if m]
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
        return self.first // 12

    @property
    def is_month(self) -> bool:
        return self.first == self.last

    @property
    def is_year(self) -> bool:
        return self.first % 12 == 0 and self.last == self.first + 11

    @property
    def months(self) -> list["Period"]:
        return [Period(month, month) for month in range(self.first, self.last + 1)]

    @property
    def years(self) -> list["Period"]:
        return [Period(year * 12, year * 12 + 11) for year in range(self.year, self.last // 12 + 1)]

    @property
    def first_day(self) -> date:
        return date(self.first // 12, self.first % 12 + 1, 1)

    @property
    def last_day(self) -> date:
        return self.shifted(1).months[-1].first_day - timedelta(days=1)

    @property
    def days(self) -> list[date]:
        return [self.first_day + timedelta(days=n) for n in range((self.last_day - self.first_day).days + 1)]

    def shifted(self, months: int) -> "Period":
        return Period(self.first + months, self.last + months)

    def hours(self, timezone: str) -> range:
        return hours_of_days(self.first_day, self.last_day, timezone)


def zone_named(name: str) -> ZoneInfo:
    try:
        return ZoneInfo("Europe/Brussels" if name.upper() in _CENTRAL else name)
    except (KeyError, ValueError, OSError):
        by_lower_case = {known.lower(): known for known in available_timezones()}
        if name.lower() in by_lower_case:
            return ZoneInfo(by_lower_case[name.lower()])
        raise Refusal(f"{quoted(name)} is no time zone. {nearest(name, by_lower_case.values())}") from None


def hours_of_days(first_day: date | None, last_day: date | None, timezone: str) -> range:
    """From the start of the first day to the end of the last. A missing day leaves that side open."""
    first = first_day or date(FIRST_YEAR - 1, 1, 1)
    after = (last_day or date(LAST_YEAR + 1, 12, 31)) + timedelta(days=1)
    zone = zone_named(timezone)
    return range(*(int(datetime(d.year, d.month, d.day, tzinfo=zone).timestamp()) // 3600 for d in (first, after)))


def overlap(one: range, other: range) -> range:
    start = max(one.start, other.start)
    return range(start, max(start, min(one.stop, other.stop)))


def clocks_change_at(seconds: int) -> bool:
    """Whether Europe's clocks change within an hour of this instant."""
    zone = zone_named("CET")
    return len({datetime.fromtimestamp(seconds + shift, zone).utcoffset() for shift in (-3600, 3600)}) > 1


def instant_text(seconds: int) -> str:
    return datetime.fromtimestamp(int(seconds), UTC).strftime("%Y-%m-%dT%H:%MZ")


def hour_text(hour: int) -> str:
    return instant_text(int(hour) * 3600)


def utc_months(hours: range) -> list[str]:
    """The UTC months, as YYYY-MM, that these hours touch."""
    first, last = (datetime.fromtimestamp(hour * 3600, UTC) for hour in (hours.start, hours.stop - 1))
    return [str(month) for month in Period(first.year * 12 + first.month - 1, last.year * 12 + last.month - 1).months]
