"""Checks an audit bundle: its hashes, its signature, and its run."""

import json
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from itc import __version__
from itc.aliases import Tell
from itc.audit.alternatives import what_if
from itc.audit.bundle import MALFORMED, Bundle, open_bundle
from itc.audit.difference import Difference
from itc.audit.export import derived_members, rulebook_members
from itc.audit.manifest import ABOUT, public_key_hex
from itc.audit.rerun import Verdict, rerun
from itc.errors import Damage, Refusal
from itc.lake.disk import scratch_folder
from itc.lake.journal import RESTORE
from itc.lake.store import Lake
from itc.settlement.records import book_of


def verify_bundle(path: Path, public_key: Path | None, progress: Tell) -> Verdict:
    trusted = public_key_hex(public_key) if public_key else None
    with open_bundle(path) as bundle, scratch_folder() as scratch:
        return _verdict(bundle, path, trusted, progress, scratch)


def what_if_bundle(path: Path, rulebook: str | None, options: Mapping[str, object], progress: Tell) -> Difference:
    """Other rules on a bundle's data. A change is only worth showing against a run that verifies."""
    with open_bundle(path) as bundle, scratch_folder() as scratch:
        verdict = _verdict(bundle, path, None, progress, scratch)
        if not verdict.matches:
            raise Refusal(f"{path} does not verify:", *verdict.differences)
        progress("Trying the other rules")
        return what_if(bundle.lake(), verdict.run, rulebook, options, replayed=Lake.open(scratch))


def _verdict(bundle: Bundle, path: Path, trusted: str | None, progress: Tell, scratch: Path) -> Verdict:
    progress("Checking the hashes")
    try:
        manifest = bundle.manifest(path)
        faults = [*bundle.hash_faults(manifest), *bundle.signature_faults(manifest, trusted)]
        verdict = Verdict("", faults) if faults else _recomputed(bundle, progress, scratch)
    except Damage as damage:
        return Verdict("", [fault.removesuffix(f" {RESTORE}") for fault in damage.faults])
    except MALFORMED as error:
        raise Refusal(f"{path} is not a well-formed bundle ({type(error).__name__}: {str(error)[:200]}).") from None
    if manifest.signed_by and not trusted and verdict.matches:
        verdict.notes.append("Anyone can sign a bundle. Give --public-key to check that the signer is who you expect.")
    return replace(verdict, signed_by=None if faults else manifest.signed_by)


def _recomputed(bundle: Bundle, progress: Tell, scratch: Path) -> Verdict:
    about, lake = json.loads(bundle.read(ABOUT)), bundle.lake()
    book = book_of(lake)
    entry = book.find(about["run"])
    verdict, before = rerun(lake, entry.run, progress, scratch), book.before(entry.run)
    for name, data in derived_members(lake, entry, before).items():
        if bundle.read(name) != data:
            verdict.differences.append(f"{name} is not what the journal records.")
    for name, data in rulebook_members(entry.rulebook).items():
        if name not in bundle.names or bundle.read(name) != data:
            same_release = about["exported_with"] == __version__
            (verdict.differences if same_release else verdict.notes).append(
                f"{name} is not the text that this release has; the installed one was used."
            )
    if before.entries:
        verdict.notes.append(
            f"The postings and rates of {len(before.entries)} earlier runs are taken as the journal gives them."
        )
    return verdict
