"""Writes a run's documents into a folder, and knows whether those there are current."""

import json
import logging
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import TYPE_CHECKING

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

if TYPE_CHECKING:
    from itc.reports.dossier import Dossier

log = logging.getLogger(__name__)
_STAMP = ".stamp.json"
_RELEASES_OF_FORMAT_1 = ("0.2.0", "0.1.0")
PARTIES = "parties"  # the folder for the documents of single parties
EVERYONE = "all"  # in place of a party's code, it asks for each party's documents


def document_state(staleness: Staleness, run: str, *release: str) -> str:
    """Hash all that a run's documents depend on.

    An upgrade issues nothing anew, so the release is no part of it. Format 1 did put its release in, and `release`
    gives the hash as it was taken then.
    """
    lake = staleness.lake
    ledger = staleness.ledger
    entry = ledger.find(run)
    approvals = [record.as_json() for record in opinions(lake.journal) if record.run == run]
    later: list[object] = []
    if fate := ledger.voids.get(run) or ledger.replacement_of(entry):
        # Documents of format 1 did not say that they were replaced.
        is_after_format_1 = lake.journal.entries[fate.journal_entry - 1].format > 1
        if is_after_format_1 or not release:
            later.append(fate.as_json())
    if accepted := acceptances(lake):
        for warning in load_run(lake, run).warnings:
            if warning.finding in accepted:
                later.append(accepted[warning.finding].as_json())
    later += [record.as_json() for record in _payment_records(lake, run)]
    if outdated := staleness.of(entry):
        later.append({"out_of_date": outdated.cause})
    if len(entry.rates) > 1:
        # Release 0.3.0 showed a party the totals of every fund, so those documents are written again.
        later.append({"funds_shown": "own"})
    return json_digest([*release, lake.journal.files[f"{run_folder(run)}/run.json"], approvals, *later])


def _payment_records(lake: Lake, run: str) -> list[Record]:
    """List the records that issue or cancel this run's notices, and those of its disputes."""
    issues: list[Record] = []
    references = set()
    disputed = []
    for record in lake.journal.all_records:
        if isinstance(record, NoticesRecord | AdoptionRecord):
            if run == record.run or run in record.runs or f"void-{run}" in record.runs:
                issues.append(record)
                references.update([notice.reference for notice in record.notices])
        elif isinstance(record, DisputeRecord | DisputeOutcomeRecord) and record.run == run:
            disputed.append(record)
    cancelled = [record for record in lake.journal.records(CancellationRecord) if record.reference in references]
    return [*issues, *cancelled, *disputed]


def are_current(staleness: Staleness, run: str, folder: Path) -> bool:
    """Tell whether a folder's documents are as they were written, and nothing that they depend on has changed."""
    try:
        stamp = json.loads((folder / _STAMP).read_bytes())
        for name, sha256 in stamp["files"].items():
            if file_digest(folder / name) != sha256:
                return False
        if stamp["state"] == document_state(staleness, run):
            return True
        return any(stamp["state"] == document_state(staleness, run, release) for release in _RELEASES_OF_FORMAT_1)
    except (OSError, ValueError, KeyError, TypeError):
        return False


def render(staleness: Staleness, run: str, parties: bool = False) -> dict[str, bytes]:
    """Make a run's documents, by their file names. With `parties`, each party's own documents are added."""
    from itc.core.pages.output import as_html, as_pdf, content
    from itc.core.spreadsheets import csv_file
    from itc.ledger.runs import PARTY_COLUMNS
    from itc.reports.dossier import PAYMENT_COLUMNS, Dossier
    from itc.reports.overall import overall_sections
    from itc.reports.party_page import party_sections
    from itc.reports.party_statement import render_parties
    from itc.reports.workbook import as_workbook

    dossier = Dossier.of(staleness, run)
    stored = dossier.run
    footer = f"{run} · {stored.terms.rulebook} · input hash {stored.input_sha256[:16]}"
    sections = [*overall_sections(dossier), *party_sections(dossier)]
    document = content(dossier.title, sections, dossier.status, footer, stored.synthetic, dossier.fate)
    with ThreadPoolExecutor(1) as pool:
        pdf = pool.submit(as_pdf, document)
        others = {
            f"{run}.html": as_html(document),
            f"{run}.xlsx": as_workbook(dossier),
            f"{run}.csv": csv_file(stored.parties, PARTY_COLUMNS),
            f"{run}.json": _json_file(dossier),
            f"{run}-payments.csv": csv_file(dossier.payments, PAYMENT_COLUMNS),
        }
    if dossier.notices:
        others |= _notice_files(dossier, run)
    if parties:
        for party, own in render_parties(staleness.lake, dossier, stored.names).items():
            for name, data in own.items():
                others[f"{PARTIES}/{party}/{name}"] = data
    return {f"{run}.pdf": pdf.result()} | others


def _json_file(dossier: "Dossier") -> bytes:
    """Write the run's summary as JSON, with its approvals, its notices and what has become of it."""
    about = {
        "status": dossier.status,
        "void": bool(dossier.void),
        "warnings": [dossier.said(warning) for warning in dossier.run.warnings],
        "out_of_date": dossier.out_of_date.cause if dossier.out_of_date else None,
        "replaced_by": dossier.replaced_by.run if dossier.replaced_by else None,
        "notices": dossier.notices,
        "disputes": dossier.disputes,
        "payments": dossier.payments,
    }
    return json_bytes(dossier.run.summary() | dossier.standing.summary() | about)


def _notice_files(dossier: "Dossier", run: str) -> dict[str, bytes]:
    """Write the list of notices, and the table of payers by payees for those that are not cancelled."""
    from itc.core.spreadsheets import csv_file
    from itc.ledger.payments.rows import NOTICE_COLUMNS, by_payer

    matrix = by_payer(row for row in dossier.notices if row["reference"] not in dossier.cancelled)
    payees: set[str] = set()
    rows = []
    for payer, eur_by_payee in matrix.items():
        payees.update(eur_by_payee)
        rows.append({"payer": payer, **eur_by_payee})
    return {
        f"{run}-notices.csv": csv_file(dossier.notices, NOTICE_COLUMNS),
        f"{run}-payer-by-payee.csv": csv_file(rows, ["payer", *sorted(payees)]),
    }


def publish_party(staleness: Staleness, run: str, party: str, folder: Path) -> list[Path]:
    """Write one party's own documents into a folder, and give their paths."""
    from itc.reports.dossier import Dossier
    from itc.reports.party_statement import render_parties

    files = render_parties(staleness.lake, Dossier.of(staleness, run), [party])[party]
    for name, data in files.items():
        write_atomically(folder / name, data)
    return [folder / name for name in files]


def publish(staleness: Staleness, run: str, folder: Path, stamped: bool, parties: bool = False) -> list[Path]:
    """Write a run's documents into a folder, and give their paths.

    Each file appears whole or not at all. With `stamped`, a stamp records what they were made from. It comes last,
    so an interrupted set is written again. The parties' own documents are written if asked for, or already there.
    """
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
    """Write the documents of these runs' periods again, where they exist and are out of date.

    Gives the runs that were written, and a note for each that could not be.
    """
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
