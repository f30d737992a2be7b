"""Merges new readings with those that stand. A repeat counts once, and a contradiction needs a restatement."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from itc.core.errors import Fault, Refusal
from itc.core.periods import instant_text
from itc.core.readings import MILLION, Mask, Quality, Readings, SeriesKey, marked, overlapping
from itc.inputs.parsing import limits
from itc.inputs.readers.own import too_many_lines
from itc.lake.parts import Partition, identities


class Contradiction(Fault):
    """Two values for one interval. How to say which counts depends on the way that the files came in."""

    in_one_ingest: bool

    @classmethod
    def between(
        cls,
        what: str,
        in_one_ingest: bool,
        restating: str = "ingest it with --restate",
        in_order: str = "ingest the older file first and then the newer with --restate",
    ) -> "Contradiction":
        """Make the fault, with advice that depends on whether both values came in one ingest."""
        if in_one_ingest:
            fault = cls.of(what, f"Remove the wrong one, or {in_order}.")
        else:
            fault = cls.of(what, f"If the new file corrects the old one, {restating}.")
        fault.in_one_ingest = in_one_ingest
        return fault

    def advising(self, **ways: str) -> "Contradiction":
        """Give the same fault with other words for `restating` or `in_order`."""
        return self.between(self.what, self.in_one_ingest, **ways)


@dataclass
class Merge:
    """The readings of one kind and month during one ingest, with what was added and withdrawn so far."""

    standing: Partition
    first_document: int  # documents from this number on belong to this ingest
    restate: bool
    name_of: Callable[[int], str]
    contradicted: set[int]  # receives the documents of this ingest that another of its documents contradicts
    added: dict[SeriesKey, list[Readings]] = field(default_factory=dict)
    withdrawn: dict[SeriesKey, list[Readings]] = field(default_factory=dict)

    def spelled(self, key: SeriesKey) -> SeriesKey:
        """Give the key with its tie line spelt as it already is in this month. Refuses too many tie lines."""
        if not (key.line and key.to_area) or key in self.standing:
            return key
        ends = {key.from_area, key.to_area}
        lines = {}
        for other in self.standing:
            if other.line and {other.from_area, other.to_area} == ends:
                lines[other.line_identity] = other.line
        if len(lines.keys() | {key.line_identity}) > limits.LINES_PER_BORDER:
            raise too_many_lines(str(key))
        return key._replace(line=lines.get(key.line_identity, key.line))

    def add(self, key: SeriesKey, new: Readings) -> tuple[int, int]:
        """Merge new readings of a series. Return how many were added, and how many they replace."""
        replaced = 0
        if key in self.standing:
            new, replaced = self._reconciled(key, new)
        if len(new):
            if key.is_signed and key.reverse in self.standing:
                self._check_reverse(key, new)
            self._append(key, new)
        return len(new), replaced

    def rival(self, key: SeriesKey, new: Readings) -> str | None:
        """Name a file from another source of the same rank that gives this series other values, if there is one."""
        for other, old in self.standing.items():
            is_same_series = other[:-1] == key[:-1]  # the last field is the source
            if not is_same_series or other.source == key.source or other.side != key.side:
                continue
            in_new, in_old = overlapping(new, old)
            same_length = new.length_s[in_new] == old.length_s[in_old]
            differs = same_length & (new.value_e6[in_new] != old.value_e6[in_old])
            if differs.any():
                return self.name_of(int(old.document[in_old[differs][0]]))
        return None

    def _append(self, key: SeriesKey, readings: Readings) -> None:
        """Let readings stand, and list them to be written."""
        self.added.setdefault(key, []).append(readings)
        if key in self.standing:
            self.standing[key] = Readings.joined([self.standing[key], readings])
        else:
            self.standing[key] = readings

    def _reconciled(self, key: SeriesKey, new: Readings) -> tuple[Readings, int]:
        """Withdraw the old readings that new ones replace, and refuse a contradiction that is no restatement.

        Returns the new readings that are no repeats, and the number of old ones that were withdrawn.
        """
        old = self.standing[key]
        # The two indexes list each pair of a new and an old reading that overlap. The masks below go by pair.
        in_new, in_old = overlapping(new, old)
        new_start_s = new.start_s[in_new]
        old_start_s = old.start_s[in_old]
        # A length that was only guessed from the spacing yields to readings that fall inside it.
        old_yields = ~old.length_stated[in_old] & (old_start_s < new_start_s) & ~np.isin(old_start_s, new.start_s)
        new_yields = ~new.length_stated[in_new] & (new_start_s < old_start_s) & ~np.isin(new_start_s, old.start_s)
        earlier_ingest = old.document[in_old] < self.first_document
        may_replace = self.restate & earlier_ingest
        clash = ~(old_yields | new_yields) | may_replace
        differs = clash & (new.value_e6[in_new] != old.value_e6[in_old])
        contradicts = differs & ~may_replace
        if contradicts.any():
            raise self._contradiction(key, new[in_new[contradicts]], key, old[in_old[contradicts]])

        # An equal reading is a repeat if one that stays covers it. Otherwise the new one takes the old one's place.
        stale = marked(len(old), in_old[differs])
        agrees = clash & ~stale[in_old]
        covers = (old_start_s <= new_start_s) & (new.end_s[in_new] <= old.end_s[in_old])
        repeats = agrees & (covers | ((new_start_s == old_start_s) & ~earlier_ingest))
        covered_s = np.bincount(in_new, np.where(agrees, old.length_s[in_old], 0), len(new))
        is_repeat = marked(len(new), in_new[repeats]) | (covered_s >= new.length_s)
        fresh = ~is_repeat | marked(len(new), in_new[differs])
        stale |= marked(len(old), in_old[clash & fresh[in_new]])
        if stale.any():
            self._withdraw(key, stale, new[fresh])
        return new[fresh], int(stale.sum())

    def _withdraw(self, key: SeriesKey, stale: Mask, replacements: Readings) -> None:
        """Take stale readings out, but keep the minutes of them that the replacements do not cover."""
        old = self.standing[key]
        self.standing[key] = old[~stale]
        gone = old[stale]
        # A reading that is not written yet is simply dropped. Only the others need a `withdrawn` part.
        unwritten = self.added.get(key, [])
        written = np.ones(len(gone), bool)
        for index, piece in enumerate(unwritten):
            written &= ~np.isin(identities(gone), identities(piece))
            unwritten[index] = piece[~np.isin(identities(piece), identities(gone))]
        self.withdrawn.setdefault(key, []).append(gone[written])
        rest = _uncovered(gone, replacements)
        if len(rest):
            self._append(key, rest)

    def _check_reverse(self, key: SeriesKey, new: Readings) -> None:
        """Refuse signed readings that contradict those of the opposite direction."""
        other = self.standing[key.reverse]
        if self.restate:
            other = other[other.document >= self.first_document]
        _, in_new, in_other = np.intersect1d(new.start_s, other.start_s, assume_unique=True, return_indices=True)
        forward_e6 = new.value_e6[in_new]
        back_e6 = other.value_e6[in_other]
        about_one_direction = np.sign(forward_e6) * np.sign(back_e6) < 0
        # A negative value shows that a file holds the net flow, so another file cannot add the way back.
        any_negative = bool((forward_e6 < 0).any() or (other.value_e6 < 0).any())
        evidently_net = (new.document[in_new] != other.document[in_other]) & any_negative
        disagrees = (forward_e6 != -back_e6) & (other.quality[in_other] != Quality.IMPLIED)
        clash = (about_one_direction | evidently_net) & disagrees
        if clash.any():
            raise self._contradiction(key, new[in_new[clash]], key.reverse, other[in_other[clash]])

    def _contradiction(self, key: SeriesKey, new: Readings, old_key: SeriesKey, old: Readings) -> Refusal:
        """Word the refusal for readings that contradict each other, and remember the documents at fault."""
        same_ingest = old.document[0] >= self.first_document
        self.contradicted.update(old.document[old.document >= self.first_document].tolist())
        count = len(np.unique(new.start_s))
        if (new.document[0], new.row[0]) == (old.document[0], old.row[0]) and key != old_key:
            return Refusal(
                f"{self.name_of(int(new.document[0]))}, line {new.row[0]} gives both directions of {key}, and one is "
                "negative. Write both as positive, or give that column `sign: -1` in its layout."
            )
        other_direction = f" for {old_key}" if old_key != key else ""
        how_many = f" ({count:,} readings differ in that month)" if count > 1 else ""
        what = (
            f"{self.name_of(int(new.document[0]))}, line {new.row[0]}: {key} at {instant_text(new.start_s[0])} is "
            f"{new.value_e6[0] / MILLION:.10g}, but {self.name_of(int(old.document[0]))}, line {old.row[0]} gives "
            f"{old.value_e6[0] / MILLION:.10g}{other_direction}{how_many}."
        )
        return Refusal(Contradiction.between(what, bool(same_ingest)))


def _uncovered(old: Readings, new: Readings) -> Readings:
    """Find the minutes of replaced readings for which nothing new came, so that a restatement loses none."""
    in_old, in_new = overlapping(old, new)
    shared_s = np.minimum(old.end_s[in_old], new.end_s[in_new]) - np.maximum(old.start_s[in_old], new.start_s[in_new])
    pieces = []
    for index in np.flatnonzero(np.bincount(in_old, shared_s, len(old)) < old.length_s):
        inside = new[in_new[in_old == index]]
        gap_starts_s = [old.start_s[index], *inside.end_s]
        gap_ends_s = [*inside.start_s, old.end_s[index]]
        for start_s, end_s in zip(gap_starts_s, gap_ends_s, strict=True):
            if end_s > start_s:
                pieces.append((index, start_s, end_s - start_s))
    owners, starts_s, lengths_s = np.array(pieces, np.int64).reshape(-1, 3).T
    return replace(old[owners], start_s=starts_s, length_s=lengths_s.astype(np.int32), length_stated=lengths_s > 0)
