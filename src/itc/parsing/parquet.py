"""Parquet files that users supply."""

import pyarrow as pa
import pyarrow.parquet as pq

from itc.errors import Refusal
from itc.parsing import limits

_UNREADABLE = (pa.ArrowException, OSError, ValueError)


def _opened(data: bytes, name: str) -> pq.ParquetFile:
    try:
        return pq.ParquetFile(pa.BufferReader(data))
    except _UNREADABLE as error:
        raise Refusal(f"{name}: this Parquet file is broken ({error}). Export it again.") from None


def column_names(data: bytes, name: str) -> tuple[str, ...]:
    return tuple(_opened(data, name).schema_arrow.names)


def read_columns(data: bytes, name: str) -> list[pa.Array]:
    """Numbers stay numbers; everything else becomes text, as in a CSV file."""
    file = _opened(data, name)
    if file.metadata.num_rows * file.metadata.num_columns * 8 > limits.UNPACKED_BYTES:
        raise Refusal(f"{name}: {file.metadata.num_rows:,} rows are more than one file may hold. Split it.")
    try:
        columns = [column.combine_chunks() for column in file.read().columns]
        return [c if c.type in (pa.float64(), pa.int64()) else c.cast(pa.string()).fill_null("") for c in columns]
    except _UNREADABLE as error:
        raise Refusal(f"{name}: this Parquet file cannot be read ({error}). Export it again.") from None
