"""What the journal says about ingested files and their readings."""

from collections.abc import Collection
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property
from typing import TYPE_CHECKING

from itc.core.digests import json_digest
from itc.lake.journal import Record
from itc.lake.store import Lake

if TYPE_CHECKING:
    from itc.core.readings import Readings, SeriesKey
    from itc.lake.parts import Partition
    from itc.lake.withdrawals import TakenBack

READING_THREADS = 2


class Catalogue:
    def __init__(self, lake: Lake) -> None:
        self.lake = lake
        self.ingests = lake.journal.records("ingest")
        self.withdrawals = lake.journal.records("withdrawal")
        self.versions = sorted([*self.ingests, *self.withdrawals], key=lambda record: record["version"])

    @cached_property
    def documents(self) -> dict[int, Record]:
        """Each file, sheet or archive member by its number, with its file's hash and version."""
        return {
            document["number"]: document | {"sha256": file["sha256"], "version": ingest["version"]}
            for ingest in self.ingests
            for file in ingest["files"]
            for document in file["documents"]
        }

    def name_of(self, document: int) -> str:
        return str(self.documents[document]["name"])

    def taken_back(self, file: Record) -> "list[TakenBack]":
        from itc.lake.withdrawals import TakenBack

        first = file["documents"][0]["number"]
        return [TakenBack(w["series"], w["hours"]) for w in self.withdrawals if first in w["documents"]]

    def state(self, kinds: Collection[str], months: Collection[str]) -> list[str]:
        """Hashes of all that the hourly series of these kinds and months depend on."""
        paths = [part["path"] for listed in ("parts", "restated") for part in self.parts(kinds, months, listed)]
        self.lake.check(paths)
        touching = (w for w in self.withdrawals if any(k in kinds and m in months for k, m in w["partitions"]))
        return [self.lake.journal.files[path] for path in paths] + [json_digest(w) for w in touching]

    def restated(self, kind: str, months: Collection[str]) -> "list[tuple[SeriesKey, Readings]]":
        """All that restatements said and nobody withdrew, with the values that they only repeated."""
        from itc.lake.parts import read_part
        from itc.lake.withdrawals import TakenBack, still_counting

        found = []
        for part in self.parts([kind], months, "restated"):
            for key, readings in read_part(self.lake.read(part["path"])).items():
                for w in self.withdrawals:
                    readings = still_counting(key, readings, [TakenBack(w["series"], w["hours"])], w["documents"])
                found += [(key, readings)] if len(readings) else []
        return found

    def parts(
        self, kinds: Collection[str] | None = None, months: Collection[str] | None = None, listed: str = "parts"
    ) -> list[Record]:
        return [
            part
            for version in self.versions
            for part in version.get(listed, ())
            if (kinds is None or part["kind"] in kinds) and (months is None or part["month"] in months)
        ]

    def months(self, kind: str) -> list[str]:
        return sorted({part["month"] for part in self.parts([kind])})

    def replaced(self, kind: str, months: Collection[str]) -> "list[tuple[SeriesKey, Readings]]":
        """The readings that were restated or withdrawn, oldest first."""
        from itc.lake.parts import read_part

        parts = (part for part in self.parts([kind], months) if part["withdrawn"])
        return [series for part in parts for series in read_part(self.lake.read(part["path"])).items()]

    def readings(self, kind: str, months: Collection[str]) -> "Partition":
        """The readings that stand, for each series."""
        from itc.core.readings import Readings
        from itc.lake.parts import current_readings

        by_month: dict[str, list[Record]] = {}
        for part in self.parts([kind], set(months)):
            by_month.setdefault(part["month"], []).append(part)
        pieces: dict[SeriesKey, list[Readings]] = {}
        with ThreadPoolExecutor(READING_THREADS) as pool:
            for partition in pool.map(
                lambda month: current_readings(by_month[month], self.lake.read), sorted(by_month)
            ):
                for key, readings in partition.items():
                    pieces.setdefault(key, []).append(readings)
        return {key: Readings.joined(pieces.pop(key)) for key in sorted(pieces)}
