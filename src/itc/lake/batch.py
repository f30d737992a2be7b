"""Merges the readings of one ingest with those that stand, month by month, and writes them as parts."""

from collections.abc import Collection, Iterator

import numpy as np

from itc.core.errors import Faults
from itc.core.readings import Ints, Readings, SeriesKey
from itc.inputs.readers import ParsedFile
from itc.lake.catalogue import Catalogue
from itc.lake.merge import Merge
from itc.lake.part_writer import PartContent, PartWriter
from itc.lake.parts import current_readings
from itc.lake.records import IngestedFile, StoredDocument
from itc.lake.restatements import as_long_as_corrected, gives_both_directions, implied_zeros, lone_rows
from itc.lake.store import Transaction
from itc.lake.summaries import FileSummary, UnknownName, series_summary
from itc.lake.uploads import Upload
from itc.lake.withdrawals import still_counting

# Past this many readings in memory, they are written out. So memory does not grow with the number of files.
MAX_READINGS_IN_MEMORY = 6_000_000

Partitions = Collection[tuple[str, str]]  # kinds with UTC months


class Batch:
    """The files of one ingest, while their readings are merged into the lake."""

    def __init__(
        self, transaction: Transaction, restate: bool, only: Partitions | None, first_document: int = 0
    ) -> None:
        self.transaction = transaction
        self.restate = restate
        self.only = only
        self.catalogue = Catalogue(transaction.lake)
        self.version = len(self.catalogue.versions) + 1
        self.names = {number: document.name for number, document in self.catalogue.documents.items()}
        self.first_document = first_document or len(self.names) + 1
        self.files: list[IngestedFile] = []
        self.writer = PartWriter(transaction, self.version)
        self.merges: dict[tuple[str, str], Merge] = {}  # by kind and month
        self.contradicted: set[int] = set()  # documents that another one of this ingest contradicts
        self.readings_in_memory = 0
        # All that a restatement says, by kind and month. That includes the values which it only repeats.
        self.restated: dict[tuple[str, str], dict[SeriesKey, list[Readings]]] = {}
        # These two go by series and month. They are kept until `finish`, which compares the two directions.
        self.restated_signed: dict[tuple[SeriesKey, str], list[tuple[FileSummary, Readings]]] = {}
        self.was_two_way: dict[tuple[SeriesKey, str], bool] = {}

    def add_file(
        self, upload: Upload, file: IngestedFile, parsed: list[ParsedFile], summary: FileSummary, faults: Faults
    ) -> None:
        """Give each document of a file a number, merge their readings, and fill in its summary."""
        documents = []
        months: set[str] = set()
        for index, document in enumerate(parsed):
            number = self._document_number(upload, index)
            self.names[number] = document.name
            documents.append(StoredDocument(number=number, name=document.name, format=document.format))
            summary.notes.extend(dict.fromkeys(document.notes))
            summary.unknown_areas += [UnknownName(*ends, fault) for ends, fault in document.unknown_areas.items()]
            for key, readings in document.series:
                readings.document[:] = number
                months |= self._add_series(upload, document, key, readings, summary, faults)
        summary.formats = sorted({document.format for document in parsed if document.format})
        kinds = sorted({series.kind for series in summary.series})
        self.files.append(file.model_copy(update={"documents": documents, "months": sorted(months), "kinds": kinds}))
        if self.readings_in_memory > MAX_READINGS_IN_MEMORY:
            self._write_out()

    def _document_number(self, upload: Upload, index: int) -> int:
        """Give the next free number, unless the file is read again from the lake and so keeps its numbers."""
        if not upload.documents:
            return len(self.names) + 1
        return upload.documents[min(index, len(upload.documents) - 1)]

    def _add_series(
        self,
        upload: Upload,
        document: ParsedFile,
        key: SeriesKey,
        readings: Readings,
        summary: FileSummary,
        faults: Faults,
    ) -> set[str]:
        """Merge one series month by month, and return the months in which it has readings."""
        steps_s = _steps_s(document, key) if self.restate and key.side == "own" else None
        months = set()
        fitted = []
        for month, piece in _by_month(still_counting(key, readings, upload.taken_back)):
            months.add(month)
            if self.only is None or (key.kind, month) in self.only:
                with faults.collecting():
                    if steps_s is not None:
                        piece = self._with_lengths(key, month, piece, steps_s, key in document.in_energy, summary)
                    self._take(self._merge(key.kind, month).spelled(key), month, piece, summary)
            if steps_s is not None:
                fitted.append(piece)
        summary.series.append(series_summary(key, Readings.joined(fitted) if fitted else readings))
        return months

    def _merge(self, kind: str, month: str) -> Merge:
        """Give the merge of one kind and month. The first call loads the readings that stand."""
        if (kind, month) not in self.merges:
            staged = [part for part in self.writer.parts if (part.kind, part.month) == (kind, month)]
            standing = current_readings([*self.catalogue.parts([kind], [month]), *staged], self.transaction.read)
            self.readings_in_memory += sum(map(len, standing.values()))
            self.merges[kind, month] = Merge(
                standing, self.first_document, self.restate, self.names.__getitem__, self.contradicted
            )
            for key in standing:
                if self.restate and key.is_signed:
                    two_way = gives_both_directions(standing[key], standing.get(key.reverse))
                    self.was_two_way.setdefault((key, month), two_way)
        return self.merges[kind, month]

    def _with_lengths(
        self, key: SeriesKey, month: str, new: Readings, steps_s: Ints, in_energy: bool, summary: FileSummary
    ) -> Readings:
        """Shorten each lone row of a restatement to the length of the reading that it corrects, and note that."""
        lone = lone_rows(new, steps_s)
        if not lone.any():
            return new
        merge = self._merge(key.kind, month)
        earlier = {other: old[old.document < self.first_document] for other, old in merge.standing.items()}
        fitted = as_long_as_corrected(merge.spelled(key), new, lone, earlier, in_energy)
        shortened = fitted[fitted.length_s < new.length_s]
        if len(shortened):
            summary.notes.append(
                f"{summary.name}, line {shortened.row[0]} has no `end`, so it lasts {shortened.length_s[0] // 60} "
                "minutes, like the reading that it corrects. To correct a whole hour, give `end`."
            )
        return fitted

    def _take(self, key: SeriesKey, month: str, readings: Readings, summary: FileSummary) -> None:
        """Merge one month of a series. Remember it if it is restated, and otherwise note a rival report."""
        if self.restate:
            self.restated.setdefault((key.kind, month), {}).setdefault(key, []).append(readings)
            self.readings_in_memory += len(readings)
            if key.is_signed:
                self.restated_signed.setdefault((key, month), []).append((summary, readings))
        elif key.side == "own":
            rival = self._merge(key.kind, month).rival(key, readings)
            if rival:
                _note_once(
                    summary,
                    f"{summary.name} and {rival} are both own reports of {key}, and differ. Only one counts: "
                    "`itc explain` shows which. If this file corrects the other, ingest it again with --restate.",
                )
        self._add(key, month, readings, summary)

    def _add(self, key: SeriesKey, month: str, readings: Readings, summary: FileSummary) -> int:
        """Merge readings and count them in the summary. Return how many earlier ones they replace."""
        added, replaced = self._merge(key.kind, month).add(key, readings)
        summary.added += added
        summary.replaced += replaced
        self.readings_in_memory += added
        return replaced

    def finish(self) -> None:
        """Set the way back of restated net flows to zero, and write what is still in memory.

        Only after the last file is it known which intervals the files restate in one direction alone.
        """
        restated = {}
        for place, pieces in self.restated_signed.items():
            restated[place] = Readings.joined([piece for _, piece in pieces])
        for key, month in self.restated_signed:
            self._zero_way_back(key, month, restated[key, month], restated.get((key.reverse, month)))
        self._write_out()

    def _zero_way_back(self, key: SeriesKey, month: str, forward: Readings, back: Readings | None) -> None:
        """Replace the opposite direction by zeros, in the intervals that are restated in this direction alone."""
        standing = self._merge(key.kind, month).standing
        if key.reverse not in standing:
            return
        was_two_way = self.was_two_way.get((key, month), False)
        two_way = was_two_way and gives_both_directions(forward, back)
        for summary, readings in self.restated_signed[key, month]:
            zeros = implied_zeros(readings, back, standing[key.reverse], two_way)
            if not len(zeros):
                continue
            replaced = self._add(key.reverse, month, zeros, summary)
            if replaced:
                summary.one_direction |= was_two_way
                note = f"{key} is restated in one direction, so it is a net flow and replaces {key.reverse} too."
                _note_once(summary, note)

    def _write_out(self) -> None:
        """Stage the parts for all that is in memory, and free that memory."""
        contents = []
        for (kind, month), merge in sorted(self.merges.items()):
            contents.append(PartContent("withdrawn", kind, month, merge.withdrawn))
            contents.append(PartContent("readings", kind, month, merge.added))
        for (kind, month), series in sorted(self.restated.items()):
            contents.append(PartContent("restated", kind, month, series))
        self.writer.write(contents)
        self.merges.clear()
        self.restated.clear()
        self.readings_in_memory = 0


def _note_once(summary: FileSummary, note: str) -> None:
    if note not in summary.notes:
        summary.notes.append(note)


def _steps_s(document: ParsedFile, key: SeriesKey) -> Ints:
    """List the distances between the rows of a series, which may give each interval under either direction."""
    starts_s = [readings.start_s for other, readings in document.series if other in (key, key.reverse)]
    return np.unique(np.diff(np.unique(np.concatenate(starts_s))))


def _by_month(readings: Readings) -> Iterator[tuple[str, Readings]]:
    """Split sorted readings by UTC month."""
    if not len(readings):
        return
    first, last = readings.start_s[[0, -1]].astype("datetime64[s]").astype("datetime64[M]")
    months = np.arange(first, last + 2)
    cuts = np.searchsorted(readings.start_s, months.astype("datetime64[s]").astype(np.int64)).tolist()
    for month, start, stop in zip(months.astype(str).tolist(), cuts, cuts[1:], strict=False):
        if stop > start:
            yield month, readings[start:stop]
