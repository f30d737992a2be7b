"""From parsed columns to checked series. Every reader ends here, so all formats obey the same rules."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from itc.core.areas import LEVELS, area
from itc.core.display import count_of
from itc.core.errors import Refusal
from itc.core.periods import instant_text, zone_named
from itc.core.readings import HOUR_S, MILLION, Floats, Ints, Mask, Quality, Readings, SeriesKey, expand
from itc.inputs.parsing import limits
from itc.inputs.parsing.document import Document
from itc.inputs.parsing.instants import Instants
from itc.inputs.readers.base import Hints, Series
from itc.inputs.readers.doubts import believable
from itc.inputs.readers.spacing import DAY_S, calendar_lengths, is_evenly_coarse, lengths_within_hours


@dataclass(frozen=True)
class Points:
    """One series as it stands in the file. A length of 0 is not stated."""

    start_s: Ints
    length_s: Ints
    values: Floats
    lines: NDArray[np.int32] | Ints

    def __getitem__(self, which: Ints | Mask | slice) -> "Points":
        return Points(self.start_s[which], self.length_s[which], self.values[which], self.lines[which])

    @classmethod
    def joined(cls, pieces: Sequence["Points"]) -> "Points":
        """Put several pieces one after another, without sorting them."""
        lines: Ints = np.concatenate([piece.lines for piece in pieces])
        return cls(
            np.concatenate([piece.start_s for piece in pieces]),
            np.concatenate([piece.length_s for piece in pieces]),
            np.concatenate([piece.values for piece in pieces]),
            lines,
        )


def points_of(values: Floats, starts: Instants, ends: Instants | None = None, rows: Ints | None = None) -> Points:
    """Take the rows of a table that have a value. With `rows`, look only among those."""
    rows = np.arange(len(values)) if rows is None else rows
    has_value = ~np.isnan(values[rows])
    start_s = starts.starts(rows, has_value)
    rows = rows[has_value]
    length_s = ends.lengths(starts, rows, start_s) if ends else np.zeros(len(rows), np.int64)
    return Points(start_s, length_s, values[rows], starts.table.lines[rows])


def series_key(kind: str, source: str, from_area: str, to_area: str = "", line: str = "", level: str = "") -> SeriesKey:
    """Make the key of a series. Unless it is given, the level is that of the narrower of its areas."""
    narrowest = max((area(code).level for code in (from_area, to_area) if code), key=LEVELS.index)
    return SeriesKey(kind, from_area, to_area, line, level or narrowest, source)


class Builder:
    """Checks the points of one document, and turns them into readings that each lie within an hour."""

    def __init__(self, document: Document, hints: Hints) -> None:
        self.document = document
        self.hints = hints
        self.unfolded = 0

    def series(
        self, key: SeriesKey, points: Points, energy: bool = False, peers_s: Ints | None = None
    ) -> Iterator[Series]:
        """Yield the checked series, or nothing if no point is left. Refuses points that cannot be right.

        `energy` means that the values are MWh in each interval, and not MW. `peers_s` are further starts that show the
        same spacing.
        """
        keep = believable(self.document, key, points.start_s, points.values)
        if not keep.all():
            points = points[keep]
        if not len(points.start_s):
            return
        if key.from_area == key.to_area:
            raise Refusal(f"{self.document.place(points.lines[0])}: {key} joins an area to itself. Correct one end.")
        points = self._without_repeats(key, points)
        stated = points.length_s > 0
        if not stated.all():
            inferred_s = self._inferred_lengths(key, points, energy, peers_s)
            points = replace(points, length_s=np.where(stated, points.length_s, inferred_s))
        if energy:
            self.document.in_energy.add(key)
            points = replace(points, values=points.values * (HOUR_S / points.length_s))
        self._check(key, points, stated)
        yield Series(key, self._cut_at_hours(points, stated))

    def count_unfolded(self, readings: int) -> None:
        """Count readings that long intervals are cut into, and refuse a document that would make too many."""
        self.unfolded += readings
        if self.unfolded > limits.UNFOLDED_READINGS:
            raise Refusal(
                f"{self.document.name}: its intervals unfold into more than {limits.UNFOLDED_READINGS:,} readings. "
                "Check their ends, or split the file."
            )

    def _refuse(self, key: SeriesKey, points: Points, faulty: Mask, fault: str) -> None:
        """Refuse the first faulty point, if there is one.

        In `fault`, `{value}` stands for that point's value and `{line}` for the line of the point before it.
        """
        if not faulty.any():
            return
        first = int(np.argmax(faulty))
        others = int(faulty.sum()) - 1
        more = f" This series has {count_of(others, 'more reading')} with that fault." if others else ""
        place = self.document.place(points.lines[first])
        start = instant_text(points.start_s[first])
        fault = fault.format(value=points.values[first], line=points.lines[first - 1])
        raise Refusal(f"{place}: {key} at {start} {fault}{more}")

    def _without_repeats(self, key: SeriesKey, points: Points) -> Points:
        """Sort the points and drop exact repeats. Refuses two different points with one start."""
        if (np.diff(points.start_s) > 0).all():
            return points
        points = points[np.argsort(points.start_s, kind="stable")]
        repeated = np.diff(points.start_s, prepend=-1) == 0
        differs = (np.diff(points.values, prepend=0) != 0) | (np.diff(points.length_s, prepend=0) != 0)
        self._refuse(
            key,
            points,
            repeated & differs,
            "contradicts line {line}, which gives that interval too. Keep one; tie lines need a `line` column.",
        )
        return points[~repeated]

    def _inferred_lengths(self, key: SeriesKey, points: Points, energy: bool, peers_s: Ints | None) -> Ints:
        """Work out the length of each point from the spacing of the starts."""
        spaced_s = points.start_s if peers_s is None else np.union1d(points.start_s, peers_s)
        names = filter(None, (self.hints.timezone, self.hints.calendar_timezone, "UTC"))
        lengths_s = calendar_lengths(spaced_s, [zone_named(name) for name in names])
        if lengths_s is not None:
            self.document.notes.append(f"{self.document.name}: by their spacing, rows stand for whole days or longer.")
        elif energy and is_evenly_coarse(spaced_s):
            raise Refusal(
                f"{self.document.place(points.lines[0])}: the rows of {key} are more than an hour apart, so their MWh "
                "can be for one hour or for the whole step. Add an `end` column, or `minutes` to the layout."
            )
        else:
            lengths_s = lengths_within_hours(spaced_s, key.kind == "price")
        return lengths_s if peers_s is None else lengths_s[np.searchsorted(spaced_s, points.start_s)]

    def _check(self, key: SeriesKey, points: Points, stated: Mask) -> None:
        """Refuse impossible values, impossible lengths and overlaps."""
        too_large = np.abs(points.values) > limits.POWER_MW
        self._refuse(key, points, too_large, "comes to {value:,.0f}, which is impossible. Check its unit and `end`.")
        if key.kind in ("flow", "schedule", "load") and not key.is_signed:
            self._refuse(
                key, points, points.values < 0, "is negative ({value:g}), which it cannot be here. Correct it."
            )
        too_long = points.length_s > limits.INTERVAL_DAYS * DAY_S
        self._refuse(key, points, too_long, f"lasts more than {limits.INTERVAL_DAYS} days. Give each year its own row.")
        if stated.any():
            overlaps = np.concatenate(([False], points.start_s[1:] < (points.start_s + points.length_s)[:-1]))
            self._refuse(key, points, overlaps, "overlaps the interval on line {line}. Keep one of them.")
        self._check_zone_lifetimes(key, points)

    def _check_zone_lifetimes(self, key: SeriesKey, points: Points) -> None:
        """Refuse points from a time at which a zone did not exist."""
        for code in filter(None, (key.from_area, key.to_area)):
            zone = area(code)
            if zone.spans and (zone.since or zone.until):
                hour = points.start_s // HOUR_S
                outside = (hour < zone.lifetime.start) | (hour >= zone.lifetime.stop)
                life = f"from {zone.since}" if zone.since else f"until {zone.until}"
                self._refuse(
                    key, points, outside, f"is impossible: the zone {code} exists {life}. Check the area code."
                )

    def _cut_at_hours(self, points: Points, stated: Mask) -> Readings:
        """Turn points into readings, cutting each one that crosses a full hour."""
        start_s = points.start_s
        length_s = points.length_s
        quality = np.full(len(start_s), Quality.MEASURED, np.int8)
        if (start_s % HOUR_S + length_s > HOUR_S).any():
            end_s = start_s + length_s
            pieces = (end_s - 1) // HOUR_S - start_s // HOUR_S + 1
            self.count_unfolded(int(pieces.sum()))
            owner, nth = expand(pieces)
            hour_s = (start_s[owner] // HOUR_S + nth) * HOUR_S
            quality = np.where(length_s[owner] > HOUR_S, Quality.SPREAD, Quality.MEASURED).astype(np.int8)
            start_s = np.maximum(start_s[owner], hour_s)
            length_s = np.minimum(end_s[owner], hour_s + HOUR_S) - start_s
            points = points[owner]
            stated = (stated | (pieces > 1))[owner]
        value_e6 = np.rint(points.values * MILLION).astype(np.int64)
        document = np.zeros(len(start_s), np.int32)
        return Readings(
            start_s, length_s.astype(np.int32), stated, value_e6, quality, document, points.lines.astype(np.int32)
        )
