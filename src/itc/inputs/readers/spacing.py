"""The length of readings that state none, judged per series and hour."""

import re
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np

from itc.core.errors import Refusal, quoted
from itc.core.readings import HOUR_S, Ints, group_starts

DAY_S = 24 * HOUR_S


def lengths_within_hours(start_s: Ints, may_turn_finer: bool = False) -> Ints:
    """Give each of the sorted starts the longest step that fits all readings of its hour."""
    offset_s = start_s % HOUR_S
    if not offset_s.any():
        return np.full(len(start_s), HOUR_S)
    steps_s = np.diff(start_s)
    if len(start_s) > 2 and (offset_s == offset_s[0]).all() and steps_s.min() == HOUR_S:
        return np.full(len(start_s), HOUR_S)
    hour = start_s // HOUR_S
    firsts = group_starts(hour)
    step_s = np.gcd(np.gcd.reduceat(offset_s, firsts), HOUR_S)
    # An hour between two finer ones, or at the edge beside one, has lost readings: its resolution is theirs.
    adjacent = np.diff(hour[firsts]) == 1
    before = np.concatenate(([0], np.where(adjacent, step_s[:-1], 0)))
    after = np.concatenate((np.where(adjacent, step_s[1:], 0), [0]))
    around = np.maximum(before, after)
    if may_turn_finer:
        around[0] = 0  # a market's last hourly price comes right before its first quarter hour
    step_s = np.where(around > 0, np.gcd(step_s, around), step_s)
    return np.repeat(step_s, np.diff(firsts, append=len(start_s)))


def calendar_lengths(start_s: Ints, zones: list[ZoneInfo]) -> Ints | None:
    """Give the lengths of days, months or years, if the sorted starts are spaced so in one of the zones."""
    if len(start_s) < 2:
        return None
    least_step_s = int(np.diff(start_s).min())
    if least_step_s < DAY_S - HOUR_S:  # a day has 23 hours when the clocks go forward
        return None
    days = round(least_step_s / DAY_S)
    for zone in zones:
        walls = [datetime.fromtimestamp(second, zone) for second in start_s.tolist()]
        if any(wall.hour or wall.minute for wall in walls):
            continue
        if days == 1:
            ends = [wall + timedelta(days=1) for wall in walls]
        elif 28 <= days <= 31 and all(wall.day == 1 for wall in walls):
            ends = [(wall + timedelta(days=32)).replace(day=1) for wall in walls]
        elif days in (365, 366) and all(wall.day == wall.month == 1 for wall in walls):
            ends = [wall.replace(year=wall.year + 1) for wall in walls]
        else:
            continue
        return np.array([int(end.timestamp() - wall.timestamp()) for wall, end in zip(walls, ends, strict=True)])
    return None


def resolution_s(code: str, place: str) -> int:
    """Turn one of ENTSO-E's resolution codes, such as PT15M, into seconds."""
    match = re.fullmatch(r"PT([1-9][0-9]?)([MH])", code.upper())
    if match is None:
        raise Refusal(f"{place}: the resolution {quoted(code)} is not read, only minutes and hours such as PT15M.")
    return int(match[1]) * (60 if match[2] == "M" else HOUR_S)


def is_evenly_coarse(start_s: Ints) -> bool:
    """Tell whether at least three sorted starts follow one step of more than an hour."""
    steps_s = np.diff(start_s)
    if len(steps_s) < 2 or steps_s.min() <= HOUR_S:
        return False
    # Steps of several days can differ by the hour of a clock change.
    tolerance_s = HOUR_S if steps_s.min() > DAY_S else 0
    return bool(np.ptp(steps_s) <= tolerance_s)
