"""The frozen data that a calculation reads, beside its terms."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from itc.core.aliases import Row


@dataclass(frozen=True)
class Data:
    """Hourly tables as Parquet files, and small tables as rows."""

    hourly: Mapping[str, Path]
    small: Mapping[str, Sequence[Row]]
    hours: range | None = None  # if only these count
