"""The frozen data that a calculation reads, beside its terms."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

SqlRow = dict[str, Any]  # a rulebook's SQL chooses its own columns
SmallTables = dict[str, list[dict[str, str | int | bool]]]  # the rows of each, by its name


@dataclass(frozen=True)
class Data:
    """Hourly tables as Parquet files, and small tables as rows."""

    hourly: Mapping[str, Path]
    small: SmallTables
    hours: range | None = None  # the hours that count, or None for all
