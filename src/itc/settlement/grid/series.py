"""Puts a series of snapshots into the lake, and finds the snapshots that stand for a period."""

from collections.abc import Mapping
from dataclasses import replace
from typing import TypedDict

import numpy as np

from itc.core.digests import digest, json_digest
from itc.core.errors import Refusal
from itc.core.periods import Period, hour_text
from itc.grid.formats import read_series
from itc.grid.load_flow import Network, operating_points
from itc.grid.model import Model, total_hours
from itc.lake.grids import series_files, standing_grid_series
from itc.lake.records import GridRecord, RawFile
from itc.lake.store import Lake, Transaction

_CHECKED_AT_ONCE = 256
_SCALING_WORTH_A_NOTE_H = 0.5


class IngestedGrid(TypedDict):
    """What `itc grid ingest` reports about a series of snapshots."""

    period: str
    sha256: str
    is_new: bool
    notes: list[str]
    snapshots: int
    buses: int


def ingest_series(
    transaction: Transaction,
    files: Mapping[str, bytes],
    period: Period,
    timezone: str,
    stand_in: str | None,
    restate: bool,
) -> IngestedGrid:
    """Check a series of snapshots, and add it to the transaction as that of one month or year.

    The same files again change nothing. Other files for the same period are refused without `restate`.
    """
    if not (period.is_month or period.is_year):
        raise Refusal(f"A series of snapshots must cover one month or one year, and {period} is neither.")
    models = read_series(files, stand_in)
    hours = period.hours(timezone)
    for model in models:
        _check(model, period, hours)
    listed = [RawFile(name=name, sha256=digest(data)) for name, data in sorted(files.items())]
    # The series' hash covers all of its record but the hash itself.
    content = GridRecord(period=str(period), stand_in=stand_in, files=listed, sha256="").as_json()
    del content["sha256"]
    record = GridRecord(period=str(period), stand_in=stand_in, files=listed, sha256=json_digest(content))
    standing = standing_grid_series(transaction.lake).get(period)
    is_new = standing is None or standing.sha256 != record.sha256
    if standing and is_new and not restate:
        raise Refusal(f"The lake already has other snapshots for {period}. If these replace them, give --restate.")
    if is_new:
        for data in files.values():
            transaction.keep_raw(data)
        transaction.records.append(record)
    return IngestedGrid(
        period=str(period),
        sha256=record.sha256,
        is_new=is_new,
        notes=list(dict.fromkeys(_notes_of(models))),
        snapshots=sum(len(model.snapshots) for model in models),
        buses=len(models[0].grid.buses),
    )


def _notes_of(models: list[Model]) -> list[str]:
    notes: list[str] = []
    for model in models:
        notes += model.notes
    return notes


def _check(model: Model, period: Period, hours: range) -> None:
    """Refuse a model that has no dispatch, a snapshot outside the period, or one whose flows cannot be worked out."""
    snapshots = model.snapshots
    if model.invented_dispatch:
        raise Refusal(
            "This model has no dispatch. Add snapshots, or make one with `itc study nodal MODEL --out FOLDER`."
        )
    start_hours = [] if snapshots.start_hour is None else snapshots.start_hour.tolist()
    for name, start in zip(snapshots.name, start_hours, strict=False):
        if start not in hours:
            raise Refusal(
                f"The snapshot {name} starts at {hour_text(start)}, which is not in {period}. Check --period."
            )
    network = Network(model.grid) if snapshots.flow_mw is None else None
    for first in range(0, len(snapshots), _CHECKED_AT_ONCE):
        operating_points(model.grid, snapshots[first : first + _CHECKED_AT_ONCE], network)


def weighted_models(
    lake: Lake, record: GridRecord, months: list[Period], timezone: str, notes: list[str]
) -> list[Model]:
    """Load a series' snapshots for these months, with their hours scaled to add up to those of the months."""
    models = read_series(series_files(lake, record), record.stand_in)
    whole = Period.parse(record.period)
    wanted = Period(months[0].first, months[-1].last)
    hours = sum(len(month.hours(timezone)) for month in months)
    if len(months) < len(whole.months) and models[0].snapshots.start_hour is not None:
        models = _starting_in(models, months, timezone)
        if not models:
            raise Refusal(
                f"No snapshot of the series for {whole} starts in {wanted}. Add one, or ingest a series for that month."
            )
    given = total_hours(models)
    notes += _notes_of(models)
    if abs(given - hours) > _SCALING_WORTH_A_NOTE_H:
        count = sum(len(model.snapshots) for model in models)
        notes.append(f"The snapshots for {wanted} ({count:,}, with {given:,.0f} h) are scaled to its {hours:,} h.")
    scaled = []
    for model in models:
        snapshots = replace(model.snapshots, hours=model.snapshots.hours * hours / given)
        scaled.append(replace(model, snapshots=snapshots))
    return scaled


def _starting_in(models: list[Model], months: list[Period], timezone: str) -> list[Model]:
    """Keep the snapshots that start in these months, and the models that have any."""
    hours = np.concatenate([np.array(month.hours(timezone)) for month in months])
    kept = []
    for model in models:
        is_inside = np.isin(np.asarray(model.snapshots.start_hour), hours)
        cut = replace(model, snapshots=model.snapshots[is_inside])
        if len(cut.snapshots):
            kept.append(cut)
    return kept
