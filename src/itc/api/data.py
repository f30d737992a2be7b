"""Brings readings and models into a workspace, and takes them back."""

from collections.abc import Sequence
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from itc.api.context import Context
from itc.core.errors import required_reason
from itc.core.periods import Period
from itc.ingest import withdrawals
from itc.ingest.files import ingest_files
from itc.inputs.config.layouts import layouts_in
from itc.inputs.config.membership import Membership
from itc.inputs.readers.base import Hints
from itc.lake.summaries import Ingested
from itc.lake.uploads import uploads_from_sources
from itc.settlement.timetable.inbox import FOLDER, Intake, empty_inbox

if TYPE_CHECKING:
    from itc.ingest.fetch.fetcher import Fetched
    from itc.settlement.grid.series import IngestedGrid


def ingest(context: Context, sources: Sequence[object], flags: Hints, restate: bool, dry_run: bool) -> Ingested:
    """Read files and DataFrames into the lake in one transaction, with the config's encoding and layouts."""
    settings = context.settings()
    layouts = layouts_in(context.path / "config")
    hints = replace(flags, code_page=settings.encoding, calendar_timezone=settings.timezone, layouts=layouts)
    uploads = uploads_from_sources(sources, hints)
    membership_of = partial(_membership, context)
    with context.transaction(dry_run) as writing:
        ingested = ingest_files(writing, uploads, restate, settings.timezone, membership_of, context.progress)
        out_of_date = context.out_of_date_after(writing)
    return replace(ingested, version=None if dry_run else ingested.version, out_of_date=out_of_date)


def ingest_inbox(context: Context) -> Intake:
    """Ingest the files in the inbox, with the hints that `settlement.yaml` gives for it."""
    flags = Hints(**asdict(context.settings().inbox))
    return empty_inbox(
        context.path / FOLDER, lambda paths, restate, dry_run: ingest(context, paths, flags, restate, dry_run)
    )


def withdraw(context: Context, choice: withdrawals.Selection, reason: str, dry_run: bool) -> withdrawals.Withdrawn:
    """Take the chosen readings back, and name the runs that this puts out of date."""
    timezone = context.settings().timezone
    with context.transaction(dry_run) as writing:
        done = withdrawals.withdraw(writing, choice, required_reason(reason), timezone, partial(_membership, context))
        out_of_date = context.out_of_date_after(writing)
    return replace(done, version=None if dry_run else done.version, out_of_date=out_of_date)


def _membership(context: Context, year: Period) -> Membership:
    """Return a year's members, or none if the config has a fault: files can come in before it is finished."""
    if config := context.usable_config():
        return Membership.of(config, year)
    return Membership(year.hours(context.settings().timezone), ())


def fetch(
    context: Context,
    source: str,
    period: Period,
    restate: bool,
    url: str | None,
    timeout_s: float,
    forecast_year: int | None,
) -> "Fetched":
    """Download a period from a service into the lake."""
    from itc.ingest.fetch.fetcher import Fetcher
    from itc.ingest.fetch.services import service_named

    fetcher = Fetcher(context.lake_path, service_named(source, url), restate, timeout_s, context.progress)
    return fetcher.fetch(context.config(), period, forecast_year)


def ingest_grid(
    context: Context, model: Path, period: Period, lengths: Path | None, stand_in: str | None, restate: bool
) -> "IngestedGrid":
    """Keep a network model's files in the lake, as the snapshots of a period."""
    from itc.grid.formats import model_files
    from itc.settlement.grid.series import ingest_series

    settings = context.config().settlement
    files = model_files(model, lengths, settings.encoding)
    with context.transaction() as writing:
        return ingest_series(writing, files, period, settings.timezone, stand_in, restate)
