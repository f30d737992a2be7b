"""Saves time on a range of months: they are validated together, and calculated side by side."""

import os
from collections.abc import Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field

from itc.core.aliases import ProgressCallback
from itc.core.errors import Faults, Heading, Refusal
from itc.hourly.series import build_hourly_series
from itc.lake.store import Lake
from itc.ledger import order
from itc.ledger.postings import Ledger
from itc.rules.results import Outcome
from itc.settlement.inputs import Inputs, calculate, inputs_of
from itc.settlement.intent import Intent
from itc.settlement.job import Job
from itc.settlement.turns import in_turn
from itc.validation.findings import DataVerdict
from itc.validation.verdicts import validate_together

MOST_THREADS = 4


@dataclass
class Ahead:
    """Calculations that have begun, by the hash of their inputs."""

    begun: dict[str, Future[Outcome]] = field(default_factory=dict)

    def outcome_of(self, inputs: Inputs) -> Outcome | None:
        """Wait for the outcome of these inputs. None if their calculation was not begun."""
        begun = self.begun.get(inputs.sha256)
        return begun.result() if begun else None


@contextmanager
def calculating_ahead(
    lake: Lake, ledger: Ledger, jobs: Sequence[Job], intent: Intent, progress: ProgressCallback
) -> Iterator[Ahead]:
    """Begin the months of a range, none of which depends on another. One refusal names all that cannot be settled."""
    ahead = Ahead()
    if not intent.is_range:
        yield ahead
        return
    progress("Validating")
    # A month that is refused says so again below.
    with suppress(Refusal):
        validate_jobs(lake, [job for job in jobs if not order.out_of_turn(ledger, job.kind, job.period)])
    faults = Faults()
    refused = []
    with ThreadPoolExecutor(min(os.cpu_count() or 1, MOST_THREADS)) as pool:
        for asked in jobs:
            progress(f"Validating and calculating {asked.period}")
            faults_before = len(faults.found)
            with faults.collecting():
                (job,) = in_turn(lake, ledger, [asked], intent)  # a month brings no other job with it
                inputs = inputs_of(lake, ledger, job)
                latest = ledger.latest(job.kind, job.period)
                if latest is None or latest.input_sha256 != inputs.sha256:
                    ahead.begun[inputs.sha256] = pool.submit(calculate, inputs)
            if len(faults.found) > faults_before:
                refused.append(str(asked.period))
        if refused:
            heading = Heading(f"No month was posted, as {', '.join(refused)} cannot be settled:")
            raise Refusal(heading, *dict.fromkeys(faults.found))
        yield ahead


def validate_jobs(lake: Lake, jobs: Sequence[Job]) -> list[DataVerdict]:
    """Build and validate the series of several jobs in one go."""
    periods = ((build_hourly_series(lake, job.scope), job.validation_request(lake)) for job in jobs)
    return validate_together(lake, periods)
