"""Everything that a run's amounts follow from, checked and frozen, and the calculation on it."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from itc.core.checks import RunCheck, Severity
from itc.core.errors import Faults, Heading, Refusal
from itc.hourly.series import HourlySeries, build_hourly_series
from itc.lake.store import Lake
from itc.ledger.postings import Ledger
from itc.ledger.warnings import RunWarning
from itc.rules import calculation
from itc.rules.results import Outcome
from itc.rules.terms import Terms
from itc.settlement.config_warnings import config_warnings, cost_source_warnings
from itc.settlement.job import Job
from itc.settlement.terms import terms_of
from itc.validation.findings import DataVerdict, Finding, in_short
from itc.validation.verdicts import validate

log = logging.getLogger(__name__)


class Blocked(Refusal):
    """The validation found something that stops the run."""

    @classmethod
    def by(cls, period: object, findings: list[Finding], docs: object, others: Sequence[str] = ()) -> "Blocked":
        """Make the refusal that lists the blocking findings and `others`. `docs` is the validation's page, if any."""
        blocking = (finding for finding in findings if finding.severity == Severity.BLOCKING)
        page = f" ({docs})" if docs else ""
        return cls(Heading(f"{period} is blocked by its validation{page}:"), *in_short(blocking), *others)


@dataclass(frozen=True)
class Inputs:
    """The terms and the hourly series together fix every cent."""

    job: Job
    terms: Terms
    series: HourlySeries
    verdict: DataVerdict
    warnings: Sequence[RunWarning] = ()

    @cached_property
    def sha256(self) -> str:
        """Give the run's input hash, which covers the terms and the hourly series."""
        return self.terms.input_sha256(self.series.summary.sha256)


def gather_inputs(lake: Lake, ledger: Ledger, job: Job, series: HourlySeries, verdict: DataVerdict) -> Inputs:
    """Add the terms from the config and the ledger. A refusal lists all that is missing, there and in the data."""
    grid_notes: list[str] = []
    faults = Faults()
    with faults.collecting():
        terms = terms_of(lake, job, ledger, grid_notes)
    if verdict.is_blocking:
        # A rerun's page lies in a scratch folder, which is gone when the refusal is read.
        page = None if job.is_remade or job.instead else lake.derived / verdict.report / "index.html"
        raise Blocked.by(job.reference, verdict.findings, page, faults.found)
    faults.refuse_if_any()
    warnings = config_warnings(job, series.borders, ledger)
    warnings += [RunWarning(check=RunCheck.GRID, text=note) for note in dict.fromkeys(grid_notes)]
    warnings += cost_source_warnings(job, terms)
    return Inputs(job, terms, series.without_detail(), verdict, warnings)


def inputs_of(lake: Lake, ledger: Ledger, job: Job) -> Inputs:
    """Take the pipeline's first three steps, for a run that is only tried or made again."""
    series = build_hourly_series(lake, job.scope)
    verdict = validate(lake, series, job.validation_request(lake))
    return gather_inputs(lake, ledger, job, series, verdict)


def calculate(inputs: Inputs) -> Outcome:
    """Work out each party's amounts, under the text of the rulebook that the job has."""
    log.info("Calculating %s under %s", inputs.job.period, inputs.terms.rulebook)
    return calculation.calculate(inputs.terms, inputs.series.tables, rulebook=inputs.job.rules.rulebook)
