"""Writes a site."""

from dataclasses import dataclass
from functools import partial
from importlib.metadata import version
from importlib.resources import files
from pathlib import Path

from itc.core.digests import json_digest
from itc.core.errors import Refusal, nearest, quoted
from itc.core.money import exactly
from itc.core.spreadsheets import csv_file
from itc.core.version import __version__
from itc.lake.records import RunRecord
from itc.ledger.runs import PARTY_COLUMNS
from itc.ledger.stored_runs import acceptances
from itc.reports.documents import PARTIES, are_current, document_state
from itc.reports.site.data_pages import data_pages
from itc.reports.site.folder import Files, Folder
from itc.reports.site.front_page import front_page
from itc.reports.site.hours import RunHours
from itc.reports.site.lists import list_pages
from itc.reports.site.party_page import party_page
from itc.reports.site.run_page import run_page
from itc.reports.site.survey import Survey, party_path, run_path


@dataclass(frozen=True)
class Published:
    """A site that was written: its front page, how many files it has, and its size."""

    index: Path
    files: int
    written: int  # the others had not changed
    bytes: int
    without_documents: list[str]  # runs that say what is owed now, and have no PDF or workbook here


@exactly
def publish(survey: Survey, path: Path, documents: Path, party: str | None) -> Published:
    """Write the site into `path`, and leave alone the files that have not changed.

    `documents` is the folder with the runs' documents, which the site links to. With `party`, the site has only what
    that party may see. A party that is in no run is refused.
    """
    if party:
        _refuse_unknown(survey, party)
        survey = survey.of_party(party)
    is_in_documents = path.resolve() == documents.resolve()
    folder = Folder(path, party, is_in_documents)
    # Every page depends on these, through its menu and its banner.
    common = [__version__, survey.synthetic, survey.years, survey.year if survey.years else []]
    folder.keep("library", version("plotly"), _library)
    folder.keep("assets", "", _assets)
    for entry in survey.entries:
        copied = _documents(survey, entry, documents)
        versions = [other.run for other in survey.ledger.versions(entry.kind, entry.period)]
        parties = list(survey.names(entry.year))
        state = json_digest([common, document_state(survey.staleness, entry.run), versions, parties, copied])
        folder.keep(entry.run, state, partial(_run, survey, entry, copied))
        if not is_in_documents:
            folder.keep(f"documents of {entry.run}", "", partial(_copies, documents, copied))
    for year in survey.years:
        folder.keep(str(year), json_digest([common, _year_state(survey, year)]), partial(_year, survey, year))
    folder.keep("front", "", lambda: [*list_pages(survey), ("index.html", front_page(survey))])
    names = folder.finish()
    return Published(
        index=path / "index.html",
        files=len(names),
        written=len(folder.written),
        bytes=sum((path / name).stat().st_size for name in names),
        without_documents=_without_documents(survey, names),
    )


def _refuse_unknown(survey: Survey, party: str) -> None:
    """Refuse a party that is in none of the runs that stand."""
    known: set[str] = set()
    for entry in survey.latest:
        known.update(survey.run(entry).names)
    if party not in known:
        raise Refusal(f"{quoted(party)} is no party of any run. {nearest(party, known)}")


def _without_documents(survey: Survey, file_names: list[str]) -> list[str]:
    """List the runs that say what is owed, and have only a CSV file on the site in place of their documents."""
    runs = []
    for year in survey.years:
        runs += [entry.run for entry in survey.billed(year) if f"runs/{entry.run}.csv" in file_names]
    return runs


def _library() -> Files:
    """Give the script that draws the charts, so that the site loads nothing from elsewhere."""
    yield "assets/plotly.min.js", files("plotly").joinpath("package_data/plotly.min.js").read_bytes()


def _assets() -> Files:
    """Give the site's own style sheet and script."""
    own = files("itc.reports.site")
    yield "assets/site.css", files("itc.core.pages").joinpath("page.css").read_bytes() + (own / "site.css").read_bytes()
    yield "assets/site.js", (own / "site.js").read_bytes()


def _documents(survey: Survey, entry: RunRecord, documents: Path) -> list[str]:
    """List the paths of a run's documents that the site may show, if they are written and are current."""
    if not are_current(survey.staleness, entry.run, documents / entry.run):
        return []
    own = documents / entry.run
    if survey.party:
        own = own / PARTIES / survey.party
    return sorted(path.relative_to(documents).as_posix() for path in own.glob(f"{entry.run}*") if path.is_file())


def _copies(documents: Path, names: list[str]) -> Files:
    return ((name, (documents / name).read_bytes()) for name in names)


def _run(survey: Survey, entry: RunRecord, documents: list[str]) -> Files:
    """Give a run's page. A run without documents gets a CSV file of its amounts in their place."""
    if not documents:
        documents = [f"runs/{entry.run}.csv"]
        yield documents[0], csv_file([row for row in survey.rows(entry) if survey.shows(row["party"])], PARTY_COLUMNS)
    yield run_path(entry.run), run_page(survey, entry, documents)


def _year_state(survey: Survey, year: int) -> list[object]:
    """Give all that the pages of a year's parties and borders depend on."""
    runs = [entry.run for entry in survey.latest if entry.year == year]
    payments = []
    for row in survey.payments.items:
        if f"-{year}" in row["run"]:
            payments.append([row["reference"], row["state"], str(row["open_eur"])])
    disputes = [[row["id"], row["outcome"]] for row in survey.disputes]
    names = [survey.names(other) for other in survey.years]
    accepted = {finding: record.as_json() for finding, record in acceptances(survey.lake).items()}
    return [runs, payments, disputes, names, accepted]


def _year(survey: Survey, year: int) -> Files:
    """Give the pages of a year's data, borders and parties."""
    hours = [RunHours.of(survey, entry) for entry in survey.billed(year)]
    yield from data_pages(survey, year, hours)
    for party in survey.names(year):
        yield party_path(year, party), party_page(survey, year, party, hours)
