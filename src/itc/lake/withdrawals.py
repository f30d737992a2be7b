"""The part of an ingested file that was taken back."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from itc.core.readings import HOUR_S, Readings, SeriesKey


class TakenBack(NamedTuple):
    series: list[list[str]] | None = None  # each as `series_name` gives it; None means all
    hours: list[int] | None = None  # the first, and the one after the last

    @property
    def is_whole(self) -> bool:
        return self.series is None and self.hours is None


def series_name(key: SeriesKey) -> list[str]:
    return [key.kind, key.from_area, key.to_area, key.line_identity]


def still_counting(
    key: SeriesKey, readings: Readings, taken: Iterable[TakenBack], among: list[int] | None = None
) -> Readings:
    """With `among`, only readings of those documents are taken back."""
    for part in taken:
        if part.series is None or series_name(key) in part.series:
            hour = readings.start_s // HOUR_S
            gone = (hour >= part.hours[0]) & (hour < part.hours[1]) if part.hours else np.ones(len(hour), bool)
            readings = readings[~(gone if among is None else gone & np.isin(readings.document, among))]
    return readings
