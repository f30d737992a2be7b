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
        """All hours that have a position: the period's calendar years, with a margin."""
        return surrounding_hours(self.period, self.timezone)

    def __len__(self) -> int:
        return len(self.hours)

    @property
    def partitions(self) -> list[str]:
        """The UTC months of the lake that hold these hours."""
        return utc_months(self.hours)

    def slice_of(self, hours: range) -> slice:
        """Give the positions of a span of hours, as far as it lies on the timeline."""
        inside = overlap(hours, self.hours)
        return slice(inside.start - self.hours.start, inside.stop - self.hours.start)

    def mask_of(self, *spans: range) -> Mask:
        """Mark the hours that lie in any of these spans."""
        mask = np.zeros(len(self), bool)
        for hours in spans:
            mask[self.slice_of(hours)] = True
        return mask

    @cached_property
    def within(self) -> slice:
        """The positions of the period itself."""
        return self.slice_of(self.period.hours(self.timezone))

    @cached_property
    def months(self) -> list[slice]:
        """The positions of each calendar month, including the parts of months in the two margins."""
        around = Period(self.period.years[0].first - 1, self.period.years[-1].last + 1)
        return [self.slice_of(month.hours(self.timezone)) for month in around.months]

    @cached_property
    def _years(self) -> list[slice]:
        return [self.slice_of(year.hours(self.timezone)) for year in self.period.years]

    def years_touched(self, mask: Mask) -> Mask:
        """Mark all hours of each calendar year in which the mask is true at least once."""
        touched = np.zeros(len(self), bool)
        for year in self._years:
            touched[year] = mask[year].any()
        return touched

    def describe(self, mask: Mask, shown: int = STRETCHES_NAMED) -> str:
        """Word the marked hours for a message: how many they are, and their first stretches."""
        spans = stretches(mask)
        texts = []
        for first, end in spans[:shown]:
            text = hour_text(self.hours[first])
            if end > first + 1:
                text += f" to {hour_text(self.hours.start + end)}"
            texts.append(text)
        description = f"{int(mask.sum()):,} h: {', '.join(texts)}"
        if len(spans) > shown:
            description += f" and {len(spans) - shown:,} more stretches"
        return description
