"""The part of an ingested file that was taken back."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from itc.core.readings import HOUR_S, Readings, SeriesKey


class TakenBack(NamedTuple):
    """The series and hours of a file that one withdrawal took back."""

    series: list[list[str]] | None = None  # each as `series_name` gives it; None means all
    hours: list[int] | None = None  # the first, and the one after the last

    @property
    def is_whole(self) -> bool:
        """Whether the whole file was taken back."""
        return self.series is None and self.hours is None


def series_name(key: SeriesKey) -> list[str]:
    """Name a series as a withdrawal stores it, without its level and source."""
    return [key.kind, key.from_area, key.to_area, key.line_identity]


def still_counting(
    key: SeriesKey, readings: Readings, taken: Iterable[TakenBack], among: list[int] | None = None
) -> Readings:
    """Leave out the readings that were taken back. With `among`, only those of these documents can be."""
    for part in taken:
        if part.series is not None and series_name(key) not in part.series:
            continue
        gone = np.ones(len(readings), bool)
        if part.hours:
            first_hour, end_hour = part.hours
            hour = readings.start_s // HOUR_S
            gone = (hour >= first_hour) & (hour < end_hour)
        if among is not None:
            gone &= np.isin(readings.document, among)
        readings = readings[~gone]
    return readings
