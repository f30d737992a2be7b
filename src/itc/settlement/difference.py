"""Two runs side by side: each party's change, and the inputs and readings behind it."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, TypedDict

import numpy as np

from itc.core.display import brief, public_fields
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

EXAMPLES, CAUSES_NAMED = 3, 8


class ExampleRow(TypedDict):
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
    old: str
    new: str
    parties: list[ChangeRow]
    causes: list[CauseRow]
    readings: list[ReadingsRow] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    effects: list[Effect] = field(default_factory=list)  # what counted in the changed hours, and what counts now
    cause_kinds: list[CauseKind] = field(default_factory=list, repr=False)  # one for each of `causes`

    __repr__ = brief

    @classmethod
    def of(cls, old: Run, new: Run, new_name: str | None = None) -> "Difference":
        found = causes(old, new)
        rows = [cause.row() for cause in found]
        kinds = [cause.kind for cause in found]
        return cls(old.run, new_name or new.run, party_changes(old, new), rows, cause_kinds=kinds)

    def summary(self) -> dict[str, object]:
        """The public JSON form."""
        return public_fields(self)

    def cause_texts(self) -> list[str]:
        """The first causes, as sentences. A changed hour explains the totals that follow from it."""
        named = (CauseKind.GIVEN,) if self.effects else (CauseKind.GIVEN, CauseKind.TOTAL)
        given = [row for row, kind in zip(self.causes, self.cause_kinds, strict=True) if kind in named]
        texts = [f"{row['party']} {row['what']} was {row['before']}, and is {row['after']}.".strip() for row in given]
        texts += map(str, self.effects)
        files = list(dict.fromkeys(row["files"] for row in self.readings))
        return [
            *(f"Cause: {text}" for text in texts[:CAUSES_NAMED]),
            *[f"And {len(texts) - CAUSES_NAMED} more causes."] * (len(texts) > CAUSES_NAMED),
            *[f"The changed readings are in {', '.join(files[:CAUSES_NAMED])}."] * bool(files),
        ]

    def to_frame(self, floats: bool = False) -> "pd.DataFrame":
        return party_frame(self.parties, None, floats)


def between_runs(lake: Lake, old_name: str, new_name: str) -> Difference:
    entries = [read_ledger(lake).find(name) for name in (old_name, new_name)]
    old, new = (load_run(lake, entry.run) for entry in entries)
    return _with_data(old, new, *(Catalogue(lake.until(entry.journal_entry)) for entry in entries))


def since_run(lake: Lake, entry: RunRecord, new: Run) -> Difference:
    """Against a run that is not posted yet."""
    return _with_data(load_run(lake, entry.run), new, Catalogue(lake.until(entry.journal_entry)), Catalogue(lake))


def _with_data(old: Run, new: Run, before: Catalogue, after: Catalogue) -> Difference:
    difference, (one, other) = Difference.of(old, new), (Period.parse(run.terms.reference) for run in (old, new))
    shared = Period(max(one.first, other.first), min(one.last, other.last))
    if shared.first > shared.last:
        return difference
    timeline, hours = Timeline(shared, new.terms.timezone), shared.hours(new.terms.timezone)
    difference.readings.extend(_changed_readings(before, after, hours))
    # A new reading may hide that of another source or level, so its own size does not say what changed.
    membership = Membership(hours, tuple(Tenure(m.party, tuple(m.areas), hours) for m in new.terms.members))
    for kind in sorted({part.kind for side in (before, after) for part in side.parts(None, timeline.partitions)}):
        if before.state([kind], timeline.partitions) != after.state([kind], timeline.partitions):
            difference.effects.extend(Change.of(before, after, kind, timeline, membership).effects())
    return difference


def _changed_readings(before: Catalogue, after: Catalogue, hours: range) -> Iterator[ReadingsRow]:
    months = utc_months(hours)
    earlier, later = sorted((catalogue.parts(None, months) for catalogue in (before, after)), key=len)
    touched = later[len(earlier) :]
    for kind in sorted({part.kind for part in touched}):
        own_months = {part.month for part in touched if part.kind == kind}
        was, now = before.readings(kind, own_months), after.readings(kind, own_months)
        for key in sorted({*was, *now}):
            nothing = {**was, **now}[key][:0]
            old, new = (side.get(key, nothing).during(hours) for side in (was, now))
            gone, come = _lacking_in(new, old), _lacking_in(old, new)
            if len(gone) or len(come):
                yield _row(key, gone, come, after if len(come) else before)


def _lacking_in(other: Readings, readings: Readings) -> Readings:
    _, mine, theirs = np.intersect1d(readings.start_s, other.start_s, assume_unique=True, return_indices=True)
    same = (readings.value_e6[mine] == other.value_e6[theirs]) & (readings.length_s[mine] == other.length_s[theirs])
    return readings[np.setdiff1d(np.arange(len(readings)), mine[same], assume_unique=True)]


def _row(key: SeriesKey, gone: Readings, come: Readings, catalogue: Catalogue) -> ReadingsRow:
    starts_s, named = np.union1d(gone.start_s, come.start_s), come if len(come) else gone
    was, now = (
        {int(s): int(v) / MILLION for s, v in zip(r.start_s[:EXAMPLES], r.value_e6, strict=False)} for r in (gone, come)
    )
    was_mwh, now_mwh = (float((r.value_e6 / MILLION * r.length_s).sum()) / HOUR_S for r in (gone, come))
    return {
        "series": str(key),
        "source": key.source,
        "readings": len(starts_s),
        "first_start": instant_text(starts_s[0]),
        "last_start": instant_text(starts_s[-1]),
        "change_mwh": None if key.kind == "price" else round(now_mwh - was_mwh, 3),
        "files": ", ".join(catalogue.name_of(number) for number in np.unique(named.document).tolist()),
        "examples": [
            {"start": instant_text(s), "before": was.get(s), "after": now.get(s)} for s in starts_s[:EXAMPLES].tolist()
        ],
    }
