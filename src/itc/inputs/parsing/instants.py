"""A column of times, turned into UTC across the clock changes."""

from dataclasses import dataclass
from datetime import timedelta
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np
import pyarrow as pa

from itc.core.errors import Refusal, quoted
from itc.core.periods import FIRST_YEAR, LAST_YEAR, Period
from itc.core.readings import HOUR_S, Ints, Mask
from itc.inputs.parsing.long_table import LongTable, encoded
from itc.inputs.parsing.table import GIVE_DATE_ORDER, Cell
from itc.inputs.parsing.times import parse_stamp

_POSSIBLE_HOURS = Period(FIRST_YEAR * 12, LAST_YEAR * 12 + 11).hours("UTC")
_WEEK_S = 7 * 24 * HOUR_S


@dataclass(frozen=True)
class Instants:
    """A column of times, each with the two instants in UTC that it can mean.

    `wall_s` is the time as the clock shows it. `early_s` and `late_s` are equal, except around a clock change:
    `early_s` is below `late_s` in the repeated autumn hour, and above it in the skipped spring hour. If they are equal
    in every row, they are one and the same array.
    """

    table: LongTable
    texts: pa.Array
    wall_s: Ints
    early_s: Ints
    late_s: Ints
    empty: Mask

    def starts(self, rows: Ints, has_value: Mask) -> Ints:
        """Give the starts in UTC of those rows of one series that have a value.

        Its empty rows help to tell the two autumn hours apart. A time that the clocks skipped is refused.
        """
        start_s = self.early_s[rows]
        if self.late_s is not self.early_s:
            late_s = self.late_s[rows]
            skipped = (start_s > late_s) & has_value
            self._refuse(rows[skipped], "does not exist: the clocks went forward. Check --timezone.")
            repeated = np.flatnonzero(start_s < late_s)
            for week in np.unique(start_s[repeated] // _WEEK_S):
                night = repeated[start_s[repeated] // _WEEK_S == week]
                if has_value[night].any():
                    second = night[self._second_time(rows, night)]
                    start_s[second] = late_s[second]
        if self.empty.any():
            self._refuse(rows[self.empty[rows] & has_value], "is empty, but the row has a value. Give its time.")
        return start_s[has_value]

    def all_starts(self) -> Ints:
        """Give the start of every row, for a column in UTC, whose rows need not be told apart by series."""
        return self.starts(np.arange(len(self.empty)), np.ones(len(self.empty), bool))

    def _second_time(self, rows: Ints, night: Ints) -> Mask:
        """Mark the rows of one autumn night that mean the second of the two hours, or refuse if that is unclear.

        Summer time comes first in a file that runs forward, and last in one that runs backward.
        """
        steps = np.diff(self.wall_s[rows[~self.empty[rows]]])
        steps_back = (steps < 0).sum()
        steps_forward = (steps > 0).sum()
        # The turn of the clock is itself a step against the file's direction.
        backward = steps_back > max(steps_forward, 1)
        wall_s = self.wall_s[rows[night]]
        turns = np.flatnonzero(np.diff(-wall_s if backward else wall_s) <= 0)
        disorder = min(steps_back, steps_forward) > 2 + len(steps) // 50
        if len(turns) != 1 or disorder:
            self._refuse(
                rows[night],
                "happens twice that night, and the rows do not show which one is meant. "
                "List both hours in order of time, or add the offset (+02:00, then +01:00).",
            )
        after_turn: Mask = np.arange(len(night)) > turns[0]
        return ~after_turn if backward else after_turn

    def lengths(self, starts: "Instants", rows: Ints, start_s: Ints) -> Ints:
        """Measure the seconds from each start to this column's time, or give 0 where the cell is empty."""
        end_s = np.where(self.early_s[rows] > start_s, self.early_s[rows], self.late_s[rows])
        length_s = end_s - start_s
        if starts.late_s is not starts.early_s:
            # Exports write both autumn hours as "02:00 - 03:00".
            on_the_wall = self.wall_s[rows] - starts.wall_s[rows]
            repeated = starts.early_s[rows] < starts.late_s[rows]
            length_s = np.where(repeated & (on_the_wall > 0) & (on_the_wall <= HOUR_S), on_the_wall, length_s)
        self._refuse(rows[(length_s <= 0) & ~self.empty[rows]], "is not after the interval's start. Correct it.")
        return np.where(self.empty[rows], 0, length_s)

    def _refuse(self, rows: Ints, fault: str) -> None:
        """Refuse the time in the first of these rows, if there is any."""
        if len(rows):
            raise Refusal(f"{self.table.place(rows[0])}: the time {quoted(self.texts[int(rows[0])].as_py())} {fault}")


def read_instants(
    table: LongTable, texts: pa.Array, zone: ZoneInfo | None, day_first: bool | None = None, earlier_s: int = 0
) -> Instants:
    """Read a column of times. `zone` holds for those that have no offset.

    Without `day_first`, the order of day and month is told from the texts. `earlier_s` is taken off each time as the
    clock shows it, before the zone is applied.
    """
    column = _TimeColumn(table, texts)
    if day_first is None:
        day_first = table.day_comes_first(column.cells, GIVE_DATE_ORDER)
    return column.instants(zone, day_first, earlier_s)


def read_starts_and_ends(
    table: LongTable, start_texts: pa.Array, end_texts: pa.Array, zone: ZoneInfo | None, day_first: bool | None
) -> tuple[Instants, Instants]:
    """Read two columns of times as `read_instants` does, with one order of day and month for both."""
    starts = _TimeColumn(table, start_texts)
    ends = _TimeColumn(table, end_texts)
    if day_first is None:
        day_first = table.day_comes_first(starts.cells + ends.cells, GIVE_DATE_ORDER)
    return starts.instants(zone, day_first), ends.instants(zone, day_first)


class _Seconds(NamedTuple):
    """One time, with the fields that `Instants` has for each row."""

    wall_s: int
    early_s: int
    late_s: int


class _TimeColumn:
    """A column of times, in which each different text is read only once."""

    def __init__(self, table: LongTable, texts: pa.Array) -> None:
        self.table = table
        self.texts = texts
        distinct, self.codes = encoded(texts)
        self.utc_s = _iso_with_offsets(distinct)
        # The different texts, unless Arrow has read them all.
        self.cells: list[Cell] = []
        if self.utc_s is None:
            self.cells = table.first_cells(distinct.to_pylist(), self.codes)

    def instants(self, zone: ZoneInfo | None, day_first: bool, earlier_s: int = 0) -> Instants:
        """Read the different texts, and give each row the time of its text."""
        if self.utc_s is not None:
            column_s = self.utc_s[self.codes] - earlier_s
            return Instants(self.table, self.texts, column_s, column_s, column_s, np.zeros(len(self.codes), bool))
        parsed = np.zeros((len(self.cells), 3), np.int64)
        for code, cell in enumerate(self.cells):
            if cell.text:
                parsed[code] = self._seconds(cell, zone, day_first, earlier_s)
        wall_s = parsed[:, 0][self.codes]
        early_s = parsed[:, 1][self.codes]
        late_s = early_s
        if (parsed[:, 1] != parsed[:, 2]).any():
            late_s = parsed[:, 2][self.codes]
        return Instants(self.table, self.texts, wall_s, early_s, late_s, wall_s == 0)

    def _seconds(self, cell: Cell, zone: ZoneInfo | None, day_first: bool, earlier_s: int) -> _Seconds:
        """Read one time, and refuse it unless it is on a whole minute and has an offset or a zone."""
        stamp = parse_stamp(cell.text, day_first)
        if stamp is None:
            raise self._refusal(cell, f"is no time from {FIRST_YEAR} to {LAST_YEAR}. Write it as 2024-03-31T01:00Z.")
        if earlier_s:
            stamp = stamp._replace(wall=stamp.wall - timedelta(seconds=earlier_s))
        if stamp.wall.second:
            raise self._refusal(cell, "is not on a whole minute. Correct it.")
        wall_s = stamp.wall_s
        if stamp.offset_s is not None:
            utc_s = wall_s - stamp.offset_s
            return _Seconds(wall_s, utc_s, utc_s)
        if zone is None:
            raise self._refusal(
                cell, "has no offset. Name its time zone: --timezone UTC or --timezone Europe/Brussels."
            )
        early = stamp.wall.replace(tzinfo=zone, fold=0)
        late = stamp.wall.replace(tzinfo=zone, fold=1)
        return _Seconds(wall_s, int(early.timestamp()), int(late.timestamp()))

    def _refusal(self, cell: Cell, fault: str) -> Refusal:
        return Refusal(f"{self.table.document.place(cell.line)}: {quoted(cell.text)} {fault}")


def _iso_with_offsets(texts: pa.Array) -> Ints | None:
    """Let Arrow read the texts as ISO times with offsets, or give None unless all are such and are possible."""
    try:
        utc_s: Ints = texts.cast(pa.timestamp("s", "UTC")).cast(pa.int64()).to_numpy()
    except pa.ArrowInvalid:
        return None
    return utc_s if are_possible(utc_s) else None


def are_possible(utc_s: Ints) -> bool:
    """Tell whether all these times are on whole minutes, and within the years that can be settled."""
    in_range = (utc_s >= _POSSIBLE_HOURS.start * HOUR_S) & (utc_s < _POSSIBLE_HOURS.stop * HOUR_S)
    return bool((in_range & (utc_s % 60 == 0)).all())
