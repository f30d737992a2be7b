"""What a restatement in the product's own form means beyond its rows: their length, and the other direction."""

from dataclasses import replace

import numpy as np

from itc.core.readings import Ints, Mask, Quality, Readings, SeriesKey, marked, overlapping
from itc.inputs.readers.padding import without_padding
from itc.lake.parts import Partition


def lone_rows(readings: Readings, steps_s: Ints) -> Mask:
    """Mark the rows that have no `end`, and whose length no two rows of their file show."""
    return ~readings.length_stated & ~np.isin(readings.length_s, steps_s)


def as_long_as_corrected(key: SeriesKey, new: Readings, lone: Mask, standing: Partition, in_energy: bool) -> Readings:
    """Shorten each lone row to the length of the reading that it corrects.

    That reading is looked for in the row's own series first, and then in other sources. A row in MWh keeps its energy.
    """

    def closest_first(other: SeriesKey) -> tuple[bool, bool, bool, SeriesKey]:
        return other.line != key.line, other.source != key.source, other != key, other

    length_s = new.length_s.copy()
    unmatched = lone.copy()
    ends = {key.from_area, key.to_area}
    same_place = [other for other in standing if {other.from_area, other.to_area} == ends]
    for other in sorted(same_place, key=closest_first):
        old = without_padding(standing[other])
        _, in_new, in_old = np.intersect1d(new.start_s, old.start_s, assume_unique=True, return_indices=True)
        shorter_s = np.minimum(length_s[in_new], old.length_s[in_old])
        length_s[in_new] = np.where(unmatched[in_new], shorter_s, length_s[in_new])
        unmatched[in_new] = False
    value_e6 = new.value_e6 * new.length_s // length_s if in_energy else new.value_e6
    return replace(
        new, length_s=length_s, length_stated=new.length_stated | (length_s < new.length_s), value_e6=value_e6
    )


def gives_both_directions(forward: Readings | None, backward: Readings | None) -> bool:
    """Tell whether some interval has a reading in both directions. Implied zeros do not count."""
    if forward is None or backward is None:
        return False
    forward_s = forward.start_s[forward.quality != Quality.IMPLIED]
    backward_s = backward.start_s[backward.quality != Quality.IMPLIED]
    return bool(np.isin(forward_s, backward_s).any())


def implied_zeros(said: Readings, said_back: Readings | None, standing_back: Readings, two_way: bool) -> Readings:
    """Make the zeros that a restatement implies for the opposite direction.

    An interval that is restated in one direction is a net flow, so nothing flows the other way. With `two_way`, both
    the restatement and what stood give two directions. There a missing one is no zero.
    """
    if said_back is not None:
        in_said, in_standing = overlapping(said, standing_back)
        old_e6 = standing_back.value_e6[in_standing]
        would_count = old_e6 < 0 if two_way else old_e6 != 0
        in_the_way = would_count & (old_e6 != -said.value_e6[in_said])
        said_both_ways = marked(len(said), overlapping(said, said_back)[0])
        said = said[marked(len(said), in_said[in_the_way]) & ~said_both_ways]
    return replace(said, value_e6=np.zeros_like(said.value_e6), quality=np.full_like(said.quality, Quality.IMPLIED))
