"""Parquet files that users supply."""

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from itc.core.errors import Refusal
from itc.inputs.parsing import limits

_UNREADABLE = (pa.ArrowException, OSError, ValueError)


def _opened(data: bytes, name: str) -> pq.ParquetFile:
    try:
        return pq.ParquetFile(pa.BufferReader(data))
    except _UNREADABLE as error:
        raise Refusal(f"{name}: this Parquet file is broken ({error}). Export it again.") from None


def column_names(data: bytes, name: str) -> tuple[str, ...]:
    return tuple(_opened(data, name).schema_arrow.names)


def time_columns(data: bytes, name: str) -> list[int]:
    return [index for index, kind in enumerate(_opened(data, name).schema_arrow.types) if pa.types.is_timestamp(kind)]


def number_columns(data: bytes, name: str) -> list[int]:
    """The positions of the columns that hold true numbers with decimals, and not texts."""
    kinds = _opened(data, name).schema_arrow.types
    return [index for index, kind in enumerate(kinds) if pa.types.is_floating(kind) or pa.types.is_decimal(kind)]


def read_columns(data: bytes, name: str) -> list[pa.Array]:
    """Numbers stay numbers; everything else becomes text, as in a CSV file."""
    file = _opened(data, name)
    allowed = min(limits.UNPACKED_BYTES, max(limits.PARQUET_FLOOR_BYTES, len(data) * limits.PACKING_FACTOR))
    if file.metadata.num_rows * file.metadata.num_columns * 8 > allowed:
        raise Refusal(f"{name}: {file.metadata.num_rows:,} rows are more than a file of its size may hold. Split it.")
    try:
        columns = [column.combine_chunks() for column in file.read().columns]
        columns = [utc_texts(c) if pa.types.is_timestamp(c.type) and c.type.tz else c for c in columns]
        return [c if c.type in (pa.float64(), pa.int64()) else c.cast(pa.string()).fill_null("") for c in columns]
    except _UNREADABLE as error:
        raise Refusal(f"{name}: this Parquet file cannot be read ({error}). Export it again.") from None


def utc_texts(times: pa.Array | pa.ChunkedArray) -> pa.Array:
    """Arrow's own formatting needs a time zone database, which its older releases lack on Windows."""
    distinct, codes = np.unique(times.cast(pa.timestamp(times.type.unit)).to_numpy(False), return_inverse=True)
    on_minutes = (distinct == distinct.astype("datetime64[m]"))[~np.isnat(distinct)].all()
    texts = np.datetime_as_string(distinct, "m" if on_minutes else None, "UTC")
    return pa.array(np.where(np.isnat(distinct), "", texts), pa.string()).take(codes)
