"""A run's page. It has the content of the run's PDF."""

from collections.abc import Iterable

from itc.core.pages.content import Block, amounts_table, bullets, paragraph, section, table
from itc.ledger.book import Entry
from itc.ledger.changes import causes, party_changes
from itc.reports.overall import CAUSES_SHOWN, overall_sections
from itc.reports.party_statement import statement_sections
from itc.reports.site.front_page import who_pays
from itc.reports.site.layout import links, page
from itc.reports.site.survey import Survey, run_path
from itc.settlement.difference import between_runs


def run_page(survey: Survey, entry: Entry, documents: Iterable[str]) -> bytes:
    dossier, known = survey.dossier(entry), {other.run for other in survey.entries}
    versions = {e.run: run_path(e.run) for e in survey.book.versions(entry.kind, entry.period) if e.run in known}
    top = section(
        "",
        links({path.rpartition("/")[2].removeprefix(entry.run).lstrip("-."): path for path in documents}, "Files:"),
        links(versions, "Versions:", entry.run) if len(versions) > 1 else None,
    )
    if survey.party:
        first, *rest = statement_sections(dossier, survey.party)
        rest = [*_own_changes(survey, entry), *rest]
    else:
        first, *rest = overall_sections(dossier)
        changes = [part for part in rest if part["title"].startswith("What changed")]
        if dossier.replaced:
            readings = between_runs(survey.lake, dossier.replaced.run, entry.run)
            changes[0]["blocks"][:0] = filter(None, [bullets(readings.cause_texts())])
        mapped = section("Who pays whom", *who_pays(survey, [entry]))
        rest = [*changes, mapped, *(part for part in rest if part not in changes)]
    return page(survey, run_path(entry.run), dossier.title, [top, first, *rest], entry.run, dossier.fate)


def _own_changes(survey: Survey, entry: Entry) -> list[Block]:
    old, new = survey.dossier(entry).replaced, survey.run(entry)
    if not old:
        return []
    own = causes(old, new, shown_to=survey.party)[:CAUSES_SHOWN]
    titles = {"party": "Party", "net_before_eur": "Net before", "net_after_eur": "Net now", "net_eur": "Change"}
    return [
        section(
            f"What changed since {old.run}",
            amounts_table([row for row in party_changes(old, new) if row["party"] == survey.party], titles, False),
            table(["Input", "Party", "Before", "Now"], own, "wlrr"),
            paragraph("Changes in other parties' inputs can also move your amount. They are not shown."),
        )
    ]
