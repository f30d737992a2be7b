"""Writes a run's documents into a folder, and knows whether those there are current."""

import json
import logging
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from itc.core.choices import RunKind
from itc.core.digests import digest, file_digest, json_bytes, json_digest
from itc.lake.disk import write_atomically
from itc.lake.records import (
    AdoptionRecord,
    CancellationRecord,
    DisputeOutcomeRecord,
    DisputeRecord,
    NoticesRecord,
    Record,
    RunRecord,
)
from itc.lake.store import Lake
from itc.ledger.approvals import opinions
from itc.ledger.stored_runs import acceptances, load_run, run_folder
from itc.settlement.staleness import Staleness

log = logging.getLogger(__name__)
_STAMP = ".stamp.json"
PARTIES, EVERYONE = "parties", "all"


def document_state(staleness: Staleness, run: str, *release: str) -> str:
    """All that the documents depend on. An upgrade issues nothing anew, but format 1 put its release in here too."""
    lake = staleness.lake
    ledger = staleness.ledger
    entry = ledger.find(run)
    approvals = [record.as_json() for record in opinions(lake.journal) if record.run == run]
    fate = ledger.voids.get(run) or ledger.replacement_of(entry)
    # Documents of format 1 did not say that they were replaced.
    later: list[object] = (
        [fate.as_json()] if fate and (lake.journal.entries[fate.journal_entry - 1].format > 1 or not release) else []
    )
    if accepted := acceptances(lake):
        later += [accepted[each.finding].as_json() for each in load_run(lake, run).warnings if each.finding in accepted]
    later += [record.as_json() for record in _payment_records(lake, run)]
    if outdated := staleness.of(entry):
        later.append({"out_of_date": outdated.cause})
    if len(entry.rates) > 1:
        # Release 0.3.0 showed a party the totals of every fund, so those documents are written again.
        later.append({"funds_shown": "own"})
    return json_digest([*release, lake.journal.files[f"{run_folder(run)}/run.json"], approvals, *later])


def _payment_records(lake: Lake, run: str) -> list[Record]:
    records = lake.journal.all_records
    issues = []
    for record in records:
        if not isinstance(record, NoticesRecord | AdoptionRecord):
            continue
        if run == record.run or run in record.runs or f"void-{run}" in record.runs:
            issues.append(record)
    references = {line.reference for issue in issues for line in issue.notices}
    cancelled = [record for record in lake.journal.records(CancellationRecord) if record.reference in references]
    disputed = [r for r in records if isinstance(r, DisputeRecord | DisputeOutcomeRecord) and r.run == run]
    return [*issues, *cancelled, *disputed]


def are_current(staleness: Staleness, run: str, folder: Path) -> bool:
    try:
        stamp = json.loads((folder / _STAMP).read_bytes())
        intact = all(file_digest(folder / name) == sha256 for name, sha256 in stamp["files"].items())
        return intact and any(
            stamp["state"] == document_state(staleness, run, *release) for release in ([], ["0.2.0"], ["0.1.0"])
        )
    except (OSError, ValueError, KeyError, TypeError):
        return False


def render(staleness: Staleness, run: str, parties: bool = False) -> dict[str, bytes]:
    from itc.core.pages.output import as_html, as_pdf, content
    from itc.core.spreadsheets import csv_file
    from itc.ledger.payments.rows import NOTICE_COLUMNS, by_payer
    from itc.ledger.runs import PARTY_COLUMNS
    from itc.reports.dossier import PAYMENT_COLUMNS, Dossier
    from itc.reports.overall import overall_sections
    from itc.reports.party_page import party_sections
    from itc.reports.party_statement import render_parties
    from itc.reports.workbook import as_workbook

    dossier = Dossier.of(staleness, run)
    stored, standing = dossier.run, dossier.standing
    footer = f"{run} · {stored.terms.rulebook} · input hash {stored.input_sha256[:16]}"
    sections = [*overall_sections(dossier), *party_sections(dossier)]
    document = content(dossier.title, sections, dossier.status, footer, stored.synthetic, dossier.fate)
    approvals = standing.summary() | {"status": dossier.status, "void": bool(dossier.void)}
    approvals["warnings"] = [dossier.said(notice) for notice in stored.warnings]
    approvals["out_of_date"] = dossier.out_of_date and dossier.out_of_date.cause
    approvals["replaced_by"] = dossier.replaced_by and dossier.replaced_by.run
    approvals |= {"notices": dossier.notices, "disputes": dossier.disputes}
    matrix = by_payer(row for row in dossier.notices if row["reference"] not in dossier.cancelled)
    with ThreadPoolExecutor(1) as pool:
        pdf = pool.submit(as_pdf, document)
        others = {
            f"{run}.html": as_html(document),
            f"{run}.xlsx": as_workbook(dossier),
            f"{run}.csv": csv_file(stored.parties, PARTY_COLUMNS),
            f"{run}.json": json_bytes(stored.summary() | approvals | {"payments": dossier.payments}),
            f"{run}-payments.csv": csv_file(dossier.payments, PAYMENT_COLUMNS),
        }
    if dossier.notices:
        others[f"{run}-notices.csv"] = csv_file(dossier.notices, NOTICE_COLUMNS)
        payees = sorted({payee for row in matrix.values() for payee in row})
        others[f"{run}-payer-by-payee.csv"] = csv_file(
            ({"payer": p, **row} for p, row in matrix.items()), ["payer", *payees]
        )
    for party, own in render_parties(staleness.lake, dossier, stored.names).items() if parties else ():
        others |= {f"{PARTIES}/{party}/{name}": data for name, data in own.items()}
    return {f"{run}.pdf": pdf.result()} | others


def publish_party(staleness: Staleness, run: str, party: str, folder: Path) -> list[Path]:
    from itc.reports.dossier import Dossier
    from itc.reports.party_statement import render_parties

    files = render_parties(staleness.lake, Dossier.of(staleness, run), [party])[party]
    for name, data in files.items():
        write_atomically(folder / name, data)
    return [folder / name for name in files]


def publish(staleness: Staleness, run: str, folder: Path, stamped: bool, parties: bool = False) -> list[Path]:
    """Each file appears whole or not at all. The stamp comes last, so an interrupted set is written again."""
    log.info("Writing the documents of %s", run)
    files = render(staleness, run, parties or (folder / PARTIES).is_dir())
    for name, data in files.items():
        write_atomically(folder / name, data)
    if stamped:
        stamp = {
            "state": document_state(staleness, run),
            "files": {name: digest(data) for name, data in files.items()},
        }
        write_atomically(folder / _STAMP, json_bytes(stamp))
    return [folder / name for name in files]


def refresh(staleness: Staleness, runs: Sequence[str], documents: Path) -> tuple[list[str], list[str]]:
    """Writes the documents of these runs' periods again where they are out of date. Gives those runs, and notes."""
    ledger = staleness.ledger
    concerned: list[RunRecord] = []
    for entry in map(ledger.find, runs):
        concerned += ledger.versions(entry.kind, entry.period)
        if entry.kind == RunKind.FINAL:
            # Next year's forecast rests on its balance.
            concerned += ledger.versions(RunKind.FORECAST, entry.year + 1)
        if entry.kind != RunKind.FORECAST:
            # A posting overtakes the year's forecast, and a void can bring it back.
            concerned += ledger.versions(RunKind.FORECAST, entry.year)
    written = []
    notes = []
    for run in dict.fromkeys(entry.run for entry in concerned):
        if (documents / run).is_dir() and not are_current(staleness, run, documents / run):
            try:
                publish(staleness, run, documents / run, stamped=True)
                written.append(run)
            except OSError as error:
                notes.append(f"The documents of {run} are out of date ({error.strerror}). Run `itc report {run}`.")
    return written, notes
