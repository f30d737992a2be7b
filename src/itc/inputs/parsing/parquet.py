"""Parquet files that users supply."""

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from itc.core.errors import Refusal
from itc.inputs.parsing import limits

_UNREADABLE = (pa.ArrowException, OSError, ValueError)
_CELL_BYTES = 8


def _opened(data: bytes, name: str) -> pq.ParquetFile:
    try:
        return pq.ParquetFile(pa.BufferReader(data))
    except _UNREADABLE as error:
        raise Refusal(f"{name}: this Parquet file is broken ({error}). Export it again.") from None


def column_names(data: bytes, name: str) -> tuple[str, ...]:
    """List the names of the file's columns."""
    return tuple(_opened(data, name).schema_arrow.names)


def time_columns(data: bytes, name: str) -> list[int]:
    """List the positions of the columns that hold timestamps."""
    kinds = _opened(data, name).schema_arrow.types
    return [index for index, kind in enumerate(kinds) if pa.types.is_timestamp(kind)]


def number_columns(data: bytes, name: str) -> list[int]:
    """List the positions of the columns that hold true numbers with decimals, and not texts."""
    kinds = _opened(data, name).schema_arrow.types
    return [index for index, kind in enumerate(kinds) if pa.types.is_floating(kind) or pa.types.is_decimal(kind)]


def read_columns(data: bytes, name: str) -> list[pa.Array]:
    """Read all columns. Numbers of 64 bits stay numbers, and everything else becomes text, as in a CSV file."""
    file = _opened(data, name)
    allowed = min(limits.UNPACKED_BYTES, max(limits.PARQUET_FLOOR_BYTES, len(data) * limits.PACKING_FACTOR))
    if file.metadata.num_rows * file.metadata.num_columns * _CELL_BYTES > allowed:
        raise Refusal(f"{name}: {file.metadata.num_rows:,} rows are more than a file of its size may hold. Split it.")
    try:
        columns = [column.combine_chunks() for column in file.read().columns]
        columns = [_zoned_times_as_text(column) for column in columns]
        return [_as_numbers_or_text(column) for column in columns]
    except _UNREADABLE as error:
        raise Refusal(f"{name}: this Parquet file cannot be read ({error}). Export it again.") from None


def _zoned_times_as_text(column: pa.Array) -> pa.Array:
    if pa.types.is_timestamp(column.type) and column.type.tz:
        return utc_texts(column)
    return column


def _as_numbers_or_text(column: pa.Array) -> pa.Array:
    if column.type in (pa.float64(), pa.int64()):
        return column
    return column.cast(pa.string()).fill_null("")


def utc_texts(times: pa.Array | pa.ChunkedArray) -> pa.Array:
    """Write timestamps as ISO times in UTC, and a missing one as an empty text.

    Arrow's own formatting needs a time zone database, which its older releases lack on Windows.
    """
    without_zone = times.cast(pa.timestamp(times.type.unit)).to_numpy(zero_copy_only=False)
    distinct, codes = np.unique(without_zone, return_inverse=True)
    on_minutes = (distinct == distinct.astype("datetime64[m]"))[~np.isnat(distinct)].all()
    texts = np.datetime_as_string(distinct, "m" if on_minutes else None, "UTC")
    return pa.array(np.where(np.isnat(distinct), "", texts), pa.string()).take(codes)
