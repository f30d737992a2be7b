"""Periods and hours, under the name that programs import them by. They are defined in `itc.core.periods`."""

from itc.core.periods import (
    FIRST_YEAR,
    LAST_YEAR,
    Period,
    clocks_change_at,
    hour_text,
    hours_of_days,
    instant_text,
    overlap,
    utc_months,
    zone_named,
)

__all__ = [
    "FIRST_YEAR",
    "LAST_YEAR",
    "Period",
    "clocks_change_at",
    "hour_text",
    "hours_of_days",
    "instant_text",
    "overlap",
    "utc_months",
    "zone_named",
]
