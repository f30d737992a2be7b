"""What a restatement in the product's own form means beyond its rows: their length, and the other direction."""

from dataclasses import replace

import numpy as np

from itc.core.readings import Ints, Mask, Quality, Readings, SeriesKey, marked, overlapping
from itc.inputs.readers.padding import without_padding
from itc.lake.parts import Partition


def lone_rows(readings: Readings, steps_s: Ints) -> Mask:
    """Rows with no `end`, whose length no two rows of their file show."""
    return ~readings.length_stated & ~np.isin(readings.length_s, steps_s)


def as_long_as_corrected(key: SeriesKey, new: Readings, lone: Mask, standing: Partition, in_energy: bool) -> Readings:
    """A lone row lasts as long as the reading that it corrects: that of its own series, or else of another source."""
    length_s, open_rows = new.length_s.copy(), lone.copy()
    others = [other for other in standing if set(other[1:3]) == set(key[1:3])]
    for other in sorted(others, key=lambda o: (o.line != key.line, o.source != key.source, o != key, o)):
        old = without_padding(standing[other])
        _, n, o = np.intersect1d(new.start_s, old.start_s, assume_unique=True, return_indices=True)
        length_s[n] = np.where(open_rows[n], np.minimum(length_s[n], old.length_s[o]), length_s[n])
        open_rows[n] = False
    value_e6 = new.value_e6 * new.length_s // length_s if in_energy else new.value_e6
    return replace(
        new, length_s=length_s, length_stated=new.length_stated | (length_s < new.length_s), value_e6=value_e6
    )


def gives_both_directions(forward: Readings | None, backward: Readings | None) -> bool:
    if forward is None or backward is None:
        return False
    there_s, back_s = (side.start_s[side.quality != Quality.IMPLIED] for side in (forward, backward))
    return bool(np.isin(there_s, back_s).any())


def implied_zeros(said: Readings, said_back: Readings | None, standing_back: Readings, two_way: bool) -> Readings:
    """An interval that is restated in one direction is a net flow, so nothing flows the other way.

    With `two_way`, both the restatement and what stood give two directions. There a missing one is no zero.
    """
    if said_back is not None:
        n, o = overlapping(said, standing_back)
        old_e6 = standing_back.value_e6[o]
        in_the_way = (old_e6 != -said.value_e6[n]) & (old_e6 < 0 if two_way else old_e6 != 0)
        said = said[marked(len(said), n[in_the_way]) & ~marked(len(said), overlapping(said, said_back)[0])]
    return replace(said, value_e6=np.zeros_like(said.value_e6), quality=np.full_like(said.quality, Quality.IMPLIED))
