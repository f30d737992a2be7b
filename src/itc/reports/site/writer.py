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
    index: Path
    files: int
    written: int  # the others had not changed
    bytes: int
    without_documents: list[str]  # runs that say what is owed now, and have no PDF or workbook here


@exactly
def publish(survey: Survey, path: Path, documents: Path, party: str | None) -> Published:
    if party:
        known = {code for entry in survey.latest for code in survey.run(entry).names}
        if party not in known:
            raise Refusal(f"{quoted(party)} is no party of any run. {nearest(party, known)}")
        survey = survey.of_party(party)
    folder = Folder(path, party, in_place := path.resolve() == documents.resolve())
    common = [__version__, survey.synthetic, survey.years, survey.years and survey.year]
    folder.keep("library", version("plotly"), _library)
    folder.keep("assets", "", _assets)
    for entry in survey.entries:
        copied = _documents(survey, entry, documents)
        versions = [other.run for other in survey.ledger.versions(entry.kind, entry.period)]
        state = [common, document_state(survey.staleness, entry.run), versions, [*survey.names(entry.year)]]
        folder.keep(entry.run, json_digest([*state, copied]), partial(_run, survey, entry, copied))
        if not in_place:
            folder.keep(f"documents of {entry.run}", "", partial(_copies, documents, copied))
    for year in survey.years:
        folder.keep(str(year), json_digest([common, _year_state(survey, year)]), partial(_year, survey, year))
    folder.keep("front", "", lambda: [*list_pages(survey), ("index.html", front_page(survey))])
    names = folder.finish()
    bare = [e.run for year in survey.years for e in survey.billed(year) if f"runs/{e.run}.csv" in names]
    return Published(
        path / "index.html", len(names), len(folder.written), sum((path / n).stat().st_size for n in names), bare
    )


def _library() -> Files:
    yield "assets/plotly.min.js", files("plotly").joinpath("package_data/plotly.min.js").read_bytes()


def _assets() -> Files:
    own = files("itc.reports.site")
    yield "assets/site.css", files("itc.core.pages").joinpath("page.css").read_bytes() + (own / "site.css").read_bytes()
    yield "assets/site.js", (own / "site.js").read_bytes()


def _documents(survey: Survey, entry: RunRecord, documents: Path) -> list[str]:
    """Those that are written and still say what is so."""
    if not are_current(survey.staleness, entry.run, documents / entry.run):
        return []
    own = documents / entry.run / PARTIES / survey.party if survey.party else documents / entry.run
    return sorted(path.relative_to(documents).as_posix() for path in own.glob(f"{entry.run}*") if path.is_file())


def _copies(documents: Path, names: list[str]) -> Files:
    return ((name, (documents / name).read_bytes()) for name in names)


def _run(survey: Survey, entry: RunRecord, documents: list[str]) -> Files:
    if not documents:
        documents = [f"runs/{entry.run}.csv"]
        yield documents[0], csv_file([row for row in survey.rows(entry) if survey.shows(row["party"])], PARTY_COLUMNS)
    yield run_path(entry.run), run_page(survey, entry, documents)


def _year_state(survey: Survey, year: int) -> list[object]:
    runs = [entry.run for entry in survey.latest if entry.year == year]
    payments = [
        [row["reference"], row["state"], str(row["open_eur"])]
        for row in survey.payments.items
        if f"-{year}" in row["run"]
    ]
    disputes = [[row["id"], row["outcome"]] for row in survey.disputes]
    names = [survey.names(other) for other in survey.years]
    accepted = {finding: record.as_json() for finding, record in acceptances(survey.lake).items()}
    return [runs, payments, disputes, names, accepted]


def _year(survey: Survey, year: int) -> Files:
    hours = [RunHours.of(survey, entry) for entry in survey.billed(year)]
    yield from data_pages(survey, year, hours)
    for party in survey.names(year):
        yield party_path(year, party), party_page(survey, year, party, hours)
