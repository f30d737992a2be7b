"""Readings as Parquet: one part for each ingest, kind and UTC month.

A restatement edits nothing. It adds the new readings, and a `withdrawn` part with a copy of those they replace.
A `restated` part holds all that it said, because a value that it only repeats still wins over other sources.
"""

import json
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from numpy.typing import NDArray

from itc.core.readings import Quality, Readings, SeriesKey
from itc.lake.records import Part

Partition = dict[SeriesKey, Readings]
_KEY_COLUMNS = SeriesKey._fields[1:]  # the kind is in the folder's name
_NUMBER_COLUMNS = ["start_utc", "length_s", "length_stated", "value_e6", "quality", "document", "row"]
_QUALITIES = [quality.name.lower() for quality in Quality]
_BLOCKS = b"itc.series"


def part_path(folder: str, kind: str, month: str, version: int, serial: int) -> str:
    """Give the path of a part within the lake."""
    return f"{folder}/kind={kind}/month={month}/v{version:06}-{serial}.parquet"


def write_part(series: Mapping[SeriesKey, Readings], version: int) -> bytes:
    """Encode the readings of several series as one Parquet file."""
    keys = sorted(series)
    counts = [len(series[key]) for key in keys]
    pieces_by_column = zip(*(series[key].columns for key in keys), strict=True)
    start_s, length_s, stated, value_e6, quality, document, row = map(np.concatenate, pieces_by_column)
    columns = {}
    for name in _KEY_COLUMNS:
        columns[name] = _repeated([getattr(key, name) for key in keys], counts)
    columns |= {
        "start_utc": pa.array(start_s * 1000).view(pa.timestamp("ms", "UTC")),
        "length_s": length_s,
        "length_stated": stated,
        "value_e6": value_e6,
        "quality": pa.DictionaryArray.from_arrays(quality, _QUALITIES),
        "version": np.full(len(row), version, np.int32),
        "document": document,
        "row": row,
    }
    # Rows are grouped by series. The list of groups spares a reader the text columns.
    table = pa.table(columns, metadata={_BLOCKS: json.dumps(list(zip(keys, counts, strict=True)))})
    sink = pa.BufferOutputStream()
    deltas = dict.fromkeys(("start_utc", "row", "length_s", "version", "document"), "DELTA_BINARY_PACKED")
    pq.write_table(
        table,
        sink,
        compression="zstd",
        use_dictionary=[*_KEY_COLUMNS, "quality"],
        column_encoding=deltas,
        write_statistics=False,
        write_batch_size=2**14,
    )
    return bytes(sink.getvalue())


def _repeated(texts: list[str], counts: list[int]) -> pa.Array:
    """Build a text column in which each text stands as often as its count says."""
    distinct = {text: code for code, text in enumerate(dict.fromkeys(texts))}
    codes = np.array([distinct[text] for text in texts], np.int32)
    return pa.DictionaryArray.from_arrays(np.repeat(codes, counts), list(distinct))


def read_part(data: bytes) -> Partition:
    """Decode a Parquet part into the readings of each series."""
    file = pq.ParquetFile(pa.BufferReader(data), read_dictionary=["quality"])
    table = file.read(_NUMBER_COLUMNS, use_threads=False)
    columns = (column.combine_chunks() for column in table.columns)
    start_ms, length_s, stated, value_e6, quality, document, row = columns
    codes = np.array([_QUALITIES.index(name) for name in quality.dictionary.to_pylist()], np.int8)
    readings = Readings(
        _numpy(start_ms.view(pa.int64())) // 1000,
        _numpy(length_s),
        _numpy(stated),
        _numpy(value_e6),
        codes[_numpy(quality.indices)],
        _numpy(document),
        _numpy(row),
    )
    partition = {}
    first = 0
    for key, count in json.loads(file.schema_arrow.metadata[_BLOCKS]):
        partition[SeriesKey(*key)] = readings[first : first + count]
        first += count
    return partition


def _numpy(column: pa.Array) -> NDArray[Any]:
    values: NDArray[Any] = column.to_numpy(zero_copy_only=False)
    return values


def current_readings(parts: Iterable[Part], read: Callable[[str], bytes]) -> Partition:
    """Load what stands after these parts of one kind and month, given in the order in which they were written."""
    pieces: dict[SeriesKey, list[Readings]] = {}
    for part in parts:
        for key, readings in read_part(read(part.path)).items():
            if part.withdrawn:
                before = Readings.joined(pieces[key])
                pieces[key] = [before[~np.isin(identities(before), identities(readings))]]
            else:
                pieces.setdefault(key, []).append(readings)
    return joined_series(pieces)


def joined_series(pieces: Mapping[SeriesKey, Sequence[Readings]]) -> Partition:
    """Join the pieces of each series, and leave out a series that has no readings."""
    series = {}
    for key, found in pieces.items():
        whole = Readings.joined(found)
        if len(whole):
            series[key] = whole
    return series


def identities(readings: Readings) -> NDArray[np.int64]:
    """Give each reading a number that identifies it within its series: its starting minute and its document.

    No two standing readings share a start. The document tells a replaced reading from its replacement.
    """
    return ((readings.start_s // 60) << 32) | readings.document
