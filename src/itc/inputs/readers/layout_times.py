"""The intervals of a table that is read by a layout."""

import re
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property
from itertools import groupby

import numpy as np
import pyarrow as pa

from itc.core.errors import Refusal, quoted
from itc.core.periods import zone_named
from itc.core.readings import HOUR_S, Floats, Ints, Mask
from itc.inputs.config.layouts import Time
from itc.inputs.parsing.instants import Instants, read_instants
from itc.inputs.parsing.long_table import LongTable
from itc.inputs.parsing.times import without_serial
from itc.inputs.readers.base import Hints
from itc.inputs.readers.builder import Points
from itc.inputs.readers.spacing import DAY_S

_RANGE = re.compile(r"(\d\d?:\d\d) ?[-–] ?(\d\d?:\d\d)")
_MIDNIGHT = ("00:00", "0:00", "00:00:00", "0:00:00")
_AFTERNOON = re.compile(r"(1[2-9]|2[0-3]):")
_WHOLE_DAY = ("1 day, 0:00:00", "1900-01-01T00:00:00", "1900-01-01")  # 24:00, as it comes out of Excel


class Intervals:
    """Works out when each row of a table begins, as the `time` of its layout describes it."""

    def __init__(self, table: LongTable, time: Time, column: int, date: int | None, hints: Hints) -> None:
        self.table = table
        self.time = time
        self.column = column
        self.date = date
        self.zone = zone_named(time.zone) if time.zone else hints.zone
        self.day_first = hints.day_first
        if time.date_order and not hints.date_order:
            self.day_first = time.date_order == "dmy"
        self.step_s = (time.minutes or 0) * 60

    def points(self, values: Floats, rows: Ints) -> Points:
        """Give the points of those among these rows that have a value."""
        has_value = ~np.isnan(values[rows])
        if self.time.stamp == "period":
            start_s = self._period_starts(rows[has_value])
        elif self._are_ends:
            start_s = self._starts_from_ends(rows, has_value)
        else:
            start_s = self._as_written.starts(rows, has_value)
        rows = rows[has_value]
        self._check_spacing(start_s, rows)
        return Points(start_s, np.full(len(rows), self.step_s), values[rows], self.table.lines[rows])

    def _check_spacing(self, start_s: Ints, rows: Ints) -> None:
        """Refuse rows that are mostly another step apart than the layout's `minutes`."""
        steps_s = np.abs(np.diff(start_s))
        least_s = int(steps_s[steps_s > 0].min(initial=DAY_S))
        is_other_step = self.step_s > 0 and least_s != self.step_s and least_s <= HOUR_S
        if is_other_step and (steps_s == least_s).sum() >= max(len(steps_s) / 2, 2):
            raise Refusal(
                f"{self.table.place(rows[0])}: the rows are {least_s // 60} minutes apart, but the layout says "
                f"`minutes: {self.time.minutes}`. Correct the layout."
            )

    def _cells(self, column: int, convert: Callable[[str], str]) -> list[str]:
        """Convert each cell of a column, calling `convert` once for each different text."""
        texts, codes = self.table.distinct(column)
        converted = [convert(text) for text in texts]
        return [converted[code] for code in codes.tolist()]

    @cached_property
    def _texts(self) -> pa.Array:
        """Each row's time as one text, with its date. Where rows are numbered periods, it is the date alone."""
        if self.date is None:
            return pa.array(self._cells(self.column, without_serial), pa.string())
        days = self._cells(self.date, lambda text: re.sub(r"[T ]00:00(:00)?$", "", without_serial(text)))
        if self.time.stamp == "period":
            return pa.array(days, pa.string())
        clocks = self._cells(self.column, self._clock)
        if self.time.stamp == "end" and self._midnight_closes_its_day(days, clocks):
            clocks = ["24:00" if clock in _MIDNIGHT else clock for clock in clocks]
        return pa.array([f"{day} {clock}".strip() for day, clock in zip(days, clocks, strict=True)], pa.string())

    def _clock(self, text: str) -> str:
        """Bring a time of day into a form that can follow a date. Of a range, take the end that the layout names."""
        ends = _RANGE.fullmatch(text)
        if ends and self.time.stamp == "end":
            return "24:00" if ends[2] in _MIDNIGHT else ends[2]
        if text in _WHOLE_DAY or (text == "1" and self._has_serial_clocks):
            return "24:00"
        return ends[1] if ends else without_serial(text)

    @cached_property
    def _has_serial_clocks(self) -> bool:
        """Whether times of day are written as fractions of a day, as Excel stores them."""
        return any(re.match(r"0[.,]", text) for text in self.table.distinct(self.column)[0])

    def _midnight_closes_its_day(self, days: list[str], clocks: list[str]) -> bool:
        """Tell whether an end of 00:00 stands under the day that ends, and not under the next.

        The rows beside it show which. Refuses a table in which they do not, or disagree.
        """
        stamps = [stamp for stamp, _ in groupby(zip(days, clocks, strict=True))]
        midnights = [index for index, (_, clock) in enumerate(stamps) if clock in _MIDNIGHT]
        verdicts = {_closes_its_day(stamps, index) for index in midnights} - {None}
        if midnights and len(verdicts) != 1:
            raise Refusal(
                f"{self.table.place(clocks.index(stamps[midnights[0]][1]))}: an end of 00:00 can close this day or "
                "the day before, and the other rows do not show which. Write it as 24:00, under the day that ends."
            )
        return True in verdicts

    @cached_property
    def _as_written(self) -> Instants:
        """Each row's time as the file gives it."""
        return read_instants(self.table, self._texts, self.zone, self.day_first)

    @cached_property
    def _step_earlier(self) -> Instants:
        """Each row's time, taken one interval earlier on the clock."""
        return read_instants(self.table, self._texts, self.zone, self.day_first, self.step_s)

    @cached_property
    def _are_ends(self) -> bool:
        """Whether the times are the ends of their intervals.

        The layout says so. After its year `known_until`, the first row decides.
        """
        wall_s = self._as_written.wall_s[~self._as_written.empty]
        if self.time.known_until is None or not len(wall_s):
            return self.time.stamp == "end"
        first_s = int(wall_s.min())
        first_year = int(str(np.datetime64(first_s, "s"))[:4])
        if first_year <= self.time.known_until:
            return self.time.stamp == "end"
        if first_s % DAY_S not in (0, self.step_s):
            raise Refusal(
                f"{self.table.document.name}: after {self.time.known_until} its stamps can be starts or ends, and it "
                "does not begin with a day's first interval. Ingest the whole file, or set `stamp` in a copy of the "
                "layout."
            )
        are_ends = bool(first_s % DAY_S)
        self.table.document.notes.append(
            f"{self.table.document.name}: by its first row, a stamp is the {'end' if are_ends else 'start'} of its "
            "interval."
        )
        return are_ends

    def _starts_from_ends(self, rows: Ints, has_value: Mask) -> Ints:
        """Give the start of each interval whose end is written.

        The interval before a clock change ends at the old time in some files, and at the new time in others.
        """
        with suppress(Refusal):
            start_s = self._step_earlier.starts(rows, has_value)
            if len(np.unique(start_s)) == len(start_s):
                return start_s
        return self._as_written.starts(rows, has_value) - self.step_s

    @cached_property
    def _periods(self) -> tuple[Ints, Ints]:
        """Each row's period number, and the end of its day."""
        texts, codes = self.table.distinct(self.column)
        numbers = np.array([int(text) if re.fullmatch(r"[0-9]{1,4}", text) else 0 for text in texts], np.int64)
        return numbers[codes], read_instants(self.table, self._texts, self.zone, self.day_first, -DAY_S).early_s

    def _period_starts(self, rows: Ints) -> Ints:
        """Give the start of each numbered period. Refuses a number that its day does not have."""
        numbers, day_end_s = (column[rows] for column in self._periods)
        midnight_s = self._as_written.starts(rows, np.ones(len(rows), bool))
        start_s: Ints = midnight_s + (numbers - 1) * self.step_s
        faulty = (numbers < 1) | (start_s >= day_end_s)
        if faulty.any():
            at = int(np.argmax(faulty))
            raise Refusal(
                f"{self.table.place(rows[at])}: the period "
                f"{quoted(self.table.texts(self.column)[int(rows[at])].as_py())} "
                f"is not one of that day's, 1 to {(day_end_s[at] - midnight_s[at]) // self.step_s}. "
                "Check it, and the layout's `minutes` and `zone`."
            )
        return start_s


def _closes_its_day(stamps: list[tuple[str, str]], index: int) -> bool | None:
    """Judge one midnight by the stamps before and after it, each a day and a time. None if they do not show it."""
    its_day = stamps[index][0]
    neighbours = [*stamps[max(index - 1, 0) : index], *stamps[index + 1 : index + 2]]
    same_day_is_late = {bool(_AFTERNOON.match(clock)) for day, clock in neighbours if day == its_day}
    if len(same_day_is_late) == 1:
        return same_day_is_late.pop()
    if not same_day_is_late and any(_AFTERNOON.match(clock) for _, clock in neighbours):
        return False  # the evening beside it stands under another day
    return None
