"""Records that a suspect finding is right, or takes that back."""

from itc.core.checks import Severity
from itc.core.choices import RunKind
from itc.core.errors import Damage, Refusal, quoted, required_reason
from itc.core.periods import Period
from itc.inputs.config.folder import Config
from itc.lake.records import AcceptanceRecord
from itc.lake.store import Lake, Transaction
from itc.ledger.stored_runs import acceptances
from itc.settlement.job import Job
from itc.settlement.period_check import check_period
from itc.settlement.reference import job_for
from itc.validation.findings import Finding


def accept(transaction: Transaction, config: Config, ids: list[str], reason: str, revoke: bool) -> list[Finding]:
    """Record that the suspect findings with these ids are right, or with `revoke` take that back, and return them."""
    lake = transaction.lake
    reason = required_reason(reason)
    accepted = acceptances(lake)
    found: dict[str, Finding] = {}
    recorded = []
    for key in dict.fromkeys(text.strip().lower() for text in ids):
        if revoke:
            if key not in accepted:
                raise Refusal(f"{quoted(key)} is not accepted.")
            finding = Finding.model_validate(accepted[key].as_found)
        else:
            if key in accepted:
                raise Refusal(f"{key} is accepted already. To take that back, give --revoke.")
            if key not in found:
                found |= {finding.id: finding for finding in _findings_beside(lake, config, key)}
            finding = found[key]
        _require_suspect(key, finding)
        record = AcceptanceRecord(
            finding=key,
            reason=reason,
            revoked=revoke,
            subject=finding.subject,
            month=finding.month,
            as_found=finding.model_dump(mode="json"),
        )
        transaction.records.append(record)
        recorded.append(finding)
    return recorded


def _require_suspect(key: str, finding: Finding) -> None:
    """Refuse a finding that is blocking or a mere warning, since only a suspect one can be accepted."""
    if finding.suspect:
        return
    if finding.severity == Severity.BLOCKING:
        raise Refusal(f"{key} blocks the run, and cannot be accepted. {finding.message}")
    raise Refusal(f"{key} is only a warning. It does not hold the run back, so you need not accept it.")


def _findings_beside(lake: Lake, config: Config, key: str) -> list[Finding]:
    """Find the run that has the finding with the id `key`, and return all of that run's findings.

    An id begins with its period. One that names a year can come from any run of that year, so the period itself is
    tried, then each of its months, and last the year's forecast.
    """
    unknown = Refusal(f"There is no finding {quoted(key)} today. `itc validate PERIOD` lists them with their ids.")
    try:
        period = Period.parse(key.rpartition("-")[0])
    except Refusal:
        raise unknown from None
    for span in dict.fromkeys([period, *period.months, None]):
        try:
            if span is None:
                job = job_for(lake, config, RunKind.FORECAST, Period.of(period.year))
            else:
                kind = RunKind.PROVISIONAL if span.is_month else RunKind.FINAL
                job = Job(config, kind, span, span)
            findings = check_period(lake, job).findings
            if any(finding.id == key for finding in findings):
                return findings
        except Damage:
            raise
        except Refusal:
            continue
    raise unknown
