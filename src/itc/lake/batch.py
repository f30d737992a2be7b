"""The readings of one ingest: merged month by month with those that stand, and written as parts."""

from collections.abc import Collection, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np

from itc.errors import Faults
from itc.lake.catalogue import READING_THREADS, Catalogue
from itc.lake.journal import Record
from itc.lake.merge import Merge
from itc.lake.parts import current_readings, part_path, write_part
from itc.lake.store import Transaction
from itc.lake.summaries import FileSummary, series_summary
from itc.readers import Understood
from itc.readings import HOUR_S, Quality, Readings, SeriesKey

# Past this many readings in memory, they are written out. So memory does not grow with the number of files.
HELD_READINGS = 6_000_000

Partitions = Collection[tuple[str, str]]  # kinds with UTC months


class Batch:
    def __init__(self, transaction: Transaction, restate: bool, only: Partitions | None) -> None:
        self.transaction, self.restate, self.only = transaction, restate, only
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
                summary.series.append(series_summary(key, readings))
                for month, piece in _by_month(readings):
                    months.add(month)
                    if self.only is None or (key.kind, month) in self.only:
                        if self.restate and key.is_signed:
                            self.restated_signed.setdefault(key, []).append((summary, month, piece))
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
