"""What the journal says about ingested files and their readings."""

from collections.abc import Collection, Iterable
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property
from itertools import chain
from typing import TYPE_CHECKING, NamedTuple

from itc.core.digests import json_digest
from itc.lake.records import IngestedFile, IngestRecord, Part, WithdrawalRecord
from itc.lake.store import Lake

if TYPE_CHECKING:
    from itc.core.readings import Readings, SeriesKey
    from itc.lake.parts import Partition
    from itc.lake.withdrawals import TakenBack

READING_THREADS = 2


class CataloguedDocument(NamedTuple):
    """A file, a sheet or a member of an archive, with its file's hash and the version that it came in with."""

    number: int
    name: str
    format: str
    sha256: str
    version: int


class Catalogue:
    """An index of the ingests and withdrawals in a lake, through which its readings are loaded."""

    def __init__(self, lake: Lake) -> None:
        self.lake = lake
        self.ingests = lake.journal.records(IngestRecord)
        self.withdrawals = lake.journal.records(WithdrawalRecord)
        changes: list[IngestRecord | WithdrawalRecord] = [*self.ingests, *self.withdrawals]
        self.versions = sorted(changes, key=lambda record: record.version)

    @cached_property
    def documents(self) -> dict[int, CataloguedDocument]:
        """Each document that was ever ingested, by its number."""
        documents = {}
        for ingest in self.ingests:
            for file in ingest.files:
                for each in file.documents:
                    documents[each.number] = CataloguedDocument(
                        each.number, each.name, each.format, file.sha256, ingest.version
                    )
        return documents

    def name_of(self, document: int) -> str:
        """Give the name of the document with this number."""
        return self.documents[document].name

    def taken_back(self, file: IngestedFile) -> "list[TakenBack]":
        """List what each withdrawal took back of this file."""
        from itc.lake.withdrawals import TakenBack

        first = file.documents[0].number
        return [TakenBack(each.series, each.hours) for each in self.withdrawals if first in each.documents]

    def state(self, kinds: Collection[str], months: Collection[str]) -> list[str]:
        """List the hashes of all that the hourly series of these kinds and months depend on.

        Refuses a part that is missing or damaged.
        """
        paths = [part.path for part in (*self.parts(kinds, months), *self.restated_parts(kinds, months))]
        self.lake.check(paths)
        hashes = [self.lake.journal.files[path] for path in paths]
        for withdrawal in self.withdrawals:
            if any(kind in kinds and month in months for kind, month in withdrawal.partitions):
                hashes.append(json_digest(withdrawal.as_json()))
        return hashes

    def restated(self, kind: str, months: Collection[str]) -> "list[tuple[SeriesKey, Readings]]":
        """Load all that restatements said and nobody withdrew, including the values that they only repeated."""
        from itc.lake.parts import read_part
        from itc.lake.withdrawals import TakenBack, still_counting

        found = []
        for part in self.restated_parts([kind], months):
            for key, readings in read_part(self.lake.read(part.path)).items():
                for each in self.withdrawals:
                    readings = still_counting(key, readings, [TakenBack(each.series, each.hours)], each.documents)
                if len(readings):
                    found.append((key, readings))
        return found

    def parts(self, kinds: Collection[str] | None = None, months: Collection[str] | None = None) -> list[Part]:
        """List the parts that add or withdraw readings, in the order in which they were written."""
        return _chosen(chain.from_iterable(version.parts for version in self.versions), kinds, months)

    def restated_parts(self, kinds: Collection[str], months: Collection[str]) -> list[Part]:
        """List the parts that hold what restatements said about these kinds and UTC months."""
        return _chosen(chain.from_iterable(ingest.restated for ingest in self.ingests), kinds, months)

    def months(self, kind: str) -> list[str]:
        """List the UTC months for which readings of this kind were ever stored."""
        return sorted({part.month for part in self.parts([kind])})

    def replaced(self, kind: str, months: Collection[str]) -> "list[tuple[SeriesKey, Readings]]":
        """Load the readings that were replaced or withdrawn, oldest first."""
        from itc.lake.parts import read_part

        found: list[tuple[SeriesKey, Readings]] = []
        for part in self.parts([kind], months):
            if part.withdrawn:
                found.extend(read_part(self.lake.read(part.path)).items())
        return found

    def readings(self, kind: str, months: Collection[str]) -> "Partition":
        """Load the readings that stand in these UTC months, for each series of one kind."""
        from itc.core.readings import Readings
        from itc.lake.parts import current_readings

        by_month: dict[str, list[Part]] = {}
        for part in self.parts([kind], set(months)):
            by_month.setdefault(part.month, []).append(part)
        pieces: dict[SeriesKey, list[Readings]] = {}
        with ThreadPoolExecutor(READING_THREADS) as pool:
            partitions = pool.map(lambda month: current_readings(by_month[month], self.lake.read), sorted(by_month))
            for partition in partitions:
                for key, readings in partition.items():
                    pieces.setdefault(key, []).append(readings)
        return {key: Readings.joined(pieces.pop(key)) for key in sorted(pieces)}


def _chosen(parts: Iterable[Part], kinds: Collection[str] | None, months: Collection[str] | None) -> list[Part]:
    """Keep the parts of these kinds and months. None means all."""
    return [
        part for part in parts if (kinds is None or part.kind in kinds) and (months is None or part.month in months)
    ]
