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

DISPUTES = "ledger/disputes.csv"
SIDE_PAYMENTS = "ledger/side-payments.csv"
_POSTING_COLUMNS = ("run", "period", "party", "scheme", "due_eur", "carried_out_eur")
_UNIX = 3  # the zip format's number for the system that made a member
_PLAIN_FILE_MODE = 0o100644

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
    """Give the rulebook's text and its SQL, by their names in a bundle."""
    text = shipped_config("rulebooks", f"{rulebook.name}.yaml", release=rulebook.release).read_bytes()
    members = {f"rulebook/{rulebook.name}.yaml": text}
    for step in ("exact", *rulebook.steps):
        members[f"rulebook/sql/{step}.sql"] = sql_step(step, rulebook.release).encode()
    return members


def about(run: Run, entry: RunRecord, lake: Lake) -> dict[str, object]:
    """Give the content of a bundle's `about.json`."""
    return {
        "run": run.run,
        "journal_entries": _last_bundled_entry(lake, entry),
        "exported_with": __version__,
        "calculated_with": run.product_version,
        "libraries": run.libraries,
    }


def _last_bundled_entry(lake: Lake, entry: RunRecord) -> int:
    """Find where a bundle's journal ends: at the run, or at its last dispute or side payment."""
    return max(entry.journal_entry, last_entry_about(lake.journal, entry.run))


def derived_members(lake: Lake, entry: RunRecord, ledger_before: Ledger) -> dict[str, bytes]:
    """Give the copies and extracts of the lake that are there for people to read, by their names in a bundle."""
    members = {f"config/{name}": lake.read(raw_path(sha256)) for name, sha256 in entry.config.items()}
    dispute_rows = disputes.disputes(lake.journal, entry.run)
    if dispute_rows:
        members[DISPUTES] = csv_file(dispute_rows, disputes.COLUMNS)
    notices = Register(lake.journal).of_run(entry.run)
    side_payment_rows = [notice_row(notice) for notice in notices if notice.is_side_payment]
    if side_payment_rows:
        members[SIDE_PAYMENTS] = csv_file(side_payment_rows, NOTICE_COLUMNS)
    members["README.txt"] = README
    members["ledger/opening.json"] = json_bytes(_opening_position(entry, ledger_before))
    members["ledger/postings.csv"] = csv_file(posting_rows(ledger_before), _POSTING_COLUMNS)
    return members


def _opening_position(entry: RunRecord, ledger_before: Ledger) -> dict[str, object]:
    """Give the cash, the balances and the amounts already issued that the run started from."""
    issued_eur = {}
    if entry.kind != RunKind.FORECAST:
        issued_eur = ledger_before.issued_before(entry.period)
    carried_eur = ledger_before.carried_out_of(entry.year - 1)
    return {
        "cash_eur": ledger_before.cash(),
        "carried_out_of_last_year_eur": [[*account, eur] for account, eur in sorted(carried_eur.items())],
        "issued_before_eur": [[*account, eur] for account, eur in sorted(issued_eur.items())],
    }


def _lake_paths(lake: Lake, entry: RunRecord) -> set[str]:
    """List the files of the lake that a run rests on: raw files, readings, its results, grid models and config."""
    catalogue = Catalogue(lake)
    scope = job_at(lake, entry).scope
    paths = set()
    for ingest in catalogue.ingests:
        paths |= {raw_path(file.sha256) for file in relevant_files(ingest, scope.kinds_and_months)}
    paths |= {part.path for part in catalogue.parts(scope.kinds, scope.partitions)}
    paths |= {part.path for part in catalogue.restated_parts(scope.kinds, scope.partitions)}
    paths |= {path for path in lake.journal.files if path.startswith(f"{run_folder(entry.run)}/")}
    for grid_record in series_records(lake, load_run(lake, entry.run).terms.grid_series):
        paths |= {raw_path(file.sha256) for file in grid_record.files}
    paths |= {raw_path(sha256) for sha256 in entry.config.values()}
    return paths


def _members(lake: Lake, entry: RunRecord, ledger_before: Ledger) -> Iterator[tuple[str, bytes]]:
    """Give the name and content of each member of a bundle, except the manifest and its signature."""
    run = load_run(lake, entry.run)
    yield ABOUT, json_bytes(about(run, entry, lake))
    for_reading = derived_members(lake, entry, ledger_before) | rulebook_members(run.rulebook)
    yield from sorted(for_reading.items())
    for past in lake.journal.entries:
        yield LAKE + entry_path(past.number), (lake.root / entry_path(past.number)).read_bytes()
    for path in sorted(_lake_paths(lake.until(entry.journal_entry), entry)):
        yield LAKE + path, lake.read(path)


def export_bundle(whole: Lake, name: str, target: Path, key_path: Path | None) -> str:
    """Write a run's bundle to `target`, signed if a private key is given, and return the file's SHA-256."""
    ledger = read_ledger(whole)
    key = private_key(key_path) if key_path else None
    entry = ledger.find(name)
    if target.exists() and not _may_be_overwritten(target):
        raise Refusal(f"{target} exists and is no audit bundle, so it is not overwritten. Choose another name.")
    lake = whole.until(_last_bundled_entry(whole, entry))
    hashes = {}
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


def _may_be_overwritten(path: Path) -> bool:
    """Tell whether a file is empty or an audit bundle."""
    if not zipfile.is_zipfile(path):
        return path.is_file() and not path.stat().st_size
    with zipfile.ZipFile(path) as archive:
        return MANIFEST in archive.namelist()


def _add(archive: zipfile.ZipFile, name: str, data: bytes) -> None:
    """Add a member with no date or owner, so that the same run always gives the same bytes."""
    member = zipfile.ZipInfo(name)
    member.create_system = _UNIX
    member.external_attr = _PLAIN_FILE_MODE << 16
    sample = data[: 2**16]
    packing_factor = len(sample) / len(zlib.compress(sample, 1))
    # What hardly shrinks is not packed. Nor is what shrinks so much that a reader would take it for a zip bomb.
    if 1.2 < packing_factor < 100:
        archive.writestr(member, data, zipfile.ZIP_DEFLATED)
    else:
        archive.writestr(member, data, zipfile.ZIP_STORED)
