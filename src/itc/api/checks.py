"""Checks a workspace's results, or tries other rules on them. Nothing here posts."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from itc.api.context import Context
from itc.audit import alternatives
from itc.audit.rerun import Verdict
from itc.audit.rerun import rerun as rerun_in
from itc.audit.soundness import Soundness, check_lake
from itc.core.errors import Refusal
from itc.core.periods import Period
from itc.lake.disk import scratch_folder
from itc.ledger.postings import read_ledger
from itc.ledger.stored_runs import load_run
from itc.settlement.difference import Difference

if TYPE_CHECKING:
    from itc.studies.reconcile.differences import Reconciliation


def check(context: Context, head: str | None) -> Soundness:
    """Verify the lake. An empty one is refused, so that a wrong folder does not pass as sound."""
    found = check_lake(context.lake_path, head, context.progress)
    if found.sound and not found.entries:
        raise Refusal(f"There are no records in {context.lake_path}. For a bundle, use `itc audit verify FILE`.")
    return found


def rerun(context: Context, run: str) -> Verdict:
    """Make a run again from its raw files, in a scratch folder."""
    with scratch_folder() as scratch:
        return rerun_in(context.lake(), run, context.progress, scratch)


def what_if(
    context: Context, run: str, rulebook: str | None, options: Mapping[str, object], current_config: bool
) -> Difference:
    """Calculate a run under other rules or today's config, and return the difference."""
    with context.inspection() as lake:
        return alternatives.what_if(lake, run, rulebook, options, context.config() if current_config else None)


def compare(context: Context, period: Period, options: Mapping[str, object]) -> alternatives.Comparison:
    """Calculate a period under every rulebook."""
    with context.inspection() as lake:
        return alternatives.compare(lake, context.config(), period, options, context.progress)


def reconcile(
    context: Context, run: str, file: Path, units: Sequence[str], columns: Mapping[str, str]
) -> "Reconciliation":
    """Set a run against someone else's table of parties."""
    from itc.studies.reconcile import differences, subjects

    record = read_ledger(context.lake()).find(run)
    ours = load_run(context.lake(), record.run).parties_with_workings
    theirs = differences.their_table(ours, record.year, file, units, columns)
    with context.inspection() as lake:
        return differences.reconcile(subjects.of_run(lake, record.run, context.progress), theirs)
