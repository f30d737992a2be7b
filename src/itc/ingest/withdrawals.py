"""Takes ingested files back. The lake is left as if they had never been sent, and no record is edited."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import product
from pathlib import Path
from typing import TypedDict

import numpy as np

from itc.core.areas import find_area
from itc.core.digests import file_digest
from itc.core.display import brief
from itc.core.errors import Damage, Heading, Refusal, nearest, quoted
from itc.core.periods import Period, utc_months
from itc.core.readings import Readings, SeriesKey, line_identity
from itc.ingest.effects import MembershipOf, changes
from itc.inputs.readers import read_file
from itc.lake.catalogue import Catalogue
from itc.lake.disk import scratch_folder
from itc.lake.grids import counting_series
from itc.lake.journal import raw_path
from itc.lake.merge import Contradiction
from itc.lake.part_writer import Change, PartWriter
from itc.lake.parts import identities
from itc.lake.records import (
    GridRecord,
    IngestedFile,
    IngestRecord,
    RawFile,
    ReceiptRecord,
    RepeatedReceiptRecord,
    WithdrawalRecord,
    WithdrawnFile,
)
from itc.lake.replay import reread
from itc.lake.store import Transaction
from itc.lake.summaries import Effect
from itc.lake.uploads import hints_of
from itc.lake.withdrawals import TakenBack, series_name, still_counting

SHORTEST_HASH = 4
_SERIES = re.compile(r"(?:(flow|schedule|load|generation|price)s?\b\s*)?(.*?)(?:\s*\((.+)\))?", re.IGNORECASE)


class WithdrawnRow(TypedDict):
    name: str
    sha256: str
    version: int | None  # of its ingest; None for a file of a grid model


@dataclass(frozen=True)
class Withdrawn:
    version: int | None  # None in a dry run
    files: list[WithdrawnRow]
    removed: int
    restored: int  # readings that stand again
    effects: list[Effect]
    out_of_date: list[str] = field(default_factory=list)

    __repr__ = brief


@dataclass(frozen=True)
class Selection:
    """What a user asks to take back."""

    files: Sequence[str]
    series: Sequence[str] = ()
    period: Period | None = None
    version: int | None = None


@dataclass(frozen=True)
class _Found:
    """A stored file that goes by the name or hash that was given."""

    raw: RawFile
    origin: IngestRecord | GridRecord

    @property
    def version(self) -> int | None:
        return self.origin.version if isinstance(self.origin, IngestRecord) else None


def withdraw(
    transaction: Transaction, choice: Selection, reason: str, timezone: str, membership_of: MembershipOf
) -> Withdrawn:
    """Add a withdrawal to the transaction, with the parts that leave the lake as if the files had never come."""
    before = Catalogue(transaction.lake)
    found = [file for text in choice.files for file in _files_called(before, text, choice.version)]
    ingested = [each for each in found if isinstance(each.origin, IngestRecord)]
    files = [each.raw for each in found if isinstance(each.raw, IngestedFile)]
    models = _grid_models(found, choice)
    hours = choice.period.hours(timezone) if choice.period else None
    taken = TakenBack(hours=[hours.start, hours.stop] if hours else None)
    if files and (choice.series or hours):
        taken = _narrowed(before, files, choice, taken)
    partitions = _partitions(files, taken, hours)
    writer = PartWriter(transaction, len(before.versions) + 1)
    listed = [WithdrawnRow(name=f.raw.name, sha256=f.raw.sha256, version=f.version) for f in (*ingested, *models)]
    record = WithdrawalRecord(
        version=writer.version,
        reason=reason,
        files=[WithdrawnFile(**row) for row in listed],
        documents=[document.number for file in files for document in file.documents],
        series=taken.series,
        hours=taken.hours,
        partitions=partitions,
        grid_series=[each.origin.sha256 for each in models if isinstance(each.origin, GridRecord)],
        parts=[],
    )
    # The other files are read again with the withdrawal in place. That gives the parts which it needs.
    transaction.records.append(record)
    _write_differences(transaction, before, partitions, writer)
    transaction.records[-1] = record.model_copy(update={"parts": writer.parts})
    after = Catalogue(transaction.preview())
    spans = [(kind, month, Period.parse(month).hours("UTC")) for kind, month in partitions]
    effects = [e for change in changes(before, after, spans, timezone, membership_of) for e in change.effects()]
    removed = sum(part.rows for part in writer.parts if part.withdrawn)
    restored = sum(part.rows for part in writer.parts if not part.withdrawn)
    return Withdrawn(writer.version, listed, removed, restored, effects)


def _grid_models(found: list[_Found], choice: Selection) -> list[_Found]:
    models = [each for each in found if isinstance(each.origin, GridRecord)]
    if models and choice.series:
        raise Refusal(f"{models[0].raw.name} is part of a grid model, which has no series. Leave out --series.")
    if not (models and choice.period):
        return models
    period = str(choice.period)
    models = [each for each in models if isinstance(each.origin, GridRecord) and each.origin.period == period]
    if not models:
        raise Refusal(f"That grid model was not ingested for {choice.period}. Leave out --period.")
    return models


def _partitions(files: list[IngestedFile], taken: TakenBack, hours: range | None) -> list[tuple[str, str]]:
    """List the kinds and UTC months that taking this back touches."""
    partitions: set[tuple[str, str]] = set()
    for file in files:
        kinds = set(file.kinds)
        months = set(file.months)
        if taken.series:
            kinds &= {name[0] for name in taken.series}
        if hours:
            months &= set(utc_months(hours))
        partitions.update(product(kinds, months))
    return sorted(partitions)


def _write_differences(
    transaction: Transaction, before: Catalogue, partitions: list[tuple[str, str]], writer: PartWriter
) -> None:
    with scratch_folder() as scratch:
        try:
            clean = Catalogue(reread(transaction.preview(), set(partitions), scratch))
        except Damage:
            raise
        except Refusal as refusal:
            faults = [_without_advice_to_restate(fault) for fault in refusal.faults]
            advice = "Withdraw the file that is named first along with it, then ingest that again with --restate."
            raise Refusal(Heading("Without it, the other files cannot all stand:"), *faults, advice) from None
        for kind, month in partitions:
            writer.write(_differences(before, clean, kind, month))


def _without_advice_to_restate(fault: str) -> str:
    return fault.what if isinstance(fault, Contradiction) and not fault.in_one_ingest else fault


def _files_called(catalogue: Catalogue, text: str, version: int | None) -> list[_Found]:
    """By name or by the start of the hash. One file that was ingested several times is found each time."""
    every = [_Found(file, ingest) for ingest in catalogue.ingests for file in ingest.files]
    every += [_Found(file, series) for series in counting_series(catalogue.lake) for file in series.files]
    path = Path(text)
    named = (
        [each for each in every if each.raw.name == text]
        or [each for each in every if each.raw.name.rpartition("/")[2] == path.name]
        or [each for each in every if len(text) >= SHORTEST_HASH and each.raw.sha256.startswith(text.lower())]
    )
    journal = catalogue.lake.journal
    bank_files = {r.file for r in journal.all_records if isinstance(r, ReceiptRecord | RepeatedReceiptRecord)}
    if not named and path.name in bank_files:
        raise Refusal(f"{path.name} holds receipts. `itc payments withdraw {path.name}` takes them back.")
    if not named:
        hint = nearest(path.name, {each.raw.name for each in every}) or "The lake is empty."
        raise Refusal(f'No file {quoted(text)} was ingested. {hint} `itc query "FROM files"` lists them.')
    if version is not None and not any(each.version == version for each in named):
        raise Refusal(f"{text} is not in version {version}, but in {', '.join(str(each.version) for each in named)}.")
    counting = [each for each in named if version in (None, each.version) and not _is_withdrawn(catalogue, each.raw)]
    if not counting:
        raise Refusal(f"{text} is withdrawn already. To make it count again, ingest it again.")
    if path.name != text and path.is_file():
        counting = [each for each in counting if each.raw.sha256 == file_digest(path)] or counting
    if len({each.raw.sha256 for each in counting}) > 1:
        heading = Heading(f"Different files go by {quoted(text)}. Give the start of the hash of the one that you mean:")
        raise Refusal(heading, *map(_listed, counting))
    return counting


def _is_withdrawn(catalogue: Catalogue, file: RawFile) -> bool:
    return isinstance(file, IngestedFile) and any(part.is_whole for part in catalogue.taken_back(file))


def _listed(found: _Found) -> str:
    version = found.origin.period if isinstance(found.origin, GridRecord) else found.version
    return f"{found.raw.sha256[:12]}  {found.raw.name}, in version {version}"


def _narrowed(catalogue: Catalogue, files: list[IngestedFile], choice: Selection, taken: TakenBack) -> TakenBack:
    """With the series that were asked for. A choice that takes nothing back is refused."""
    held: dict[SeriesKey, bool] = {}
    for file in files:
        data = catalogue.lake.read(raw_path(file.sha256))
        for key, readings in (s for doc in read_file(file.name, data, hints_of(file)) for s in doc.series):
            left = still_counting(key, readings, catalogue.taken_back(file))
            held[key] = held.get(key, False) or len(still_counting(key, left, [taken])) < len(left)
    chosen = set[SeriesKey]()
    for text in choice.series:
        if not (matching := {key for key in held if _is_meant(key, text)}):
            raise Refusal(
                f"{files[0].name} has no series {quoted(text)}. It has: {', '.join(map(str, sorted(held)[:30]))}."
            )
        chosen |= matching
    if not any(held[key] for key in chosen or held):
        raise Refusal(f"No reading of {files[0].name} still counts within that choice. Check --series and --period.")
    return taken._replace(series=sorted(map(series_name, chosen)) or None)


def _is_meant(key: SeriesKey, text: str) -> bool:
    """`load`, `CH`, `FR-CH`, `FR->CH` or `flow FR-CH (line 1)`. A signed flow always goes with its other direction."""
    match = _SERIES.fullmatch(text.strip())
    kind, place, line = match.groups() if match else (None, text, None)
    if (kind and kind.lower() != key.kind) or (line and line_identity(line) != line_identity(key.line)):
        return False
    if not place or (whole := find_area(place)):
        return not place or (whole is not None and whole.code in key[1:3])
    ends = tuple(found.code if (found := find_area(word)) else word for word in re.split(r"->|[-–>,:/]", place))
    return ends == key[1:3] or (ends[::-1] == key[1:3] and (key.is_signed or ">" not in place))


def _differences(before: Catalogue, clean: Catalogue, kind: str, month: str) -> Iterator[Change]:
    was, now = before.readings(kind, [month]), clean.readings(kind, [month])
    for folder, mine, theirs in (("withdrawn", was, now), ("readings", now, was)):
        yield folder, kind, month, {key: [_not_in(theirs.get(key), readings)] for key, readings in mine.items()}


def _not_in(other: Readings | None, readings: Readings) -> Readings:
    if other is None:
        return readings
    _, mine, theirs = np.intersect1d(identities(readings), identities(other), return_indices=True)
    same = np.all([a[mine] == b[theirs] for a, b in zip(readings.columns, other.columns, strict=True)], axis=0)
    return readings[np.setdiff1d(np.arange(len(readings)), mine[same])]
