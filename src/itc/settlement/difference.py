"""Two runs side by side: each party's change, and the inputs and readings behind it."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, TypedDict

import numpy as np

from itc.core.display import brief_repr, count_of, public_fields
from itc.core.periods import Period, instant_text, utc_months
from itc.core.readings import HOUR_S, MILLION, Readings, SeriesKey
from itc.hourly.timeline import Timeline
from itc.ingest.effects import Change
from itc.inputs.config.membership import Membership, Tenure
from itc.lake.catalogue import Catalogue
from itc.lake.records import RunRecord
from itc.lake.store import Lake
from itc.lake.summaries import Effect
from itc.ledger.changes import CauseKind, CauseRow, ChangeRow, causes, party_changes
from itc.ledger.postings import read_ledger
from itc.ledger.runs import Run, party_frame
from itc.ledger.stored_runs import load_run

if TYPE_CHECKING:
    import pandas as pd

EXAMPLES = 3
CAUSES_NAMED = 8


class ExampleRow(TypedDict):
    """One reading before and after. A value is None where that side has no reading that differs."""

    start: str
    before: float | None
    after: float | None


class ReadingsRow(TypedDict):
    """The readings of one series that differ."""

    series: str
    source: str
    readings: int
    first_start: str
    last_start: str
    change_mwh: float | None  # None for prices
    files: str
    examples: list[ExampleRow]


@dataclass(frozen=True)
class Difference:
    """How each party's amounts differ between the runs `old` and `new`, and why."""

    old: str
    new: str
    parties: list[ChangeRow]
    causes: list[CauseRow]
    readings: list[ReadingsRow] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    effects: list[Effect] = field(default_factory=list)  # what counted in the changed hours, and what counts now
    cause_kinds: list[CauseKind] = field(default_factory=list, repr=False)  # one for each of `causes`

    __repr__ = brief_repr

    @classmethod
    def of(cls, old: Run, new: Run, new_name: str | None = None) -> "Difference":
        """Compare two runs by what they store, without looking at the readings."""
        found = causes(old, new)
        rows = [cause.row() for cause in found]
        kinds = [cause.kind for cause in found]
        return cls(old.run, new_name or new.run, party_changes(old, new), rows, cause_kinds=kinds)

    def summary(self) -> dict[str, object]:
        """Give the public JSON form."""
        return public_fields(self)

    def cause_texts(self) -> list[str]:
        """Put the first causes into sentences.

        A changed hour explains the totals that follow from it, so totals are named only if no hour changed.
        """
        named = (CauseKind.GIVEN,) if self.effects else (CauseKind.GIVEN, CauseKind.TOTAL)
        texts = []
        for row, kind in zip(self.causes, self.cause_kinds, strict=True):
            if kind in named:
                texts.append(f"{row['party']} {row['what']} was {row['before']}, and is {row['after']}.".strip())
        texts += map(str, self.effects)
        sentences = [f"Cause: {text}" for text in texts[:CAUSES_NAMED]]
        if len(texts) > CAUSES_NAMED:
            sentences.append(f"And {count_of(len(texts) - CAUSES_NAMED, 'more cause')}.")
        files = list(dict.fromkeys(row["files"] for row in self.readings))
        if files:
            sentences.append(f"The changed readings are in {', '.join(files[:CAUSES_NAMED])}.")
        return sentences

    def to_frame(self, floats: bool = False) -> "pd.DataFrame":
        """Give each party's change as a data frame, with exact decimals unless `floats` is set."""
        return party_frame(self.parties, None, floats)


def between_runs(lake: Lake, old_name: str, new_name: str) -> Difference:
    """Compare two stored runs, each with the readings that the lake had when it was posted."""
    ledger = read_ledger(lake)
    old_entry = ledger.find(old_name)
    new_entry = ledger.find(new_name)
    old = load_run(lake, old_entry.run)
    new = load_run(lake, new_entry.run)
    before = Catalogue(lake.until(old_entry.journal_entry))
    after = Catalogue(lake.until(new_entry.journal_entry))
    return _with_data(old, new, before, after)


def since_run(lake: Lake, entry: RunRecord, new: Run) -> Difference:
    """Compare a stored run with one that is not posted yet."""
    return _with_data(load_run(lake, entry.run), new, Catalogue(lake.until(entry.journal_entry)), Catalogue(lake))


def _with_data(old: Run, new: Run, before: Catalogue, after: Catalogue) -> Difference:
    """Compare two runs, and add the readings and hours that changed in the months that both rest on."""
    difference = Difference.of(old, new)
    old_months = Period.parse(old.terms.reference)
    new_months = Period.parse(new.terms.reference)
    shared = Period(max(old_months.first, new_months.first), min(old_months.last, new_months.last))
    if shared.first > shared.last:
        return difference
    timeline = Timeline(shared, new.terms.timezone)
    hours = shared.hours(new.terms.timezone)
    difference.readings.extend(_changed_readings(before, after, hours))
    # A new reading may hide that of another source or level, so its own size does not say what changed.
    tenures = tuple(Tenure(member.party, tuple(member.areas), hours) for member in new.terms.members)
    membership = Membership(hours, tenures)
    parts = [*before.parts(None, timeline.partitions), *after.parts(None, timeline.partitions)]
    for kind in sorted({part.kind for part in parts}):
        if before.state([kind], timeline.partitions) != after.state([kind], timeline.partitions):
            difference.effects.extend(Change.of(before, after, kind, timeline, membership).effects())
    return difference


def _changed_readings(before: Catalogue, after: Catalogue, hours: range) -> Iterator[ReadingsRow]:
    """Give a row for each series whose readings in these hours differ between two states of the lake."""
    months = utc_months(hours)
    # Either state may be the earlier. Parts are only ever added, so the later has the longer list.
    earlier, later = sorted([before.parts(None, months), after.parts(None, months)], key=len)
    touched = later[len(earlier) :]
    for kind in sorted({part.kind for part in touched}):
        own_months = {part.month for part in touched if part.kind == kind}
        series_before = before.readings(kind, own_months)
        series_after = after.readings(kind, own_months)
        all_series = {**series_before, **series_after}
        for key in sorted(all_series):
            no_readings = all_series[key][:0]
            old = series_before.get(key, no_readings).during(hours)
            new = series_after.get(key, no_readings).during(hours)
            removed = _lacking_in(new, old)
            added = _lacking_in(old, new)
            if len(removed) or len(added):
                yield _readings_row(key, removed, added, after if len(added) else before)


def _lacking_in(other: Readings, readings: Readings) -> Readings:
    """Pick those of `readings` that `other` does not have with the same start, length and value."""
    _, mine, theirs = np.intersect1d(readings.start_s, other.start_s, assume_unique=True, return_indices=True)
    same = (readings.value_e6[mine] == other.value_e6[theirs]) & (readings.length_s[mine] == other.length_s[theirs])
    return readings[np.setdiff1d(np.arange(len(readings)), mine[same], assume_unique=True)]


def _readings_row(key: SeriesKey, removed: Readings, added: Readings, catalogue: Catalogue) -> ReadingsRow:
    """Sum up the change of one series. It names the files of the added readings, or else of the removed ones."""
    starts_s = np.union1d(removed.start_s, added.start_s)
    values_before = _first_values(removed)
    values_after = _first_values(added)
    examples: list[ExampleRow] = []
    for start_s in starts_s[:EXAMPLES].tolist():
        examples.append(
            {"start": instant_text(start_s), "before": values_before.get(start_s), "after": values_after.get(start_s)}
        )
    change_mwh = None
    if key.kind != "price":
        change_mwh = round(_energy_mwh(added) - _energy_mwh(removed), 3)
    named = added if len(added) else removed
    return {
        "series": str(key),
        "source": key.source,
        "readings": len(starts_s),
        "first_start": instant_text(starts_s[0]),
        "last_start": instant_text(starts_s[-1]),
        "change_mwh": change_mwh,
        "files": ", ".join(catalogue.name_of(number) for number in np.unique(named.document).tolist()),
        "examples": examples,
    }


def _first_values(readings: Readings) -> dict[int, float]:
    """Give the values of the first few readings, by their start in seconds."""
    first = zip(readings.start_s[:EXAMPLES], readings.value_e6, strict=False)
    return {int(start_s): int(value_e6) / MILLION for start_s, value_e6 in first}


def _energy_mwh(readings: Readings) -> float:
    return float((readings.value_e6 / MILLION * readings.length_s).sum()) / HOUR_S
