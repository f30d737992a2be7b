"""The hourly series that a run bills. They are built once, and kept for as long as their readings stay the same."""

import logging
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from pydantic import BaseModel, ValidationError

from itc.core.digests import digest, file_digest, json_digest
from itc.core.version import __version__
from itc.hourly.scope import Scope
from itc.lake.catalogue import Catalogue
from itc.lake.disk import replacing_folder
from itc.lake.sealed import read_sealed, sealed
from itc.lake.store import Lake
from itc.rules.data import Data, SmallTables

if TYPE_CHECKING:
    from itc.hourly.tables import HourlyData

log = logging.getLogger(__name__)
_SUMMARY = "series.json"


class HourlySummary(BaseModel, frozen=True, defer_build=True):
    """What a run records of its hourly series. The defaults are for a rulebook that rests on grid models alone."""

    sha256: str = ""
    files: dict[str, str] = {}  # the hash of each table's Parquet file, by the table's name
    small: SmallTables = {}
    estimated_share: float = 0
    coverage: dict[str, dict[str, int]] = {}


@dataclass
class HourlySeries:
    """The series of one period. Its tables lie in `folder`."""

    catalogue: Catalogue
    scope: Scope
    folder: Path
    summary: HourlySummary

    @property
    def tables(self) -> Data:
        """The series in the form in which the calculation reads them."""
        paths = {name: self.folder / f"{name}.parquet" for name in self.summary.files}
        return Data(paths, self.summary.small)

    @property
    def borders(self) -> list[tuple[str, str]]:
        """The two areas of each border, in the order of the borders' numbers."""
        return [(str(row["area_a"]), str(row["area_b"])) for row in self.summary.small.get("borders", [])]

    def without_detail(self) -> "HourlySeries":
        """Give the same series without the arrays in memory, which only the validation needs."""
        return HourlySeries(self.catalogue, self.scope, self.folder, self.summary)

    @cached_property
    def in_detail(self) -> "HourlyData":
        """The series with each hour's quality and source, for the validation. Kept series are built again for it."""
        from itc.hourly.tables import build

        return build(self.catalogue, self.scope)


def build_hourly_series(lake: Lake, scope: Scope) -> HourlySeries:
    """Turn the readings that stand into one value for each border, party and hour. The caller holds the lake's lock."""
    catalogue = Catalogue(lake)
    folder = lake.derived / "cache" / f"{scope.period}-{digest(repr(scope).encode())[:12]}"
    series = HourlySeries(catalogue, scope, folder, HourlySummary())
    if not scope.flows:
        return series
    state = json_digest([__version__, repr(scope), catalogue.state(scope.kinds, scope.partitions)])
    kept = _kept_summary(folder, state)
    log.info("%s the hourly series of %s", "Reusing" if kept else "Building", scope.period)
    series.summary = kept or _keep(series.in_detail, folder, state)
    return series


def _keep(data: "HourlyData", folder: Path, state: str) -> HourlySummary:
    """Write the series into the cache. Their summary is sealed with the `state` that they were built from."""
    files = {name: data.parquet(name) for name in data.hourly}
    summary = HourlySummary(
        sha256=data.sha256,
        files={name: digest(content) for name, content in files.items()},
        small=data.small,
        estimated_share=data.estimated_share,
        coverage=data.coverage,
    )
    with replacing_folder(folder) as draft:
        for name, content in files.items():
            (draft / f"{name}.parquet").write_bytes(content)
        # As text, since the order of its keys must stay.
        (draft / _SUMMARY).write_bytes(sealed(state, "summary", summary.model_dump_json()))
    return summary


def _kept_summary(folder: Path, state: str) -> HourlySummary | None:
    """Find series that were built from the same readings, and whose files are untouched."""
    stored = read_sealed(folder / _SUMMARY, state, "summary")
    if stored is None:
        return None
    try:
        summary = HourlySummary.model_validate_json(stored)
        hashes = {name: file_digest(folder / f"{name}.parquet") for name in summary.files}
    except (OSError, ValidationError):
        return None
    return summary if hashes == summary.files else None
