"""What a caller gets back for a run that it asked for."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from itc.core.choices import RunKind
from itc.core.display import brief_repr
from itc.core.periods import Period
from itc.lake.store import Lake
from itc.ledger import order
from itc.ledger.postings import Ledger
from itc.ledger.runs import Run
from itc.settlement.drafts import Draft
from itc.settlement.intent import Intent
from itc.settlement.stale_rates import notes_on_next_forecasts
from itc.settlement.staleness import Staleness
from itc.validation.findings import Finding


@dataclass(frozen=True)
class Issued:
    """A run that was asked for, with whether it is new and whether it was posted."""

    run: Run
    is_new: bool  # false if the latest run already had these inputs
    posted: bool
    later: list[Run] = field(default_factory=list)  # later years that were cleared again with it
    notes: list[str] = field(default_factory=list)  # about posting it now; they are no part of the run
    suspects: list[Finding] = field(default_factory=list)

    __repr__ = brief_repr

    def summary(self) -> dict[str, object]:
        """Give the public JSON form."""
        return self.run.summary() | {
            "posted": self.posted,
            "cleared_again": [run.run for run in self.later],
            "notes": self.notes,
            "suspects": [finding.model_dump() for finding in self.suspects],
        }

    def _repr_html_(self) -> str:
        return self.run._repr_html_()


def issued_from(lake: Lake, ledger: Ledger, drafts: Sequence[Draft], intent: Intent) -> list[Issued]:
    """Give one result for each job that was asked for. The years that followed a clearing go with it."""
    asked = [draft for draft in drafts if not draft.job.follows]
    followers = [draft for draft in drafts if draft.job.follows]
    results = []
    for draft in asked:
        later = [follower.run for follower in followers if follower.record]
        is_new = draft.record is not None
        notes = list(draft.notes)
        if draft.job.kind == RunKind.FINAL:
            notes += _notes_on_later_years(lake, ledger, drafts, intent)
        for follower in followers:
            notes += follower.notes
        posted = (is_new or bool(later)) and not intent.dry_run
        results.append(Issued(draft.run, is_new, posted, later, notes, draft.suspects))
    return results


def _notes_on_later_years(lake: Lake, ledger: Ledger, drafts: Sequence[Draft], intent: Intent) -> list[str]:
    """Name the first later year that was not cleared again, and the forecasts whose balance changed."""
    notes = []
    left_out = [Period.of(year) for year in ledger.cleared_years if year > drafts[-1].job.period.year]
    if left_out:
        notes.append(f"{left_out[0]} is not cleared again yet. {order.out_of_turn(ledger, RunKind.FINAL, left_out[0])}")
    # The scheduler revises the forecast as its next step.
    if not intent.unattended:
        cleared_years = [draft.job.period.year for draft in drafts if draft.record]
        notes += notes_on_next_forecasts(Staleness(lake, drafts[0].job.config, ledger), cleared_years)
    return notes
