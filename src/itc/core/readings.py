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
    """The same for `Line 1`, `line-1` and `LINE01`, but not for `1-1` and `11`."""
    plain = "".join(c for c in unicodedata.normalize("NFKC", name).upper() if unicodedata.category(c) != "Cf")
    return (
        " ".join(str(int(word)) if word.isdecimal() and len(word) < 99 else word for word in _WORD.findall(plain))
        or name
    )


class SeriesKey(NamedTuple):
    kind: str  # flow, schedule, load, generation or price
    from_area: str
    to_area: str  # empty unless it is a flow or a schedule
    line: str  # a tie line or a production type; parts with different names are added
    level: str
    source: str  # format/side

    @property
    def side(self) -> str:
        return self.source.rpartition("/")[2]

    @property
    def is_signed(self) -> bool:
        return self.side == "own" and bool(self.to_area)

    @property
    def reverse(self) -> "SeriesKey":
        return self._replace(from_area=self.to_area, to_area=self.from_area)

    @property
    def line_identity(self) -> str:
        return line_identity(self.line) if self.to_area else self.line

    def __str__(self) -> str:
        place = f"{self.from_area}->{self.to_area}" if self.to_area else self.from_area
        return f"{self.kind} {place}" + (f" ({self.line})" if self.line else "")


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
        return [getattr(self, name) for name in _COLUMNS]

    @property
    def end_s(self) -> Ints:
        return self.start_s + self.length_s

    def during(self, hours: range) -> Self:
        return self[slice(*np.searchsorted(self.start_s, [hours.start * HOUR_S, hours.stop * HOUR_S]))]

    def with_values(self, value_e6: Ints) -> Self:
        return replace(self, value_e6=value_e6)

    @classmethod
    def joined(cls, pieces: Sequence[Self]) -> Self:
        if len(pieces) == 1:
            return pieces[0]
        whole = cls(*(np.concatenate(columns) for columns in zip(*(piece.columns for piece in pieces), strict=True)))
        in_order = bool((whole.start_s[1:] >= whole.start_s[:-1]).all())
        return whole if in_order else whole[np.argsort(whole.start_s, kind="stable")]


_COLUMNS = [field.name for field in fields(Readings)]


def stretches(mask: Mask) -> list[tuple[int, int]]:
    """Each unbroken run of true values, as (first index, index after the last)."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def group_starts(sorted_values: NDArray[Any]) -> NDArray[np.intp]:
    """The index at which each run of equal values begins."""
    changes = np.ones(len(sorted_values), bool)
    np.not_equal(sorted_values[1:], sorted_values[:-1], out=changes[1:])
    return np.flatnonzero(changes)


def expand(counts: NDArray[Any]) -> tuple[Ints, Ints]:
    """For counts [2, 3]: the owners [0, 0, 1, 1, 1] and each one's place among its kin, [0, 1, 0, 1, 2]."""
    owners = np.repeat(np.arange(len(counts)), counts)
    return owners, np.arange(len(owners)) - (np.cumsum(counts) - counts)[owners]


def overlapping(one: Readings, other: Readings) -> tuple[Ints, Ints]:
    """The indexes of all pairs whose intervals overlap."""
    first = np.searchsorted(other.start_s, one.start_s - one.start_s % HOUR_S)
    mine, nth = expand(np.searchsorted(other.start_s, one.end_s) - first)
    theirs = first[mine] + nth
    overlap = other.end_s[theirs] > one.start_s[mine]
    return mine[overlap], theirs[overlap]


def marked(size: int, indexes: Ints) -> Mask:
    mask = np.zeros(size, bool)
    mask[indexes] = True
    return mask
