"""Everything that would stop or qualify a run, without making one."""

from collections.abc import Iterable
from contextlib import nullcontext, suppress
from dataclasses import dataclass, field
from pathlib import Path

from itc.core.checks import RunCheck, Severity
from itc.core.display import brief_repr
from itc.core.errors import Faults, Refusal
from itc.hourly.left_out import left_out
from itc.hourly.series import build_hourly_series
from itc.lake.catalogue import Catalogue
from itc.lake.store import Lake
from itc.ledger.order import out_of_turn
from itc.ledger.postings import read_ledger
from itc.settlement.config_warnings import config_warnings, cost_source_warnings
from itc.settlement.inputs import Inputs, calculate
from itc.settlement.job import Job
from itc.settlement.netting import netting_findings
from itc.settlement.stakes import assess_findings
from itc.settlement.stale_rates import stale_rate
from itc.settlement.terms import terms_of
from itc.validation.findings import Cause, Finding, causes_of, finding_id
from itc.validation.verdicts import validate


@dataclass(frozen=True)
class Validation:
    """What `itc validate` found about one period."""

    period: str
    findings: list[Finding]
    estimated_share: float
    data_docs: Path | None  # None for a rulebook that reads no hourly data, and in a read-only workspace
    reused: bool  # the same data had been validated before
    out_of_turn: str | None = None  # why the ledger takes no run of this period now, whatever its data
    causes: list[Cause] = field(default_factory=list)
    left_out: list[dict[str, str]] = field(default_factory=list)  # series that count for nothing, and why

    __repr__ = brief_repr

    @property
    def blocked(self) -> bool:
        """Say whether a finding would stop the run."""
        return any(finding.severity == Severity.BLOCKING for finding in self.findings)

    def summary(self) -> dict[str, object]:
        """Give the public JSON form."""
        return vars(self) | {
            "blocked": self.blocked,
            "findings": [finding.model_dump() for finding in self.findings],
            "causes": [cause.model_dump() for cause in self.causes],
        }


def check_period(lake: Lake, job: Job) -> Validation:
    """Take a run's steps as far as the calculation, and collect all that would stop or qualify it."""
    ledger = read_ledger(lake)
    series = build_hourly_series(lake, job.scope)
    verdict = validate(lake, series, job.validation_request(lake))
    faults = Faults()
    grid_notes: list[str] = []
    terms = None
    outcome = None
    netting = []
    with faults.collecting():
        terms = terms_of(lake, job, ledger, grid_notes)
        # Blocked data is calculated only to size the findings, so it may well fail.
        with suppress(Refusal) if verdict.is_blocking else nullcontext():
            inputs = Inputs(job, terms, series, verdict)
            outcome = calculate(inputs)
            netting = netting_findings(inputs, outcome)
    warnings = config_warnings(job, series.borders, ledger)
    found = _about_the_config(job, Severity.BLOCKING, "config", faults.found)
    if terms:
        warnings += cost_source_warnings(job, terms)
        if stale := stale_rate(lake, job, ledger, terms):
            found += _about_the_config(job, Severity.WARNING, "forecast", [stale.text])
    found += _about_the_config(job, Severity.WARNING, "grid", dict.fromkeys(grid_notes))
    found += _about_the_config(job, Severity.WARNING, "config", [warning.text for warning in warnings])
    findings = [*assess_findings(lake, job.config, [*found, *verdict.findings], terms, outcome), *netting]
    has_a_page = verdict.report and lake.derived == lake.root
    return Validation(
        period=str(job.period),
        findings=findings,
        estimated_share=series.summary.estimated_share,
        data_docs=lake.root / verdict.report / "index.html" if has_a_page else None,
        reused=verdict.reused,
        out_of_turn=out_of_turn(ledger, job.kind, job.period),
        causes=causes_of(findings),
        left_out=[unused._asdict() for unused in left_out(Catalogue(lake), job.scope)],
    )


def _about_the_config(job: Job, severity: Severity, subject: str, texts: Iterable[str]) -> list[Finding]:
    """Turn each text into a finding of the config check."""
    return [
        Finding(
            severity=severity, check=RunCheck.CONFIG, subject=subject, message=text, id=finding_id(job.period, text)
        )
        for text in texts
    ]
