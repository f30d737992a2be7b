"""Series of grid snapshots in the lake. Each is the raw files of a model, standing for a month or a year."""

from collections.abc import Collection

from itc.core.periods import Period
from itc.lake.journal import raw_path
from itc.lake.records import GridRecord, WithdrawalRecord
from itc.lake.store import Lake


def standing_grid_series(lake: Lake) -> dict[Period, GridRecord]:
    """Give the latest series of each period that was not withdrawn."""
    return {Period.parse(record.period): record for record in unwithdrawn_grid_series(lake)}


def unwithdrawn_grid_series(lake: Lake) -> list[GridRecord]:
    """List all series that were not withdrawn, oldest first."""
    counting: list[GridRecord] = []
    for record in lake.journal.all_records:
        if isinstance(record, GridRecord):
            counting.append(record)
        elif isinstance(record, WithdrawalRecord):
            counting = [series for series in counting if series.sha256 not in record.grid_series]
    return counting


def series_records(lake: Lake, hashes: Collection[str]) -> list[GridRecord]:
    """List the standing series that have one of these hashes."""
    return [record for record in standing_grid_series(lake).values() if record.sha256 in hashes]


def series_files(lake: Lake, record: GridRecord) -> dict[str, bytes]:
    """Load the raw files of a series, by their names."""
    return {file.name: lake.read(raw_path(file.sha256)) for file in record.files}
