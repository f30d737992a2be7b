"""New readings against those that stand: repeats count once, contradictions need a restatement."""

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
    """One kind and month during one ingest."""

    standing: Partition
    first_document: int  # documents from this number on belong to this ingest
    restate: bool
    name_of: Callable[[int], str]
    contradicted: set[int]  # receives the documents of this ingest that another of its documents contradicts
    added: dict[SeriesKey, list[Readings]] = field(default_factory=dict)
    withdrawn: dict[SeriesKey, list[Readings]] = field(default_factory=dict)

    def spelled(self, key: SeriesKey) -> SeriesKey:
        """A tie line keeps the spelling that it has in this month."""
        if not (key.line and key.to_area) or key in self.standing:
            return key
        ends = {key.from_area, key.to_area}
        lines = {other.line_identity: other.line for other in self.standing if set(other[1:3]) == ends and other.line}
        if len(lines.keys() | {key.line_identity}) > limits.LINES_PER_BORDER:
            raise too_many_lines(str(key))
        return key._replace(line=lines.get(key.line_identity, key.line))

    def add(self, key: SeriesKey, new: Readings) -> tuple[int, int]:
        """Returns how many readings were added, and how many they replace."""
        replaced = 0
        if key in self.standing:
            new, replaced = self._reconciled(key, new)
        if len(new):
            if key.is_signed and key.reverse in self.standing:
                self._check_reverse(key, new)
            self._append(key, new)
        return len(new), replaced

    def rival(self, key: SeriesKey, new: Readings) -> str | None:
        """A file from another source of the same rank that gives this series other values."""
        for other, old in self.standing.items():
            if other[:5] == key[:5] and other != key and other.side == key.side:
                n, o = overlapping(new, old)
                if (differs := (new.value_e6[n] != old.value_e6[o]) & (new.length_s[n] == old.length_s[o])).any():
                    return self.name_of(int(old.document[o[differs][0]]))
        return None

    def _append(self, key: SeriesKey, readings: Readings) -> None:
        self.added.setdefault(key, []).append(readings)
        self.standing[key] = Readings.joined([self.standing[key], readings]) if key in self.standing else readings

    def _reconciled(self, key: SeriesKey, new: Readings) -> tuple[Readings, int]:
        old = self.standing[key]
        n, o = overlapping(new, old)
        same_start = new.start_s[n] == old.start_s[o]
        # A length that was only guessed from the spacing yields to readings that fall inside it.
        old_yields = ~old.length_stated[o] & (old.start_s[o] < new.start_s[n]) & ~np.isin(old.start_s[o], new.start_s)
        new_yields = ~new.length_stated[n] & (new.start_s[n] < old.start_s[o]) & ~np.isin(new.start_s[n], old.start_s)
        earlier_ingest = old.document[o] < self.first_document
        clash = ~(old_yields | new_yields) | (self.restate & earlier_ingest)
        differs = clash & (new.value_e6[n] != old.value_e6[o])
        final = differs & ~(self.restate & earlier_ingest)
        if final.any():
            raise self._contradiction(key, new[n[final]], key, old[o[final]])
        stale = marked(len(old), o[differs])
        # An equal reading is a repeat if one that stays covers it. Otherwise the new one takes the old one's place.
        covers = (old.start_s[o] <= new.start_s[n]) & (new.end_s[n] <= old.end_s[o])
        repeats = clash & ~stale[o] & (covers | (same_start & ~earlier_ingest))
        covered_s = np.bincount(n, np.where(clash & ~stale[o], old.length_s[o], 0), len(new))
        fresh = ~(marked(len(new), n[repeats]) | (covered_s >= new.length_s)) | marked(len(new), n[differs])
        stale |= marked(len(old), o[clash & fresh[n]])
        if stale.any():
            self._withdraw(key, stale, new[fresh])
        return new[fresh], int(stale.sum())

    def _withdraw(self, key: SeriesKey, stale: Mask, heirs: Readings) -> None:
        old = self.standing[key]
        self.standing[key] = old[~stale]
        gone = old[stale]
        unwritten = self.added.get(key, [])
        written = np.ones(len(gone), bool)
        for index, piece in enumerate(unwritten):
            written &= ~np.isin(identities(gone), identities(piece))
            unwritten[index] = piece[~np.isin(identities(piece), identities(gone))]
        self.withdrawn.setdefault(key, []).append(gone[written])
        if len(rest := _uncovered(gone, heirs)):
            self._append(key, rest)

    def _check_reverse(self, key: SeriesKey, new: Readings) -> None:
        other = self.standing[key.reverse]
        if self.restate:
            other = other[other.document >= self.first_document]
        _, n, o = np.intersect1d(new.start_s, other.start_s, assume_unique=True, return_indices=True)
        mine, theirs = new.value_e6[n], other.value_e6[o]
        about_one_direction = np.sign(mine) * np.sign(theirs) < 0
        # A negative value shows that a file holds the net flow, so another file cannot add the way back.
        evidently_net = (new.document[n] != other.document[o]) & bool((mine < 0).any() or (other.value_e6 < 0).any())
        clash = (about_one_direction | evidently_net) & (mine != -theirs) & (other.quality[o] != Quality.IMPLIED)
        if clash.any():
            raise self._contradiction(key, new[n[clash]], key.reverse, other[o[clash]])

    def _contradiction(self, key: SeriesKey, new: Readings, old_key: SeriesKey, old: Readings) -> Refusal:
        same_ingest = old.document[0] >= self.first_document
        self.contradicted.update(old.document[old.document >= self.first_document].tolist())
        count = len(np.unique(new.start_s))
        if (new.document[0], new.row[0]) == (old.document[0], old.row[0]) and key != old_key:
            return Refusal(
                f"{self.name_of(int(new.document[0]))}, line {new.row[0]} gives both directions of {key}, and one is "
                "negative. Write both as positive, or give that column `sign: -1` in its layout."
            )
        what = (
            f"{self.name_of(int(new.document[0]))}, line {new.row[0]}: {key} at {instant_text(new.start_s[0])} is "
            f"{new.value_e6[0] / MILLION:.10g}, but {self.name_of(int(old.document[0]))}, line {old.row[0]} gives "
            f"{old.value_e6[0] / MILLION:.10g}{f' for {old_key}' if old_key != key else ''}"
            f"{f' ({count:,} readings differ in that month)' if count > 1 else ''}."
        )
        return Refusal(Contradiction.between(what, bool(same_ingest)))


def _uncovered(old: Readings, heirs: Readings) -> Readings:
    """The minutes of replaced readings for which nothing new came, so that a restatement loses none."""
    o, h = overlapping(old, heirs)
    shared_s = np.minimum(old.end_s[o], heirs.end_s[h]) - np.maximum(old.start_s[o], heirs.start_s[h])
    pieces = []
    for index in np.flatnonzero(np.bincount(o, shared_s, len(old)) < old.length_s):
        taken = heirs[h[o == index]]
        for start_s, end_s in zip([old.start_s[index], *taken.end_s], [*taken.start_s, old.end_s[index]], strict=True):
            if end_s > start_s:
                pieces.append((index, start_s, end_s - start_s))
    owners, starts_s, lengths_s = np.array(pieces, np.int64).reshape(-1, 3).T
    return replace(old[owners], start_s=starts_s, length_s=lengths_s.astype(np.int32), length_stated=lengths_s > 0)
