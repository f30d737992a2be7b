"""Checks an audit bundle: its hashes, its signature, and its run."""

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from itc.audit.alternatives import what_if
from itc.audit.bundle import MALFORMED, Bundle, open_bundle
from itc.audit.export import about, derived_members, rulebook_members
from itc.audit.manifest import ABOUT, LAKE, Manifest, public_key_hex
from itc.audit.rerun import REPLAYED, Verdict, rerun
from itc.core.aliases import ProgressCallback
from itc.core.digests import digest, json_bytes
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
    trusted = public_key_hex(public_key) if public_key else None
    with open_bundle(path) as bundle, scratch_folder() as scratch:
        return _verdict(bundle, path, trusted, progress, scratch)


@contextmanager
def verified(path: Path, progress: ProgressCallback) -> Iterator[tuple[Lake, str, Lake]]:
    """A bundle's lake, its run, and its raw files read again. One that does not verify is refused."""
    with open_bundle(path) as bundle, scratch_folder() as scratch:
        verdict = _verdict(bundle, path, None, progress, scratch)
        if not verdict.matches:
            raise Refusal(Heading(f"{path} does not verify ({verdict.verdict}):"), *verdict.differences, *verdict.notes)
        yield bundle.lake(), verdict.run, Lake.open(scratch / REPLAYED)


def what_if_bundle(
    path: Path, rulebook: str | None, options: Mapping[str, object], progress: ProgressCallback
) -> Difference:
    with verified(path, progress) as (lake, run, replayed):
        progress("Trying the other rules")
        return what_if(lake, run, rulebook, options, replayed=replayed)


def _verdict(bundle: Bundle, path: Path, trusted: str | None, progress: ProgressCallback, scratch: Path) -> Verdict:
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
    stated, lake = json.loads(bundle.read(ABOUT)), bundle.lake()
    ledger = read_ledger(lake)
    entry = ledger.find(stated["run"])
    verdict, before = rerun(lake, entry.run, progress, scratch), ledger.before(entry.run)
    run, exporter = load_run(lake, entry.run), stated["exported_with"]
    expected = derived_members(lake, entry, before)
    expected[ABOUT] = json_bytes(about(run, entry, lake) | {"exported_with": exporter})
    faults = [
        f"{name} is not what the journal records." for name, data in expected.items() if bundle.read(name) != data
    ]
    if manifest.format != lake.journal.format:
        faults.append("The manifest's format is not that of the journal.")
    known = {*expected, *(LAKE + entry_path(past.number) for past in lake.journal.entries)}
    known |= {LAKE + path for path in lake.journal.files}
    lake.check(path for path in lake.journal.files if LAKE + path in manifest.members)
    texts = {name for name in manifest.members if name.startswith("rulebook/")}
    faults += [f"{name} is no part of this run's bundle." for name in sorted(manifest.members.keys() - known - texts)]
    # The wording of a later release is not known here. Only installed rules are ever run.
    is_known = run.product_version == __version__ or is_earlier(run.product_version)
    (faults if is_known else verdict.notes).extend(_text_faults(bundle, texts, run, exporter))
    if faults:
        return Verdict(verdict.run, [*verdict.differences, *faults])
    if told := [name for name in expected if name.endswith(("disputes.csv", "side-payments.csv"))]:
        verdict.notes.append(f"Since this run, more was recorded about it: see {' and '.join(told)} in the bundle.")
    if before.entries:
        verdict.notes.append(
            f"The postings and rates of {len(before.entries)} earlier runs are taken as the journal gives them."
        )
    return verdict


def _text_faults(bundle: Bundle, names: set[str], run: Run, exporter: str) -> Iterator[str]:
    texts = rulebook_members(run.rulebook)
    reworded = shipped_config("released", "0.1.0.sha256").read_text(encoding="utf-8") if exporter == "0.1.0" else ""
    yield from (f"{name} is no part of this run's bundle." for name in sorted(names - texts.keys()))
    for name, text in texts.items():
        data = bundle.read(name) if name in names else b""
        if data != text and f"{digest(data)}  {name.removeprefix('rulebook/')}" not in reworded.splitlines():
            yield f"{name} is not the text that this release has for that revision; the installed one was used."
