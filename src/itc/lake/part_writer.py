"""Stages the Parquet parts of one version of the lake, and lists them for the journal."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor

from itc.core.readings import HOUR_S, Readings, SeriesKey
from itc.lake.catalogue import READING_THREADS
from itc.lake.parts import part_path, write_part
from itc.lake.records import Part
from itc.lake.store import Transaction

Change = tuple[str, str, str, Mapping[SeriesKey, Sequence[Readings]]]  # folder, kind, month, and pieces of series


class PartWriter:
    def __init__(self, transaction: Transaction, version: int) -> None:
        self.transaction, self.version = transaction, version
        self.parts: list[Part] = []
        self.restated: list[Part] = []

    def write(self, changes: Iterable[Change]) -> None:
        jobs = []
        for folder, kind, month, pieces in changes:
            if series := {key: whole for key, found in pieces.items() if len(whole := Readings.joined(found))}:
                listed = self.restated if folder == "restated" else self.parts
                path = part_path(folder, kind, month, self.version, len(listed) + 1)
                listed.append(_part(path, kind, month, folder == "withdrawn", series.values()))
                jobs.append((path, series))
        with ThreadPoolExecutor(READING_THREADS) as pool:
            list(pool.map(lambda job: self.transaction.add(job[0], write_part(job[1], self.version)), jobs))


def _part(path: str, kind: str, month: str, withdrawn: bool, series: Collection[Readings]) -> Part:
    return Part(
        path=path,
        kind=kind,
        month=month,
        withdrawn=withdrawn,
        rows=sum(map(len, series)),
        first_hour=min(int(readings.start_s[0]) for readings in series) // HOUR_S,
        end_hour=max(int(readings.start_s[-1]) for readings in series) // HOUR_S + 1,
    )
