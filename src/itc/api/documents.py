"""Writes a workspace's documents and its site."""

from collections.abc import Sequence
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING

from itc.api.context import Context
from itc.core.errors import Refusal

if TYPE_CHECKING:
    from itc.reports.site.writer import Published


def report(context: Context, run: str, out: Path | None, party: str | None) -> list[Path]:
    """Write a run's documents, for everyone or for one party, and return their paths."""
    from itc.reports.documents import EVERYONE, PARTIES, publish, publish_party

    with context.inspection() as lake:
        staleness = context.staleness(lake)
        name = staleness.ledger.find(run).run
        context.progress(f"Writing the documents of {name}")
        folder = out or context.documents_path / name
        if party and party != EVERYONE:
            party_folder = out or folder / PARTIES / party.upper()
            return publish_party(staleness, name, party.upper(), party_folder)
        return publish(staleness, name, folder, stamped=not out, parties=bool(party))


def unreported(context: Context) -> list[str]:
    """List the runs whose documents are missing or no longer current."""
    from itc.reports.documents import are_current

    staleness = context.staleness(context.lake())
    runs = [entry.run for entry in staleness.ledger.entries]
    return [run for run in runs if not are_current(staleness, run, context.documents_path / run)]


def refresh_documents(context: Context, runs: Sequence[str]) -> list[str]:
    """Write these runs' documents again, if they exist and say what is no longer so. Return notes on what failed."""
    if not runs or not context.documents_path.is_dir():
        return []
    from itc.reports.documents import refresh

    with context.inspection() as lake:
        written, notes = refresh(context.staleness(lake), runs, context.documents_path)
    if written and context.usable_config():
        try:
            publish_site(context, context.documents_path, None, context.today(), thorough=False)
        except (Refusal, OSError) as error:
            notes.append(f"The site in documents/ is out of date ({error}). Run `itc publish documents`.")
    return notes


def publish_site(context: Context, folder: Path, party: str | None, today: date, thorough: bool) -> "Published":
    """Write the site into a folder, unless that holds the workspace's own files."""
    from itc.api.timetable import overview
    from itc.reports.site.survey import Survey
    from itc.reports.site.writer import publish
    from itc.settlement.timetable.inbox import FOLDER

    synthetic = context.config().settlement.synthetic
    own_folders = [context.path / name for name in ("config", "data_lake", FOLDER)]
    if folder.resolve() == context.path or any(folder.resolve().is_relative_to(own) for own in own_folders):
        raise Refusal(f"{folder} holds the workspace's own files. Name a folder for the site alone, such as site/.")
    now = overview(context, today, thorough)
    with context.inspection() as lake:
        staleness = context.staleness(lake)
        survey = Survey(staleness, today, synthetic, now.calendars, now.matters, now.inbox, now.payments, now.disputes)
        return publish(survey, folder, context.documents_path, party and party.upper())
