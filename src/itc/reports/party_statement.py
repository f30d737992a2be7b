"""The documents of one party alone. They hold no other party's costs."""

from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor

from itc.core.errors import Refusal, nearest, quoted
from itc.core.pages.content import Section, paragraph, section
from itc.core.pages.output import as_html, as_pdf, content
from itc.hourly.by_party import party_columns
from itc.lake.store import Lake
from itc.reports.dossier import Dossier
from itc.reports.overall import fund_table, rules_section, run_facts
from itc.reports.party_page import calculation_blocks
from itc.reports.party_workbook import party_workbook
from itc.reports.payment_pages import dispute_list, own_notices
from itc.settlement.billed import billed_hours


def statement_sections(dossier: Dossier, party: str) -> list[Section]:
    """Put a party's statement together: what is due, how it comes about, its fund's totals and the rules."""
    row = next(row for row in dossier.run.parties if row["party"] == party)
    verdict = paragraph(dossier.verdict(row["name"], row["net_eur"], row["due_eur"]), strong=True)
    return [
        section(
            f"{party}: {row['name']}",
            verdict,
            dispute_list(dossier, party),
            run_facts(dossier),
            *own_notices(dossier, party),
        ),
        section("How it comes about", *calculation_blocks(dossier, party)),
        section("Totals of the fund", fund_table(dossier, dossier.run.funds_of(party))),
        rules_section(dossier),
    ]


def render_parties(lake: Lake, dossier: Dossier, parties: Iterable[str]) -> dict[str, dict[str, bytes]]:
    """Make each party's PDF, page and workbook, by party and file name. Refuse a party that is not in the run."""
    run = dossier.run
    wanted = list(parties)
    unknown = [party for party in wanted if party not in run.names]
    if unknown:
        raise Refusal(f"{quoted(unknown[0])} is no party of {run.run}. {nearest(unknown[0], run.names)}")
    data, caution = billed_hours(lake, run.run)
    footer = f"{run.run} · {run.terms.rulebook} · input hash {run.input_sha256[:16]}"
    documents = {}
    for party in wanted:
        sections = statement_sections(dossier, party)
        documents[party] = content(dossier.title, sections, dossier.status, footer, run.synthetic, dossier.fate)
    hours = data.scope.membership.hours if data else range(0)

    files = {}
    with ThreadPoolExecutor(1) as pool:
        # The PDFs are set in another thread while the workbooks are written.
        pdfs = pool.map(as_pdf, documents.values())
        workbooks = []
        for party in wanted:
            columns = list(party_columns(data, party)) if data else []
            workbooks.append(party_workbook(dossier, party, hours, columns, caution))
        for party, pdf, workbook in zip(wanted, pdfs, workbooks, strict=True):
            files[party] = {
                f"{run.run}-{party}.pdf": pdf,
                f"{run.run}-{party}.html": as_html(documents[party]),
                f"{run.run}-{party}.xlsx": workbook,
            }
    return files
