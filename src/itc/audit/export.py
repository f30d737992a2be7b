"""Writes an audit bundle: the part of the lake that one run rests on, as it stood at that run."""

import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path

from itc.audit.manifest import ABOUT, LAKE, MANIFEST, SIGNATURE, Manifest, private_key
from itc.core.choices import RunKind
from itc.core.digests import digest, file_digest, json_bytes
from itc.core.errors import Refusal
from itc.core.resources import shipped_config, sql_step
from itc.core.spreadsheets import csv_file
from itc.core.version import __version__
from itc.inputs.config.rulebooks import Rulebook
from itc.lake.catalogue import Catalogue
from itc.lake.disk import replacing_file
from itc.lake.grids import series_records
from itc.lake.journal import entry_path, raw_path
from itc.lake.records import RunRecord
from itc.lake.replay import relevant_files
from itc.lake.store import Lake
from itc.ledger.payments import disputes
from itc.ledger.payments.disputes import last_entry_about
from itc.ledger.payments.register import Register
from itc.ledger.payments.rows import NOTICE_COLUMNS, notice_row
from itc.ledger.postings import Ledger, read_ledger
from itc.ledger.rows import posting_rows
from itc.ledger.runs import Run
from itc.ledger.stored_runs import load_run, run_folder
from itc.settlement.job import job_at

README = b"""An audit bundle of the Inter-TSO Compensation. Check it with: itc audit verify FILE

about.json      the run, and the versions of the product and its libraries
config/         parties, borders, costs and options, as they were at the run
rulebook/       the rulebook and its SQL, for reading; nothing in a bundle is ever executed
ledger/         the opening position and all earlier postings
lake/journal/   the hash chain of all records up to the run; it names the raw files
lake/raw/       the files as they were received, under their SHA-256
lake/readings/  what was read from them; lake/withdrawn/ has what corrections replaced
lake/runs/      the results
manifest.json   the SHA-256 of every other member; manifest.sig, if present, signs it
"""


def rulebook_members(rulebook: Rulebook) -> dict[str, bytes]:
    text = shipped_config("rulebooks", f"{rulebook.name}.yaml", release=rulebook.release).read_bytes()
    steps = {
        f"rulebook/sql/{step}.sql": sql_step(step, rulebook.release).encode() for step in ("exact", *rulebook.steps)
    }
    return {f"rulebook/{rulebook.name}.yaml": text} | steps


def about(run: Run, entry: RunRecord, lake: Lake) -> dict[str, object]:
    """The journal goes on beyond the run as far as its disputes and side payments do."""
    versions = {"exported_with": __version__, "calculated_with": run.product_version, "libraries": run.libraries}
    return {
        "run": run.run,
        "journal_entries": max(entry.journal_entry, last_entry_about(lake.journal, entry.run)),
    } | versions


def derived_members(lake: Lake, entry: RunRecord, before: Ledger) -> dict[str, bytes]:
    """Copies and extracts of the lake, for people to read."""
    issued = before.issued_before(entry.period) if entry.kind != RunKind.FORECAST else {}
    opening = {
        "cash_eur": before.cash(),
        "carried_out_of_last_year_eur": [
            [*key, eur] for key, eur in sorted(before.carried_out_of(entry.year - 1).items())
        ],
        "issued_before_eur": [[*key, eur] for key, eur in sorted(issued.items())],
    }
    columns = ("run", "period", "party", "scheme", "due_eur", "carried_out_eur")
    members = {f"config/{name}": lake.read(raw_path(sha256)) for name, sha256 in entry.config.items()}
    if found := disputes.disputes(lake.journal, entry.run):
        members["ledger/disputes.csv"] = csv_file(found, disputes.COLUMNS)
    if sides := [notice_row(notice) for notice in Register(lake.journal).of_run(entry.run) if notice.is_side_payment]:
        members["ledger/side-payments.csv"] = csv_file(sides, NOTICE_COLUMNS)
    return members | {
        "README.txt": README,
        "ledger/opening.json": json_bytes(opening),
        "ledger/postings.csv": csv_file(posting_rows(before), columns),
    }


def _lake_paths(lake: Lake, entry: RunRecord) -> set[str]:
    catalogue, scope = Catalogue(lake), job_at(lake, entry).scope
    paths = {
        raw_path(file.sha256)
        for ingested in catalogue.ingests
        for file in relevant_files(ingested, scope.kinds_and_months)
    }
    paths |= {part.path for part in catalogue.parts(scope.kinds, scope.partitions)}
    paths |= {part.path for part in catalogue.restated_parts(scope.kinds, scope.partitions)}
    paths |= {path for path in lake.journal.files if path.startswith(f"{run_folder(entry.run)}/")}
    series = series_records(lake, load_run(lake, entry.run).terms.grid_series)
    paths |= {raw_path(file.sha256) for record in series for file in record.files}
    return paths | set(map(raw_path, entry.config.values()))


def _members(lake: Lake, entry: RunRecord, before: Ledger) -> Iterator[tuple[str, bytes]]:
    run = load_run(lake, entry.run)
    yield ABOUT, json_bytes(about(run, entry, lake))
    yield from sorted((derived_members(lake, entry, before) | rulebook_members(run.rulebook)).items())
    for past in lake.journal.entries:
        yield LAKE + entry_path(past.number), (lake.root / entry_path(past.number)).read_bytes()
    for path in sorted(_lake_paths(lake.until(entry.journal_entry), entry)):
        yield LAKE + path, lake.read(path)


def export_bundle(whole: Lake, name: str, target: Path, key_path: Path | None) -> str:
    ledger, key = read_ledger(whole), private_key(key_path) if key_path else None
    entry = ledger.find(name)
    if target.exists() and not _is_bundle(target):
        raise Refusal(f"{target} exists and is no audit bundle, so it is not overwritten. Choose another name.")
    lake, hashes = whole.until(max(entry.journal_entry, last_entry_about(whole.journal, entry.run))), {}
    with replacing_file(target) as file, zipfile.ZipFile(file, "w") as archive:
        for member, data in _members(lake, entry, ledger.before(entry.run)):
            hashes[member] = digest(data)
            _add(archive, member, data)
        signed_by = key.public_key().public_bytes_raw().hex() if key else None
        manifest = json_bytes(Manifest(format=lake.journal.format, members=hashes, signed_by=signed_by).model_dump())
        _add(archive, MANIFEST, manifest)
        if key:
            _add(archive, SIGNATURE, key.sign(manifest))
    return file_digest(target)


def _is_bundle(path: Path) -> bool:
    if not zipfile.is_zipfile(path):
        return path.is_file() and not path.stat().st_size
    with zipfile.ZipFile(path) as archive:
        return MANIFEST in archive.namelist()


def _add(archive: zipfile.ZipFile, name: str, data: bytes) -> None:
    """No date, owner or system goes in, so the same run gives the same bytes."""
    member = zipfile.ZipInfo(name)
    member.create_system, member.external_attr = 3, 0o100644 << 16
    sample = data[: 2**16]
    # What does not shrink is stored, and so is what shrinks enough to be taken for a bomb.
    shrinks = 1.2 < len(sample) / len(zlib.compress(sample, 1)) < 100
    archive.writestr(member, data, zipfile.ZIP_DEFLATED if shrinks else zipfile.ZIP_STORED)
