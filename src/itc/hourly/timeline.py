"""The hours that the series of a period are built on."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from itc.core.periods import Period, hour_text, overlap, utc_months
from itc.core.readings import Mask, stretches
from itc.hourly.scope import surrounding_hours

STRETCHES_NAMED = 3


@dataclass(frozen=True)
class Timeline:
    """Positions in the arrays of a period and its surrounding hours."""

    period: Period
    timezone: str

    @cached_property
    def hours(self) -> range:
        return surrounding_hours(self.period, self.timezone)

    def __len__(self) -> int:
        return len(self.hours)

    @property
    def partitions(self) -> list[str]:
        return utc_months(self.hours)

    def slice_of(self, hours: range) -> slice:
        inside = overlap(hours, self.hours)
        return slice(inside.start - self.hours.start, inside.stop - self.hours.start)

    def mask_of(self, *spans: range) -> Mask:
        mask = np.zeros(len(self), bool)
        for hours in spans:
            mask[self.slice_of(hours)] = True
        return mask

    @cached_property
    def within(self) -> slice:
        return self.slice_of(self.period.hours(self.timezone))

    @cached_property
    def months(self) -> list[slice]:
        around = Period(self.period.years[0].first - 1, self.period.years[-1].last + 1)
        return [self.slice_of(month.hours(self.timezone)) for month in around.months]

    @cached_property
    def _years(self) -> list[slice]:
        return [self.slice_of(year.hours(self.timezone)) for year in self.period.years]

    def years_touched(self, mask: Mask) -> Mask:
        """All hours of each calendar year in which the mask is true at least once."""
        touched = np.zeros(len(self), bool)
        for year in self._years:
            touched[year] = mask[year].any()
        return touched

    def describe(self, mask: Mask, shown: int = STRETCHES_NAMED) -> str:
        spans = stretches(mask)
        texts = [
            hour_text(self.hours[first]) + (f" to {hour_text(self.hours.start + end)}" if end > first + 1 else "")
            for first, end in spans[:shown]
        ]
        more = f" and {len(spans) - shown:,} more stretches" if len(spans) > shown else ""
        return f"{int(mask.sum()):,} h: {', '.join(texts)}{more}"
