"""Reads a run's raw files again, into a lake of their own."""

from collections.abc import Iterator
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np

from itc.lake.catalogue import Catalogue
from itc.lake.grids import series_records
from itc.lake.ingest import ingest
from itc.lake.journal import Record, raw_path
from itc.lake.store import Lake, transaction
from itc.lake.uploads import Upload
from itc.periods import instant_text
from itc.quality.request import Request
from itc.readers.base import Hints
from itc.readings import MILLION, Readings


def relevant_files(ingested: Record, request: Request) -> list[Record]:
    """The files of one ingest that a run can depend on. The files of a restatement only make sense together."""
    months, kinds = set(request.partitions), set(request.kinds)
    touching = [file for file in ingested["files"] if months & set(file["months"]) and kinds & set(file["kinds"])]
    return list(ingested["files"]) if touching and ingested["restate"] else touching


def replay(lake: Lake, request: Request, grid_series: list[str], root: Path) -> Lake:
    for ingested in Catalogue(lake).ingests:
        uploads = [
            Upload(file["name"], partial(lake.read, raw_path(file["sha256"])), Hints(**file["hints"]))
            for file in relevant_files(ingested, request)
        ]
        with transaction(root) as writing:
            ingest(writing, uploads, ingested["restate"], set(product(request.kinds, request.partitions)))
            writing.commit()
    with transaction(root) as writing:
        for record in series_records(lake, grid_series):
            for file in record["files"]:
                writing.keep_raw(lake.read(raw_path(file["sha256"])))
            writing.records.append(record)
        writing.commit()
    return Lake.open(root)


def reading_differences(stored: Lake, replayed: Lake, request: Request) -> Iterator[str]:
    """Where the stored readings are not what the raw files say."""
    for kind in request.kinds:
        held, read = (Catalogue(lake).readings(kind, request.partitions) for lake in (stored, replayed))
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
