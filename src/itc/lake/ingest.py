"""Files into the lake: all of them, or none."""

from collections import deque
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import asdict, dataclass, field, replace
from functools import partial
from pathlib import Path

import numpy as np

from itc.digests import digest
from itc.errors import Faults, Refusal
from itc.lake.catalogue import READING_THREADS, Catalogue
from itc.lake.journal import Record
from itc.lake.merge import Merge
from itc.lake.parts import current_readings, part_path, write_part
from itc.lake.store import Transaction
from itc.parsing.containers import is_clutter, read_bytes
from itc.periods import instant_text
from itc.readers import Understood, read_file
from itc.readers.base import Hints
from itc.readings import HOUR_S, MILLION, Quality, Readings, SeriesKey

# Past this many readings in memory, they are written out. So memory does not grow with the number of files.
HELD_READINGS = 6_000_000


@dataclass(frozen=True)
class Upload:
    name: str
    load: Callable[[], bytes]
    hints: Hints


@dataclass(frozen=True)
class SeriesSummary:
    kind: str
    from_area: str
    to_area: str
    line: str
    level: str
    source: str
    first_start: str
    last_end: str
    readings: int
    hours: int
    total_mwh: float | None


@dataclass
class FileSummary:
    name: str
    formats: list[str] = field(default_factory=list)
    series: list[SeriesSummary] = field(default_factory=list)
    added: int = 0
    replaced: int = 0
    known: bool = False  # this very file is in the lake already
    notes: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Ingested:
    version: int | None  # None if nothing was stored
    files: list[FileSummary]

    @property
    def added(self) -> int:
        return sum(file.added for file in self.files)

    @property
    def replaced(self) -> int:
        return sum(file.replaced for file in self.files)


def uploads_from(paths: Iterable[Path], hints: Hints) -> list[Upload]:
    """Files as they are, and everything within folders."""
    found: dict[Path, str] = {}
    for path in paths:
        if path.is_dir():
            inside = {file: file.relative_to(path).as_posix() for file in sorted(path.rglob("*")) if file.is_file()}
            inside = {file: name for file, name in inside.items() if not is_clutter(name)}
            if not inside:
                raise Refusal(f"{path}: this folder holds no files to read.")
            found |= inside
        elif path.exists():
            found[path] = path.name
        else:
            raise Refusal(f"{path}: no such file or folder.")
    return [
        Upload(name.encode(errors="replace").decode(), partial(read_bytes, path), hints) for path, name in found.items()
    ]


def ingest(
    transaction: Transaction,
    uploads: Sequence[Upload],
    restate: bool = False,
    only_months: Collection[str] | None = None,
    progress: Callable[[str], None] = lambda _: None,
) -> Ingested:
    """Stages the files and their readings. An audit passes `only_months`, having only the files that touch them."""
    batch, faults = _Batch(transaction, restate, only_months), Faults()
    stored = {_identity(file) for record in batch.catalogue.ingests for file in record["files"]}

    def read(upload: Upload) -> tuple[Record, bytes, list[Understood] | None]:
        data = upload.load()
        file = {"name": upload.name, "sha256": digest(data), "hints": asdict(upload.hints)}
        known = _identity(file) in stored
        return (
            file | {"known": known},
            data,
            None if known and not restate else read_file(upload.name, data, upload.hints),
        )

    summaries = []
    for upload, reading in zip(uploads, _read_ahead(read, uploads), strict=True):
        progress(f"Reading {upload.name}")
        with faults.collecting():
            file, data, understood = reading.result()
            summaries.append(FileSummary(upload.name, known=file.pop("known")))
            if understood:
                batch.add_file(file, data, understood, summaries[-1], faults)
    faults.refuse_if_any()
    batch.finish()
    if not batch.parts and all(summary.known for summary in summaries):
        return Ingested(None, summaries)
    record = {"version": batch.version, "restate": restate, "files": batch.files, "parts": batch.parts}
    transaction.records.append({"type": "ingest"} | record)
    return Ingested(batch.version, summaries)


def _identity(file: Record) -> tuple[object, ...]:
    hints = file["hints"]
    return file["sha256"], file["name"].rpartition("/")[2], *sorted(item for item in hints.items() if item[1])


def _read_ahead(
    read: Callable[[Upload], tuple[Record, bytes, list[Understood] | None]], uploads: Sequence[Upload]
) -> Iterator[Future[tuple[Record, bytes, list[Understood] | None]]]:
    with ThreadPoolExecutor(READING_THREADS) as pool:
        waiting = deque(pool.submit(read, upload) for upload in uploads[: READING_THREADS - 1])
        for upload in uploads[READING_THREADS - 1 :]:
            waiting.append(pool.submit(read, upload))
            yield waiting.popleft()
        while waiting:
            yield waiting.popleft()


class _Batch:
    def __init__(self, transaction: Transaction, restate: bool, only_months: Collection[str] | None) -> None:
        self.transaction, self.restate, self.only_months = transaction, restate, only_months
        self.catalogue = Catalogue(transaction.lake)
        self.version = len(self.catalogue.ingests) + 1
        self.names = {number: document["name"] for number, document in self.catalogue.documents.items()}
        self.first_document = len(self.names) + 1
        self.files: list[Record] = []
        self.parts: list[Record] = []
        self.merges: dict[tuple[str, str], Merge] = {}
        self.held = 0
        self.restated_signed: dict[SeriesKey, list[tuple[FileSummary, str, Readings]]] = {}

    def add_file(
        self, file: Record, data: bytes, understood: list[Understood], summary: FileSummary, faults: Faults
    ) -> None:
        documents, months = [], set()
        for document in understood:
            number = len(self.names) + 1
            self.names[number] = document.name
            documents.append({"number": number, "name": document.name, "format": document.format})
            summary.notes.extend(note for note in dict.fromkeys(document.notes))
            for key, readings in document.series:
                readings.document[:] = number
                summary.series.append(_summary(key, readings))
                for month, piece in _by_month(readings):
                    months.add(month)
                    if self.restate and key.is_signed:
                        self.restated_signed.setdefault(key, []).append((summary, month, piece))
                    if self.only_months is None or month in self.only_months:
                        with faults.collecting():
                            self._add(key, month, piece, summary)
        summary.formats = sorted({document.format for document in understood if document.format})
        kinds = sorted({series.kind for series in summary.series})
        self.transaction.keep_raw(data)
        self.files.append(file | {"bytes": len(data), "documents": documents, "months": sorted(months), "kinds": kinds})
        if self.held > HELD_READINGS:
            self._write_out()

    def _merge(self, kind: str, month: str) -> Merge:
        if (kind, month) not in self.merges:
            staged = [part for part in self.parts if (part["kind"], part["month"]) == (kind, month)]
            standing = current_readings([*self.catalogue.parts([kind], [month]), *staged], self.transaction.read)
            self.held += sum(map(len, standing.values()))
            self.merges[kind, month] = Merge(standing, self.first_document, self.restate, self.names.__getitem__)
        return self.merges[kind, month]

    def _add(self, key: SeriesKey, month: str, readings: Readings, summary: FileSummary) -> None:
        added, replaced = self._merge(key.kind, month).add(key, readings)
        summary.added, summary.replaced = summary.added + added, summary.replaced + replaced
        self.held += added

    def finish(self) -> None:
        """A border that was restated in one direction only is a net flow: it replaces the other direction too."""
        for key, pieces in self.restated_signed.items():
            for summary, month, readings in pieces if key.reverse not in self.restated_signed else []:
                if key.reverse in self._merge(key.kind, month).standing:
                    zeros = readings.with_values(np.zeros_like(readings.value_e6))
                    implied = replace(zeros, quality=np.full_like(zeros.quality, Quality.IMPLIED))
                    self._add(key.reverse, month, implied, summary)
                    note = (
                        f"{key} is restated in one direction only, so it is a net flow and replaces {key.reverse} too."
                    )
                    summary.notes.extend({note} - set(summary.notes))
        self._write_out()

    def _write_out(self) -> None:
        jobs = []
        for (kind, month), merge in sorted(self.merges.items()):
            for folder, changes in (("withdrawn", merge.withdrawn), ("readings", merge.added)):
                series = {key: whole for key, pieces in changes.items() if len(whole := Readings.joined(pieces))}
                if series:
                    path = part_path(folder, kind, month, self.version, len(self.parts) + 1)
                    part = {"path": path, "kind": kind, "month": month, "withdrawn": folder == "withdrawn"}
                    self.parts.append(part | _extent(series.values()))
                    jobs.append((path, series))
        with ThreadPoolExecutor(READING_THREADS) as pool:
            list(pool.map(lambda job: self.transaction.add(job[0], write_part(job[1], self.version)), jobs))
        self.merges.clear()
        self.held = 0


def _extent(series: Collection[Readings]) -> Record:
    return {
        "rows": sum(map(len, series)),
        "first_hour": min(int(readings.start_s[0]) for readings in series) // HOUR_S,
        "end_hour": max(int(readings.start_s[-1]) for readings in series) // HOUR_S + 1,
    }


def _by_month(readings: Readings) -> Iterator[tuple[str, Readings]]:
    first, last = readings.start_s[[0, -1]].astype("datetime64[s]").astype("datetime64[M]")
    months = np.arange(first, last + 2)
    cuts = np.searchsorted(readings.start_s, months.astype("datetime64[s]").astype(np.int64)).tolist()
    for month, start, stop in zip(months.astype(str).tolist(), cuts, cuts[1:], strict=False):
        if stop > start:
            yield month, readings[start:stop]


def _summary(key: SeriesKey, readings: Readings) -> SeriesSummary:
    energy_mwh = float((readings.value_e6 * (readings.length_s / HOUR_S)).sum()) / MILLION
    return SeriesSummary(
        *key,
        first_start=instant_text(readings.start_s[0]),
        last_end=instant_text(readings.start_s[-1] + readings.length_s[-1]),
        readings=len(readings),
        hours=int(np.count_nonzero(np.diff(readings.start_s // HOUR_S))) + 1,
        total_mwh=None if key.kind == "price" else round(energy_mwh, 3),
    )
