"""Makes a run again from its raw files, and gives the verdict."""

from dataclasses import dataclass, field, replace
from pathlib import Path

from itc.audit.corrections import CorrectedRow, changed_amounts, unexplained
from itc.audit.differences import stored_differences
from itc.audit.replay import reading_differences, replay
from itc.core.aliases import ProgressCallback
from itc.core.display import brief
from itc.core.errors import Damage, Heading, Refusal
from itc.core.releases import is_earlier, kept_release
from itc.hourly.scope import Scope
from itc.lake.records import IngestRecord
from itc.lake.replay import relevant_files
from itc.lake.store import Lake
from itc.ledger.changes import causes
from itc.ledger.postings import read_ledger
from itc.ledger.runs import AMOUNTS, PartyRow, Run
from itc.ledger.stored_runs import load_run
from itc.settlement.drafts import run_from
from itc.settlement.inputs import calculate, inputs_of
from itc.settlement.job import job_at

REPLAYED = "replayed"  # the folder within the scratch folder


@dataclass(frozen=True)
class Verdict:
    run: str
    differences: list[str]
    amounts_compared: int = 0
    input_sha256: str = ""
    journal_head: str = ""
    signed_by: str | None = None
    notes: list[str] = field(default_factory=list)
    parties: list[PartyRow] = field(default_factory=list)
    corrected: bool = False  # it differs only where an earlier release read the files otherwise
    amounts: list[CorrectedRow] = field(default_factory=list)  # if so, those that differ
    confirm_with: str | None = None  # and the release that can confirm it as issued

    __repr__ = brief

    @property
    def matches(self) -> bool:
        return not self.differences

    @property
    def verdict(self) -> str:
        return "MATCH" if self.matches else "CORRECTED" if self.corrected else "MISMATCH"

    def summary(self) -> dict[str, object]:
        return {"matches": self.matches, "verdict": self.verdict, **vars(self)}


def rerun(whole: Lake, name: str, progress: ProgressCallback, scratch: Path) -> Verdict:
    """The raw files are read into a new lake within the empty folder `scratch`."""
    ledger = read_ledger(whole)
    entry = ledger.find(name)
    lake, before = replace(whole.until(entry.journal_entry), scratch=scratch), ledger.before(entry.run)
    stored, job = load_run(lake, entry.run), job_at(lake, entry)
    verdict, misread, again = Verdict(entry.run, []), list[str](), None
    try:
        progress("Reading the raw files again")
        replayed = replay(lake, job.scope, stored.terms.grid_series, scratch / REPLAYED)
        misread += reading_differences(lake, replayed, job.scope)
        progress("Validating and calculating")
        inputs = inputs_of(replayed, before, job)
        again, posted = run_from(inputs, calculate(inputs), before, stored.names)
    except Damage:
        raise
    except Refusal as refusal:
        misread += [Heading("The run cannot be made again from its inputs:"), *refusal.faults]
        verdict.differences.extend(misread)
    else:
        differences = [*misread, *stored_differences(lake, entry, again, posted)]
        amounts = len(again.accounts) * len(AMOUNTS)
        verdict = Verdict(entry.run, differences, amounts, again.input_sha256, lake.journal.head, parties=again.parties)
    if verdict.matches or not (is_earlier(stored.product_version) or _read_earlier(lake, job.scope)):
        return verdict
    progress("Looking for the cause")
    if other := unexplained(lake, entry, job, before, stored, again):
        return replace(verdict, differences=list(dict.fromkeys([*verdict.differences, *other])))
    return _corrected(verdict, misread, stored, again)


def _read_earlier(lake: Lake, scope: Scope) -> bool:
    """Whether an earlier release ingested any of the run's files."""
    earlier = (record for entry in lake.journal.entries if is_earlier(entry.release) for record in entry.records)
    return any(relevant_files(record, scope.kinds_and_months) for record in earlier if isinstance(record, IngestRecord))


def _corrected(verdict: Verdict, misread: list[str], stored: Run, again: Run | None) -> Verdict:
    release = kept_release(stored.product_version)
    note = (
        f"This confirms nothing. Release {release} can confirm the run as it was issued."
        if release
        else "This confirms nothing, and no release can: the run rests on readings that an earlier release misread."
    )
    note += (
        " To post the corrected amounts, ingest the files again with --restate, then settle or clear with --upgrade."
    )
    return replace(
        verdict,
        differences=misread or _hourly_changes(stored, again) or ["The hourly series differ."],
        corrected=True,
        amounts=changed_amounts(stored, again) if again else [],
        confirm_with=release,
        notes=[note],
    )


def _hourly_changes(stored: Run, again: Run | None) -> list[str]:
    found = causes(stored, again) if again else []
    return [f"{c.party} {c.what}: issued {c.before}, now {c.after}.".strip() for c in found]
