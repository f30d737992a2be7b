"""Reads a run's raw files again, into a lake of their own."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from itc.core.periods import instant_text
from itc.core.readings import MILLION, Readings
from itc.hourly.scope import Scope
from itc.lake.catalogue import Catalogue
from itc.lake.grids import series_records
from itc.lake.journal import raw_path
from itc.lake.replay import reread
from itc.lake.store import Lake, transaction


def replay(lake: Lake, scope: Scope, grid_series: list[str], root: Path) -> Lake:
    """Make a new lake in `root` from the raw files and grid models that a run used."""
    reread(lake, scope.kinds_and_months, root)
    with transaction(root) as writing:
        for record in series_records(lake, grid_series):
            for file in record.files:
                writing.keep_raw(lake.read(raw_path(file.sha256)))
            writing.records.append(record)
    return Lake.open(root)


def reading_differences(stored: Lake, replayed: Lake, scope: Scope) -> Iterator[str]:
    """Name each series whose stored readings are not what the raw files say, with its first difference."""
    for kind in scope.kinds:
        in_lake = Catalogue(stored).readings(kind, scope.partitions)
        in_files = Catalogue(replayed).readings(kind, scope.partitions)
        for key in sorted({*in_lake, *in_files}):
            if key not in in_files:
                yield f"{key} from {key.source} is in the stored readings only."
                continue
            if key not in in_lake:
                yield f"{key} from {key.source} is in the raw files only."
                continue
            start_s = _first_difference(in_lake[key], in_files[key])
            if start_s is not None:
                was = _describe_reading(in_lake[key], start_s)
                now = _describe_reading(in_files[key], start_s)
                yield f"{key} ({key.source}) at {instant_text(start_s)}: stored {was}, in the raw file {now}."


def _first_difference(one: Readings, other: Readings) -> int | None:
    """Find the start of the first reading that differs between two series, or that only one of them has."""
    size = min(len(one), len(other))
    differs = np.zeros(size, bool)
    for name in ("start_s", "length_s", "value_e6", "quality", "row"):
        differs |= getattr(one, name)[:size] != getattr(other, name)[:size]
    if not differs.any() and len(one) == len(other):
        return None
    index = int(np.argmax(differs)) if differs.any() else size
    return min(int(side.start_s[index]) for side in (one, other) if index < len(side))


def _describe_reading(readings: Readings, start_s: int) -> str:
    found = readings[readings.start_s == start_s]
    if not len(found):
        return "nothing"
    return f"{found.value_e6[0] / MILLION:.10g} for {found.length_s[0] // 60} min (line {found.row[0]})"
