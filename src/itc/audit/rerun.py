"""Makes a run again from its raw files, and gives the verdict."""

from dataclasses import dataclass, field, replace
from pathlib import Path

from itc.audit.corrections import CorrectedRow, changed_amounts, unexplained_differences
from itc.audit.differences import stored_differences
from itc.audit.replay import reading_differences, replay
from itc.core.aliases import ProgressCallback
from itc.core.display import brief_repr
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
    """Whether a run comes out the same when it is made again, and if not, where it differs."""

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

    __repr__ = brief_repr

    @property
    def matches(self) -> bool:
        """Whether the run came out exactly as it was stored."""
        return not self.differences

    @property
    def verdict(self) -> str:
        """The result in one word: MATCH, CORRECTED or MISMATCH."""
        if self.matches:
            return "MATCH"
        if self.corrected:
            return "CORRECTED"
        return "MISMATCH"

    def summary(self) -> dict[str, object]:
        """Give the verdict as `--json` prints it."""
        return {"matches": self.matches, "verdict": self.verdict, **vars(self)}


def rerun(whole: Lake, name: str, progress: ProgressCallback, scratch: Path) -> Verdict:
    """Make a run again from its raw files, and compare it with what was stored.

    The raw files are read into a new lake within the empty folder `scratch`.
    """
    ledger = read_ledger(whole)
    entry = ledger.find(name)
    lake = replace(whole.until(entry.journal_entry), scratch=scratch)
    ledger_before = ledger.before(entry.run)
    stored = load_run(lake, entry.run)
    job = job_at(lake, entry)

    input_faults: list[str] = []
    again = None
    try:
        progress("Reading the raw files again")
        replayed = replay(lake, job.scope, stored.terms.grid_series, scratch / REPLAYED)
        input_faults += reading_differences(lake, replayed, job.scope)
        progress("Validating and calculating")
        inputs = inputs_of(replayed, ledger_before, job)
        again, record = run_from(inputs, calculate(inputs), ledger_before, stored.names)
    except Damage:
        raise
    except Refusal as refusal:
        input_faults += [Heading("The run cannot be made again from its inputs:"), *refusal.faults]
        verdict = Verdict(entry.run, list(input_faults))
    else:
        verdict = Verdict(
            entry.run,
            differences=[*input_faults, *stored_differences(lake, entry, again, record)],
            amounts_compared=len(again.accounts) * len(AMOUNTS),
            input_sha256=again.input_sha256,
            journal_head=lake.journal.head,
            parties=again.parties,
        )
    if verdict.matches:
        return verdict

    # Only what an earlier release had a hand in can differ for an innocent reason.
    if not (is_earlier(stored.product_version) or _was_ingested_by_earlier_release(lake, job.scope)):
        return verdict
    progress("Looking for the cause")
    unexplained = unexplained_differences(lake, entry, job, ledger_before, stored, again)
    if unexplained:
        each_once = dict.fromkeys([*verdict.differences, *unexplained])
        return replace(verdict, differences=list(each_once))
    return _as_corrected(verdict, input_faults, stored, again)


def _was_ingested_by_earlier_release(lake: Lake, scope: Scope) -> bool:
    """Tell whether an earlier release ingested any of the run's files."""
    for entry in lake.journal.entries:
        if not is_earlier(entry.release):
            continue
        for record in entry.records:
            if isinstance(record, IngestRecord) and relevant_files(record, scope.kinds_and_months):
                return True
    return False


def _as_corrected(verdict: Verdict, input_faults: list[str], stored: Run, again: Run | None) -> Verdict:
    """Mark a mismatch as one that a correction in this release explains, and say what to do about it."""
    release = kept_release(stored.product_version)
    if release:
        note = f"This confirms nothing. Release {release} can confirm the run as it was issued."
    else:
        note = "This confirms nothing, and no release can: the run rests on readings that an earlier release misread."
    note += (
        " To post the corrected amounts, ingest the files again with --restate, then settle or clear with --upgrade."
    )
    return replace(
        verdict,
        differences=input_faults or _hourly_changes(stored, again) or ["The hourly series differ."],
        corrected=True,
        amounts=changed_amounts(stored, again) if again else [],
        confirm_with=release,
        notes=[note],
    )


def _hourly_changes(stored: Run, again: Run | None) -> list[str]:
    """List the totals of the hourly series that this release builds otherwise."""
    if again is None:
        return []
    return [
        f"{cause.party} {cause.what}: issued {cause.before}, now {cause.after}.".strip()
        for cause in causes(stored, again)
    ]
