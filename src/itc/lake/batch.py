"""The readings of one ingest: merged month by month with those that stand, and written as parts."""

from collections.abc import Collection, Iterator

import numpy as np

from itc.core.errors import Faults
from itc.core.readings import Ints, Readings, SeriesKey
from itc.inputs.readers import ParsedFile
from itc.lake.catalogue import Catalogue
from itc.lake.merge import Merge
from itc.lake.part_writer import PartWriter
from itc.lake.parts import current_readings
from itc.lake.records import IngestedFile, StoredDocument
from itc.lake.restatements import as_long_as_corrected, gives_both_directions, implied_zeros, lone_rows
from itc.lake.store import Transaction
from itc.lake.summaries import FileSummary, UnknownName, series_summary
from itc.lake.uploads import Upload
from itc.lake.withdrawals import still_counting

# Past this many readings in memory, they are written out. So memory does not grow with the number of files.
HELD_READINGS = 6_000_000

Partitions = Collection[tuple[str, str]]  # kinds with UTC months


class Batch:
    def __init__(
        self, transaction: Transaction, restate: bool, only: Partitions | None, first_document: int = 0
    ) -> None:
        self.transaction, self.restate, self.only = transaction, restate, only
        self.catalogue = Catalogue(transaction.lake)
        self.version = len(self.catalogue.versions) + 1
        self.names = {number: document.name for number, document in self.catalogue.documents.items()}
        self.first_document = first_document or len(self.names) + 1
        self.files: list[IngestedFile] = []
        self.writer = PartWriter(transaction, self.version)
        self.merges: dict[tuple[str, str], Merge] = {}
        self.contradicted: set[int] = set()
        self.held = 0
        self.said: dict[tuple[str, str], dict[SeriesKey, list[Readings]]] = {}
        self.said_signed: dict[tuple[SeriesKey, str], list[tuple[FileSummary, Readings]]] = {}
        self.was_two_way: dict[tuple[SeriesKey, str], bool] = {}

    def add_file(
        self, upload: Upload, file: IngestedFile, understood: list[ParsedFile], summary: FileSummary, faults: Faults
    ) -> None:
        documents, months = [], set()
        for index, document in enumerate(understood):
            number = upload.documents[: index + 1][-1] if upload.documents else len(self.names) + 1
            self.names[number] = document.name
            documents.append(StoredDocument(number=number, name=document.name, format=document.format))
            summary.notes.extend(note for note in dict.fromkeys(document.notes))
            summary.unknown_areas += [UnknownName(*ends, fault) for ends, fault in document.unknown_areas.items()]
            for key, readings in document.series:
                readings.document[:] = number
                steps_s = _steps_s(document, key) if self.restate and key.side == "own" else None
                taken = []
                for month, piece in _by_month(still_counting(key, readings, upload.taken_back)):
                    months.add(month)
                    if self.only is None or (key.kind, month) in self.only:
                        with faults.collecting():
                            if steps_s is not None:
                                piece = self._with_lengths(
                                    key, month, piece, steps_s, key in document.in_energy, summary
                                )
                            self._take(self._merge(key.kind, month).spelled(key), month, piece, summary)
                    taken += [piece] if steps_s is not None else []
                summary.series.append(series_summary(key, Readings.joined(taken) if taken else readings))
        summary.formats = sorted({document.format for document in understood if document.format})
        kinds = sorted({series.kind for series in summary.series})
        self.files.append(file.model_copy(update={"documents": documents, "months": sorted(months), "kinds": kinds}))
        if self.held > HELD_READINGS:
            self._write_out()

    def _merge(self, kind: str, month: str) -> Merge:
        if (kind, month) not in self.merges:
            staged = [part for part in self.writer.parts if (part.kind, part.month) == (kind, month)]
            standing = current_readings([*self.catalogue.parts([kind], [month]), *staged], self.transaction.read)
            self.held += sum(map(len, standing.values()))
            self.merges[kind, month] = Merge(
                standing, self.first_document, self.restate, self.names.__getitem__, self.contradicted
            )
            for key in (key for key in standing if self.restate and key.is_signed):
                two_way = gives_both_directions(standing[key], standing.get(key.reverse))
                self.was_two_way.setdefault((key, month), two_way)
        return self.merges[kind, month]

    def _with_lengths(
        self, key: SeriesKey, month: str, new: Readings, steps_s: Ints, in_energy: bool, summary: FileSummary
    ) -> Readings:
        if not (lone := lone_rows(new, steps_s)).any():
            return new
        merge = self._merge(key.kind, month)
        earlier = {other: old[old.document < self.first_document] for other, old in merge.standing.items()}
        fitted = as_long_as_corrected(merge.spelled(key), new, lone, earlier, in_energy)
        if len(shortened := fitted[fitted.length_s < new.length_s]):
            summary.notes.append(
                f"{summary.name}, line {shortened.row[0]} has no `end`, so it lasts {shortened.length_s[0] // 60} "
                "minutes, like the reading that it corrects. To correct a whole hour, give `end`."
            )
        return fitted

    def _take(self, key: SeriesKey, month: str, readings: Readings, summary: FileSummary) -> None:
        if self.restate:
            self.said.setdefault((key.kind, month), {}).setdefault(key, []).append(readings)
            self.held += len(readings)
            if key.is_signed:
                self.said_signed.setdefault((key, month), []).append((summary, readings))
        elif key.side == "own" and (rival := self._merge(key.kind, month).rival(key, readings)):
            note = (
                f"{summary.name} and {rival} are both own reports of {key}, and differ. Only one counts: `itc explain` "
                "shows which. If this file corrects the other, ingest it again with --restate."
            )
            summary.notes.extend({note} - set(summary.notes))
        self._add(key, month, readings, summary)

    def _add(self, key: SeriesKey, month: str, readings: Readings, summary: FileSummary) -> int:
        added, replaced = self._merge(key.kind, month).add(key, readings)
        summary.added, summary.replaced = summary.added + added, summary.replaced + replaced
        self.held += added
        return replaced

    def finish(self) -> None:
        """Only now is it known which intervals the files restate in one direction alone."""
        said = {place: Readings.joined([piece for _, piece in pieces]) for place, pieces in self.said_signed.items()}
        for (key, month), pieces in self.said_signed.items():
            back, standing = said.get((key.reverse, month)), self._merge(key.kind, month).standing
            was_two_way = self.was_two_way.get((key, month), False)
            two_way = was_two_way and gives_both_directions(said[key, month], back)
            for summary, readings in pieces if key.reverse in standing else []:
                zeros = implied_zeros(readings, back, standing[key.reverse], two_way)
                if len(zeros) and self._add(key.reverse, month, zeros, summary):
                    summary.one_direction |= was_two_way
                    note = f"{key} is restated in one direction, so it is a net flow and replaces {key.reverse} too."
                    summary.notes.extend({note} - set(summary.notes))
        self._write_out()

    def _write_out(self) -> None:
        changes = [
            (folder, kind, month, series)
            for (kind, month), merge in sorted(self.merges.items())
            for folder, series in (("withdrawn", merge.withdrawn), ("readings", merge.added))
        ]
        self.writer.write([*changes, *(("restated", *place, series) for place, series in sorted(self.said.items()))])
        self.merges.clear()
        self.said.clear()
        self.held = 0


def _steps_s(document: ParsedFile, key: SeriesKey) -> Ints:
    """The distances between the rows of a series, which may list each interval under either direction."""
    starts_s = [readings.start_s for other, readings in document.series if other in (key, key.reverse)]
    return np.unique(np.diff(np.unique(np.concatenate(starts_s))))


def _by_month(readings: Readings) -> Iterator[tuple[str, Readings]]:
    if not len(readings):
        return
    first, last = readings.start_s[[0, -1]].astype("datetime64[s]").astype("datetime64[M]")
    months = np.arange(first, last + 2)
    cuts = np.searchsorted(readings.start_s, months.astype("datetime64[s]").astype(np.int64)).tolist()
    for month, start, stop in zip(months.astype(str).tolist(), cuts, cuts[1:], strict=False):
        if stop > start:
            yield month, readings[start:stop]
