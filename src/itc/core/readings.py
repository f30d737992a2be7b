"""Readings: what readers give and the lake keeps."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from enum import IntEnum
from functools import cache
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]

HOUR_S = 3600
MILLION = 1_000_000

_TOO_MANY_DIGITS = 99  # to be read as a number in a line's name
# A word is a run of letters, a run of digits, a sign that is no separator, or a final minus.
_WORD = re.compile(r"[^\W\d_]+|\d+|[^\w\s./\u2010-\u2015-]|-$")


class Quality(IntEnum):
    """How a reading or an hour came about. A sum takes the highest of its parts."""

    MISSING = 0
    MEASURED = 1
    IMPLIED = 2  # the zero that a restated signed flow puts in the other direction
    PADDED = 3  # an hourly value that came with three zeros for the other quarters
    SPREAD = 4  # one hour of a longer interval
    PARTIAL = 5
    INTERPOLATED = 6
    WEEK_BEFORE = 7
    ZEROED = 8
    UNFILLED = 9


@cache
def line_identity(name: str) -> str:
    """Spell a tie line's name so that `Line 1`, `line-1` and `LINE01` are the same, but `1-1` and `11` are not."""
    capitals = unicodedata.normalize("NFKC", name).upper()
    visible = "".join(character for character in capitals if unicodedata.category(character) != "Cf")
    words = []
    for word in _WORD.findall(visible):
        if word.isdecimal() and len(word) < _TOO_MANY_DIGITS:
            words.append(str(int(word)))
        else:
            words.append(word)
    return " ".join(words) or name


class SeriesKey(NamedTuple):
    """What a series of readings measures, where, and who reported it."""

    kind: str  # flow, schedule, load, generation or price
    from_area: str
    to_area: str  # empty unless it is a flow or a schedule
    line: str  # a tie line or a production type; parts with different names are added
    level: str
    source: str  # format/side

    @property
    def side(self) -> str:
        """Tell who reported the series, such as the `sender` or the `receiver` of a flow.

        `own` stands for the user's own table: one in the product's form, or one read by a layout with `report: own`.
        """
        return self.source.rpartition("/")[2]

    @property
    def is_signed(self) -> bool:
        """Tell whether a negative value means a flow the other way. That is so only on a border, for the side `own`."""
        return self.side == "own" and bool(self.to_area)

    @property
    def reverse(self) -> "SeriesKey":
        """Give the key of the same series in the opposite direction."""
        return self._replace(from_area=self.to_area, to_area=self.from_area)

    @property
    def line_identity(self) -> str:
        """Give a tie line's name in its one spelling, or a production type as it is."""
        return line_identity(self.line) if self.to_area else self.line

    def __str__(self) -> str:
        place = f"{self.from_area}->{self.to_area}" if self.to_area else self.from_area
        if self.line:
            place += f" ({self.line})"
        return f"{self.kind} {place}"


@dataclass(frozen=True)
class Readings:
    """One series as parallel arrays, sorted by start. No reading crosses a whole hour."""

    start_s: Ints  # seconds since 1970-01-01T00:00Z
    length_s: NDArray[np.int32]
    length_stated: Mask  # false where the length comes from the spacing
    value_e6: Ints  # millionths of a MW, or of a EUR/MWh
    quality: NDArray[np.int8]
    document: NDArray[np.int32]  # the lake's number for the file, sheet or archive member
    row: NDArray[np.int32]

    def __len__(self) -> int:
        return len(self.start_s)

    def __getitem__(self, which: Any) -> Self:
        return type(self)(*(column[which] for column in self.columns))

    @property
    def columns(self) -> list[NDArray[Any]]:
        """List the arrays in the order of the fields."""
        return [getattr(self, name) for name in _COLUMNS]

    @property
    def end_s(self) -> Ints:
        """Give the end of each reading, in seconds since 1970."""
        return self.start_s + self.length_s

    def during(self, hours: range) -> Self:
        """Select the readings that start in these hours, which are counted from 1970 in UTC."""
        first, after = np.searchsorted(self.start_s, [hours.start * HOUR_S, hours.stop * HOUR_S])
        return self[first:after]

    def with_values(self, value_e6: Ints) -> Self:
        """Copy the readings with other values for the same intervals."""
        return replace(self, value_e6=value_e6)

    @classmethod
    def joined(cls, pieces: Sequence[Self]) -> Self:
        """Join pieces into one series, sorted by start. Readings with the same start keep their order."""
        if len(pieces) == 1:
            return pieces[0]
        pieces_by_column = zip(*(piece.columns for piece in pieces), strict=True)
        whole = cls(*(np.concatenate(column) for column in pieces_by_column))
        in_order = bool((whole.start_s[1:] >= whole.start_s[:-1]).all())
        if in_order:
            return whole
        return whole[np.argsort(whole.start_s, kind="stable")]


_COLUMNS = [field.name for field in fields(Readings)]


def stretches(mask: Mask) -> list[tuple[int, int]]:
    """Find each unbroken run of true values, as its first index and the index after its last."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def group_starts(sorted_values: NDArray[Any]) -> NDArray[np.intp]:
    """Find the index at which each run of equal values begins."""
    changes = np.ones(len(sorted_values), bool)
    np.not_equal(sorted_values[1:], sorted_values[:-1], out=changes[1:])
    return np.flatnonzero(changes)


def expand(counts: NDArray[Any]) -> tuple[Ints, Ints]:
    """Repeat each index as often as its count says, and number the repeats.

    The counts [2, 3] give the owners [0, 0, 1, 1, 1] and the places [0, 1, 0, 1, 2].
    """
    owners = np.repeat(np.arange(len(counts)), counts)
    starts = np.cumsum(counts) - counts
    return owners, np.arange(len(owners)) - starts[owners]


def overlapping(one: Readings, other: Readings) -> tuple[Ints, Ints]:
    """Find all pairs of readings whose intervals overlap, as indexes into `one` and into `other`."""
    # No reading crosses a whole hour, so the candidates start between a reading's whole hour and its end.
    first_candidate = np.searchsorted(other.start_s, one.start_s - one.start_s % HOUR_S)
    candidate_counts = np.searchsorted(other.start_s, one.end_s) - first_candidate
    in_one, nth_candidate = expand(candidate_counts)
    in_other = first_candidate[in_one] + nth_candidate
    overlap = other.end_s[in_other] > one.start_s[in_one]
    return in_one[overlap], in_other[overlap]


def marked(size: int, indexes: Ints) -> Mask:
    """Make a mask of this size that is true at these indexes."""
    mask = np.zeros(size, bool)
    mask[indexes] = True
    return mask
