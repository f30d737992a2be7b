"""An upgrade alone posts nothing: a period keeps the revision of its latest run until a person asks for today's."""

from dataclasses import replace

from itc.core.choices import RunKind
from itc.core.errors import Damage, Refusal
from itc.core.releases import is_earlier
from itc.inputs.config.rulebooks import revision_of
from itc.lake.disk import scratch_folder
from itc.lake.records import RunRecord
from itc.lake.store import Lake
from itc.ledger.postings import Ledger
from itc.ledger.runs import Run
from itc.settlement.inputs import Inputs, inputs_of
from itc.settlement.job import Job, job_at

COMMANDS = {RunKind.FORECAST: "forecast", RunKind.PROVISIONAL: "settle", RunKind.FINAL: "clear"}


def under_its_revision(job: Job, latest: Run) -> Job:
    """Set a job to the revision of the rulebook that the run `latest` was made under."""
    return replace(job, earlier=revision_of(latest.terms.rulebook, latest.terms.revision))


def only_the_release_changed(lake: Lake, ledger: Ledger, entry: RunRecord, latest: Run, inputs: Inputs) -> bool:
    """Say whether this release makes the same inputs from that run's lake and config as from today's."""
    if not is_earlier(latest.product_version):
        return False
    then = lake.until(entry.journal_entry)
    with scratch_folder() as scratch:
        try:
            job = under_its_revision(job_at(then, entry), latest)
            return inputs_of(replace(then, scratch=scratch), ledger.before(entry.run), job).sha256 == inputs.sha256
        except Damage:
            raise
        except Refusal:
            return False


def how_to_upgrade(job: Job) -> str:
    """Tell the user which command shows what an upgrade would change."""
    return f"`itc {COMMANDS[job.kind]} {job.period} --upgrade --dry-run` shows what that changes."


def revision_note(job: Job) -> list[str]:
    """Give a note if the job stays under another revision than this release's, and otherwise an empty list."""
    kept = job.rules.rulebook
    today = replace(job, earlier=None).rules.rulebook
    if kept.revision == today.revision:
        return []
    return [
        f"{job.period} stays under revision {kept.revision} of {kept.name}, and this release has revision "
        f"{today.revision}. {how_to_upgrade(job)}"
    ]
