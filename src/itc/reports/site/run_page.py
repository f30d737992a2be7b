"""A run's page. It has the content of the run's PDF."""

from collections.abc import Iterable

from itc.core.pages.content import Section, amounts_table, bullets, paragraph, section, table
from itc.lake.records import RunRecord
from itc.ledger.changes import causes, party_changes
from itc.reports.overall import CAUSES_SHOWN, CHANGE_COLUMNS, overall_sections
from itc.reports.party_statement import statement_sections
from itc.reports.site.front_page import who_pays
from itc.reports.site.layout import links, page
from itc.reports.site.survey import Survey, run_path
from itc.settlement.difference import between_runs


def run_page(survey: Survey, entry: RunRecord, documents: Iterable[str]) -> bytes:
    """Set the page of a run, with links to these files of it."""
    dossier = survey.dossier(entry)
    sections = [_files_and_versions(survey, entry, documents)]
    if survey.party:
        summary, *details = statement_sections(dossier, survey.party)
        sections += [summary, *_own_changes(survey, entry), *details]
    else:
        sections += _sections_for_all(survey, entry)
    return page(survey, run_path(entry.run), dossier.title, sections, entry.run, dossier.fate)


def _files_and_versions(survey: Survey, entry: RunRecord, documents: Iterable[str]) -> Section:
    """Link to a run's files, and to the other versions of its period."""
    files = {}
    for path in documents:
        file_name = path.rpartition("/")[2]
        label = file_name.removeprefix(entry.run).lstrip("-.")
        files[label] = path
    on_site = {other.run for other in survey.entries}
    versions = {}
    for version in survey.ledger.versions(entry.kind, entry.period):
        if version.run in on_site:
            versions[version.run] = run_path(version.run)
    blocks = [links(files, "Files:")]
    if len(versions) > 1:
        blocks.append(links(versions, "Versions:", entry.run))
    return section("", *blocks)


def _sections_for_all(survey: Survey, entry: RunRecord) -> list[Section]:
    """Give the sections of the PDF, with the changes and a map right after the summary."""
    dossier = survey.dossier(entry)
    summary, *rest = overall_sections(dossier)
    changes = []
    details = []
    for part in rest:
        if part.shows_changes and dossier.replaced:
            readings = between_runs(survey.lake, dossier.replaced.run, entry.run)
            changes.append(section(part.title, bullets(readings.cause_texts()), *part.blocks))
        else:
            details.append(part)
    payers = section("Who pays whom", *who_pays(survey, [entry]))
    return [summary, *changes, payers, *details]


def _own_changes(survey: Survey, entry: RunRecord) -> list[Section]:
    """Set what changed for the site's party since the version before, if there is one."""
    old = survey.dossier(entry).replaced
    if not old:
        return []
    new = survey.run(entry)
    own_causes = causes(old, new, shown_to=survey.party)[:CAUSES_SHOWN]
    own_amounts = [row for row in party_changes(old, new) if row["party"] == survey.party]
    return [
        section(
            f"What changed since {old.run}",
            amounts_table(own_amounts, CHANGE_COLUMNS, with_total=False),
            table(["Input", "Party", "Before", "Now"], [cause.cells() for cause in own_causes], "wlrr"),
            paragraph("Changes in other parties' inputs can also move your amount. They are not shown."),
        )
    ]
