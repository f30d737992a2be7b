"""Stages the Parquet parts of one version of the lake, and lists them for the journal."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

from itc.core.readings import HOUR_S, Readings, SeriesKey
from itc.lake.catalogue import READING_THREADS
from itc.lake.parts import joined_series, part_path, write_part
from itc.lake.records import Part
from itc.lake.store import Transaction


class PartContent(NamedTuple):
    """The readings that go into one part."""

    folder: str  # readings, withdrawn or restated
    kind: str
    month: str
    pieces: Mapping[SeriesKey, Sequence[Readings]]


class PartWriter:
    """Writes the parts of one version of the lake into a transaction."""

    def __init__(self, transaction: Transaction, version: int) -> None:
        self.transaction = transaction
        self.version = version
        self.parts: list[Part] = []
        self.restated: list[Part] = []

    def write(self, contents: Iterable[PartContent]) -> None:
        """Stage a part for each content that has readings, and list it in `parts` or `restated`."""
        series_by_path = {}
        for folder, kind, month, pieces in contents:
            series = joined_series(pieces)
            if not series:
                continue
            listed = self.restated if folder == "restated" else self.parts
            path = part_path(folder, kind, month, self.version, len(listed) + 1)
            listed.append(_part(path, kind, month, folder == "withdrawn", series.values()))
            series_by_path[path] = series
        with ThreadPoolExecutor(READING_THREADS) as pool:
            list(pool.map(self._stage, series_by_path.keys(), series_by_path.values()))

    def _stage(self, path: str, series: Mapping[SeriesKey, Readings]) -> None:
        self.transaction.add(path, write_part(series, self.version))


def _part(path: str, kind: str, month: str, withdrawn: bool, series: Collection[Readings]) -> Part:
    """Describe a part for the journal."""
    return Part(
        path=path,
        kind=kind,
        month=month,
        withdrawn=withdrawn,
        rows=sum(map(len, series)),
        first_hour=min(int(readings.start_s[0]) for readings in series) // HOUR_S,
        end_hour=max(int(readings.start_s[-1]) for readings in series) // HOUR_S + 1,
    )
