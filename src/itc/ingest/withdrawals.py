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
from itc.core.display import brief_repr
from itc.core.errors import Damage, Heading, Refusal, nearest, quoted
from itc.core.periods import Period, utc_months
from itc.core.readings import Readings, SeriesKey, line_identity
from itc.ingest.effects import MembershipOf, changes
from itc.inputs.readers import read_file
from itc.lake.catalogue import Catalogue
from itc.lake.disk import scratch_folder
from itc.lake.grids import unwithdrawn_grid_series
from itc.lake.journal import raw_path
from itc.lake.merge import Contradiction
from itc.lake.part_writer import PartContent, PartWriter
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
_SERIES_SHOWN = 30
_SERIES = re.compile(r"(?:(flow|schedule|load|generation|price)s?\b\s*)?(.*?)(?:\s*\((.+)\))?", re.IGNORECASE)


class WithdrawnRow(TypedDict):
    """One file that was taken back, as the result lists it."""

    name: str
    sha256: str
    version: int | None  # of its ingest; None for a file of a grid model


@dataclass(frozen=True)
class Withdrawn:
    """The result of a withdrawal."""

    version: int | None  # None in a dry run
    files: list[WithdrawnRow]
    removed: int
    restored: int  # readings that stand again
    effects: list[Effect]
    out_of_date: list[str] = field(default_factory=list)

    __repr__ = brief_repr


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
        """The version of the lake that the file came in with. None for a file of a grid model."""
        return self.origin.version if isinstance(self.origin, IngestRecord) else None


def withdraw(
    transaction: Transaction, choice: Selection, reason: str, timezone: str, membership_of: MembershipOf
) -> Withdrawn:
    """Add a withdrawal to the transaction, with the parts that leave the lake as if the files had never come."""
    before = Catalogue(transaction.lake)
    found = []
    for text in choice.files:
        found += _files_called(before, text, choice.version)
    ingested = [each for each in found if isinstance(each.origin, IngestRecord)]
    files = [each.raw for each in found if isinstance(each.raw, IngestedFile)]
    models = _grid_models(found, choice)
    hours = choice.period.hours(timezone) if choice.period else None
    taken = TakenBack(hours=[hours.start, hours.stop] if hours else None)
    if files and (choice.series or hours):
        taken = _narrowed(before, files, choice, taken)
    partitions = _partitions(files, taken, hours)
    writer = PartWriter(transaction, len(before.versions) + 1)
    listed = []
    for each in (*ingested, *models):
        listed.append(WithdrawnRow(name=each.raw.name, sha256=each.raw.sha256, version=each.version))
    record = WithdrawalRecord(
        version=writer.version,
        reason=reason,
        files=[WithdrawnFile(**row) for row in listed],
        documents=_document_numbers(files),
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
    effects: list[Effect] = []
    for change in changes(before, after, spans, timezone, membership_of):
        effects += change.effects()
    removed = sum(part.rows for part in writer.parts if part.withdrawn)
    restored = sum(part.rows for part in writer.parts if not part.withdrawn)
    return Withdrawn(writer.version, listed, removed, restored, effects)


def _document_numbers(files: list[IngestedFile]) -> list[int]:
    numbers = []
    for file in files:
        numbers += [document.number for document in file.documents]
    return numbers


def _grid_models(found: list[_Found], choice: Selection) -> list[_Found]:
    """Pick the files of grid models, within the chosen period. Refuses a choice that does not fit a model."""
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
    """Read the remaining files into a scratch lake, and write the parts that make the real lake equal to it."""
    with scratch_folder() as scratch:
        try:
            clean = Catalogue(reread(transaction.preview(), set(partitions), scratch))
        except Damage:
            raise
        except Refusal as refusal:
            faults = [_without_advice_to_restate(fault) for fault in refusal.faults]
            advice = "Also withdraw the file that is named first, then ingest that one again with --restate."
            raise Refusal(Heading("Without this file, the remaining files conflict:"), *faults, advice) from None
        for kind, month in partitions:
            writer.write(_differences(before, clean, kind, month))


def _without_advice_to_restate(fault: str) -> str:
    return fault.what if isinstance(fault, Contradiction) and not fault.in_one_ingest else fault


def _files_called(catalogue: Catalogue, text: str, version: int | None) -> list[_Found]:
    """Find the stored files that a name or the start of a hash means, and that still count.

    One file that was ingested several times is found each time. Refuses a text that means no such file, or several
    different ones.
    """
    path = Path(text)
    named = _files_matching(catalogue, text)
    if version is not None and not any(each.version == version for each in named):
        versions = [str(each.version) for each in named if each.version is not None]
        if not versions:
            raise Refusal(f"{text} belongs to a grid model, which has no version. Leave out --version.")
        raise Refusal(f"{text} is not in version {version}, but in {', '.join(versions)}.")
    counting = [each for each in named if version in (None, each.version) and not _is_withdrawn(catalogue, each.raw)]
    if not counting:
        raise Refusal(f"{text} is withdrawn already. To make it count again, ingest it again.")
    if path.name != text and path.is_file():
        counting = [each for each in counting if each.raw.sha256 == file_digest(path)] or counting
    if len({each.raw.sha256 for each in counting}) > 1:
        heading = Heading(
            f"Several different files match {quoted(text)}. Give the start of the hash of the one that you mean:"
        )
        raise Refusal(heading, *map(_listed, counting))
    return counting


def _files_matching(catalogue: Catalogue, text: str) -> list[_Found]:
    """Match stored files by their whole name, else by their name without folders, else by the start of their hash."""
    every = []
    for ingest in catalogue.ingests:
        every += [_Found(file, ingest) for file in ingest.files]
    for series in unwithdrawn_grid_series(catalogue.lake):
        every += [_Found(file, series) for file in series.files]
    name = Path(text).name
    found = [each for each in every if each.raw.name == text]
    if not found:
        found = [each for each in every if each.raw.name.rpartition("/")[2] == name]
    if not found and len(text) >= SHORTEST_HASH:
        found = [each for each in every if each.raw.sha256.startswith(text.lower())]
    if found:
        return found
    for record in catalogue.lake.journal.all_records:
        if isinstance(record, ReceiptRecord | RepeatedReceiptRecord) and record.file == name:
            raise Refusal(f"{name} holds receipts. `itc payments withdraw {name}` takes them back.")
    hint = nearest(name, {each.raw.name for each in every}) or "The lake is empty."
    raise Refusal(f'No file {quoted(text)} was ingested. {hint} `itc query "FROM files"` lists them.')


def _is_withdrawn(catalogue: Catalogue, file: RawFile) -> bool:
    return isinstance(file, IngestedFile) and any(part.is_whole for part in catalogue.taken_back(file))


def _listed(found: _Found) -> str:
    """Describe a file in one line, so that the user can choose it by its hash."""
    version = found.origin.period if isinstance(found.origin, GridRecord) else found.version
    return f"{found.raw.sha256[:12]}  {found.raw.name}, in version {version}"


def _narrowed(catalogue: Catalogue, files: list[IngestedFile], choice: Selection, taken: TakenBack) -> TakenBack:
    """Narrow `taken` to the series that were asked for. Refuses a choice that takes nothing back."""
    is_touched = _touched_series(catalogue, files, taken)
    chosen: set[SeriesKey] = set()
    for text in choice.series:
        matching = {key for key in is_touched if _is_meant(key, text)}
        if not matching:
            shown = ", ".join(map(str, sorted(is_touched)[:_SERIES_SHOWN]))
            raise Refusal(f"{files[0].name} has no series {quoted(text)}. It has: {shown}.")
        chosen |= matching
    if not any(is_touched[key] for key in chosen or is_touched):
        raise Refusal(
            f"No reading of {files[0].name} still counts for that series and period. Check --series and --period."
        )
    return taken._replace(series=sorted(map(series_name, chosen)) or None)


def _touched_series(catalogue: Catalogue, files: list[IngestedFile], taken: TakenBack) -> dict[SeriesKey, bool]:
    """Read the files again, and tell for each series whether `taken` removes a reading that still counts."""
    is_touched: dict[SeriesKey, bool] = {}
    for file in files:
        data = catalogue.lake.read(raw_path(file.sha256))
        for document in read_file(file.name, data, hints_of(file)):
            for key, readings in document.series:
                left = still_counting(key, readings, catalogue.taken_back(file))
                is_touched[key] = is_touched.get(key, False) or len(still_counting(key, left, [taken])) < len(left)
    return is_touched


def _is_meant(key: SeriesKey, text: str) -> bool:
    """Tell whether a text such as `load`, `CH`, `FR-CH`, `FR->CH` or `flow FR-CH (line 1)` means this series.

    A signed flow always goes with its other direction.
    """
    match = _SERIES.fullmatch(text.strip())
    kind, place, line = match.groups() if match else (None, text, None)
    if kind and kind.lower() != key.kind:
        return False
    if line and line_identity(line) != line_identity(key.line):
        return False
    if not place:
        return True
    ends = [key.from_area, key.to_area]
    if whole := find_area(place):
        return whole.code in ends
    named_ends = []
    for word in re.split(r"->|[-–>,:/]", place):
        found = find_area(word)
        named_ends.append(found.code if found else word)
    either_direction = key.is_signed or ">" not in place
    return named_ends == ends or (either_direction and named_ends[::-1] == ends)


def _differences(before: Catalogue, clean: Catalogue, kind: str, month: str) -> Iterator[PartContent]:
    """Yield the readings to withdraw and then those to add, so that `before` becomes `clean`."""
    old = before.readings(kind, [month])
    new = clean.readings(kind, [month])
    removed = {key: [_not_in(new.get(key), readings)] for key, readings in old.items()}
    yield PartContent("withdrawn", kind, month, removed)
    restored = {key: [_not_in(old.get(key), readings)] for key, readings in new.items()}
    yield PartContent("readings", kind, month, restored)


def _not_in(other: Readings | None, readings: Readings) -> Readings:
    """Keep the readings of which `other` has no exact copy."""
    if other is None:
        return readings
    _, in_readings, in_other = np.intersect1d(identities(readings), identities(other), return_indices=True)
    same = np.ones(len(in_readings), bool)
    for column, other_column in zip(readings.columns, other.columns, strict=True):
        same &= column[in_readings] == other_column[in_other]
    return readings[np.setdiff1d(np.arange(len(readings)), in_readings[same])]
