"""Checks an audit bundle: its hashes, its signature, and its run."""

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from itc.audit.alternatives import what_if
from itc.audit.bundle import MALFORMED, Bundle, open_bundle
from itc.audit.export import DISPUTES, SIDE_PAYMENTS, about, derived_members, rulebook_members
from itc.audit.manifest import ABOUT, LAKE, Manifest, public_key_hex
from itc.audit.rerun import REPLAYED, Verdict, rerun
from itc.core.aliases import ProgressCallback
from itc.core.digests import digest, json_bytes
from itc.core.display import count_of
from itc.core.errors import Damage, Fault, Heading, Refusal
from itc.core.releases import is_earlier
from itc.core.resources import shipped_config
from itc.core.version import __version__
from itc.lake.disk import scratch_folder
from itc.lake.journal import entry_path
from itc.lake.store import Lake
from itc.ledger.postings import read_ledger
from itc.ledger.runs import Run
from itc.ledger.stored_runs import load_run
from itc.settlement.difference import Difference


def verify_bundle(path: Path, public_key: Path | None, progress: ProgressCallback) -> Verdict:
    """Check a bundle, and make its run again. With `public_key`, it must be signed by that key's owner."""
    trusted = public_key_hex(public_key) if public_key else None
    with open_bundle(path) as bundle, scratch_folder() as scratch:
        return _verdict(bundle, path, trusted, progress, scratch)


@contextmanager
def verified(path: Path, progress: ProgressCallback) -> Iterator[tuple[Lake, str, Lake]]:
    """Open a bundle, and refuse it unless it verifies.

    The block gets the bundle's lake, the name of its run, and a lake with its raw files read again.
    """
    with open_bundle(path) as bundle, scratch_folder() as scratch:
        verdict = _verdict(bundle, path, None, progress, scratch)
        if not verdict.matches:
            raise Refusal(Heading(f"{path} does not verify ({verdict.verdict}):"), *verdict.differences, *verdict.notes)
        yield bundle.lake(), verdict.run, Lake.open(scratch / REPLAYED)


def what_if_bundle(
    path: Path, rulebook: str | None, options: Mapping[str, object], progress: ProgressCallback
) -> Difference:
    """Verify a bundle, and set its run against the same run under other rules."""
    with verified(path, progress) as (lake, run, replayed):
        progress("Trying the other rules")
        return what_if(lake, run, rulebook, options, replayed=replayed)


def _verdict(bundle: Bundle, path: Path, trusted: str | None, progress: ProgressCallback, scratch: Path) -> Verdict:
    """Check the hashes and the signature, and if they hold, the run. `trusted` is the expected public key."""
    progress("Checking the hashes")
    try:
        manifest = bundle.manifest(path)
        faults = [*bundle.hash_faults(manifest), *bundle.signature_faults(manifest, trusted)]
        verdict = Verdict("", faults) if faults else _recomputed(bundle, manifest, progress, scratch)
    except Damage as damage:
        # A bundle has no backup to restore.
        return Verdict("", [fault.what if isinstance(fault, Fault) else fault for fault in damage.faults])
    except MALFORMED as error:
        raise Refusal(f"{path} is not a well-formed bundle ({type(error).__name__}: {str(error)[:200]}).") from None
    if manifest.signed_by and not trusted and verdict.matches:
        verdict.notes.append("Anyone can sign a bundle. Give --public-key to check that the signer is who you expect.")
    return replace(verdict, signed_by=None if faults else manifest.signed_by)


def _recomputed(bundle: Bundle, manifest: Manifest, progress: ProgressCallback, scratch: Path) -> Verdict:
    """Make the bundle's run again, and check that every other member follows from its journal."""
    stated = json.loads(bundle.read(ABOUT))
    lake = bundle.lake()
    ledger = read_ledger(lake)
    entry = ledger.find(stated["run"])
    verdict = rerun(lake, entry.run, progress, scratch)

    ledger_before = ledger.before(entry.run)
    run = load_run(lake, entry.run)
    exported_with = stated["exported_with"]
    expected = derived_members(lake, entry, ledger_before)
    expected[ABOUT] = json_bytes(about(run, entry, lake) | {"exported_with": exported_with})
    rulebook_files = {name for name in manifest.members if name.startswith("rulebook/")}
    faults = _member_faults(bundle, manifest, lake, expected, rulebook_files)
    text_faults = _rulebook_text_faults(bundle, rulebook_files, run, exported_with)
    if run.product_version == __version__ or is_earlier(run.product_version):
        faults.extend(text_faults)
    else:
        # The wording of a later release is not known here. That does no harm, as only installed rules are ever run.
        verdict.notes.extend(text_faults)
    if faults:
        return Verdict(verdict.run, [*verdict.differences, *faults])

    later_records = [name for name in (DISPUTES, SIDE_PAYMENTS) if name in expected]
    if later_records:
        verdict.notes.append(
            f"Since this run, more was recorded about it: see {' and '.join(later_records)} in the bundle."
        )
    if ledger_before.entries:
        count = len(ledger_before.entries)
        earlier = count_of(count, "earlier run")
        verdict.notes.append(f"The postings and rates of {earlier} are taken as the journal gives them.")
    return verdict


def _member_faults(
    bundle: Bundle, manifest: Manifest, lake: Lake, expected: dict[str, bytes], rulebook_files: set[str]
) -> list[str]:
    """Name each member that differs from what is `expected`, and each that does not belong in the bundle."""
    faults = []
    for name, data in expected.items():
        if bundle.read(name) != data:
            faults.append(f"{name} is not what the journal records.")
    if manifest.format != lake.journal.format:
        faults.append("The manifest's format does not match the journal's.")
    lake.check(path for path in lake.journal.files if LAKE + path in manifest.members)
    belonging = expected.keys() | rulebook_files
    belonging |= {LAKE + entry_path(entry.number) for entry in lake.journal.entries}
    belonging |= {LAKE + path for path in lake.journal.files}
    for name in sorted(manifest.members.keys() - belonging):
        faults.append(f"{name} is no part of this run's bundle.")
    return faults


def _rulebook_text_faults(bundle: Bundle, names: set[str], run: Run, exported_with: str) -> Iterator[str]:
    """Compare the rulebook and the SQL in a bundle with the texts that this release has for that revision."""
    installed = rulebook_members(run.rulebook)
    # The texts of 0.1.0 were reworded afterwards, and only their hashes are kept.
    first_hashes = []
    if exported_with == "0.1.0":
        first_hashes = shipped_config("released", "0.1.0.sha256").read_text(encoding="utf-8").splitlines()
    for name in sorted(names - installed.keys()):
        yield f"{name} is no part of this run's bundle."
    for name, text in installed.items():
        data = bundle.read(name) if name in names else b""
        hash_line = f"{digest(data)}  {name.removeprefix('rulebook/')}"
        if data != text and hash_line not in first_hashes:
            yield f"{name} is not the text that this release has for that revision; the installed one was used."
