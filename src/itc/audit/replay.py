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
    reread(lake, scope.kinds_and_months, root)
    with transaction(root) as writing:
        for record in series_records(lake, grid_series):
            for file in record.files:
                writing.keep_raw(lake.read(raw_path(file.sha256)))
            writing.records.append(record)
    return Lake.open(root)


def reading_differences(stored: Lake, replayed: Lake, scope: Scope) -> Iterator[str]:
    """Where the stored readings are not what the raw files say."""
    for kind in scope.kinds:
        held, read = (Catalogue(lake).readings(kind, scope.partitions) for lake in (stored, replayed))
        for key in sorted({*held, *read}):
            if key not in held or key not in read:
                yield f"{key} from {key.source} is in the {'stored readings' if key in held else 'raw files'} only."
            elif (start_s := _first_difference(held[key], read[key])) is not None:
                was, now = (_value_at(side[key], start_s) for side in (held, read))
                yield f"{key} ({key.source}) at {instant_text(start_s)}: stored {was}, in the raw file {now}."


def _first_difference(one: Readings, other: Readings) -> int | None:
    size = min(len(one), len(other))
    differs = np.zeros(size, bool)
    for name in ("start_s", "length_s", "value_e6", "quality", "row"):
        differs |= getattr(one, name)[:size] != getattr(other, name)[:size]
    if not differs.any() and len(one) == len(other):
        return None
    index = int(np.argmax(differs)) if differs.any() else size
    return min(int(side.start_s[index]) for side in (one, other) if index < len(side))


def _value_at(readings: Readings, start_s: int) -> str:
    at = readings[readings.start_s == start_s]
    return (
        f"{at.value_e6[0] / MILLION:.10g} for {at.length_s[0] // 60} min (line {at.row[0]})" if len(at) else "nothing"
    )
