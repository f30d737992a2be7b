"""Everything that would stop or qualify a run, without making one."""

from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from itc.core.display import brief
from itc.core.errors import Damage, Faults, Refusal, quoted, required_reason
from itc.core.periods import Period
from itc.hourly.left_out import left_out
from itc.inputs.config.folder import Config
from itc.lake.catalogue import Catalogue
from itc.lake.store import Lake, Transaction
from itc.ledger.order import out_of_turn
from itc.settlement.computing import Inputs, cost_source_warnings, netting_of, validated_for
from itc.settlement.config_warnings import config_warnings
from itc.settlement.job import Job
from itc.settlement.reference import reference_months
from itc.settlement.stakes import assessed
from itc.settlement.stale_rates import stale_rate
from itc.settlement.stored_runs import acceptances, book_of
from itc.settlement.terms import terms_of
from itc.validation.findings import Cause, Finding, causes_of, finding_id


@dataclass(frozen=True)
class Validation:
    period: str
    findings: list[Finding]
    estimated_share: float
    data_docs: Path | None  # None for a rulebook that reads no hourly data, and in a read-only workspace
    reused: bool  # the same data had been validated before
    out_of_turn: str | None = None  # why the ledger takes no run of this period now, whatever its data
    causes: list[Cause] = field(default_factory=list)
    left_out: list[dict[str, str]] = field(default_factory=list)  # series that count for nothing, and why

    __repr__ = brief

    @property
    def blocked(self) -> bool:
        return any(finding.severity == "blocking" for finding in self.findings)

    def summary(self) -> dict[str, object]:
        listed = {"findings": [f.model_dump() for f in self.findings], "causes": [c.model_dump() for c in self.causes]}
        return vars(self) | {"blocked": self.blocked} | listed


def check_period(lake: Lake, job: Job) -> Validation:
    (validated,), book, faults, notes = validated_for(lake, job), book_of(lake), Faults(), list[str]()
    terms, outcome, netting = None, None, list[Finding]()
    with faults.collecting():
        terms = terms_of(lake, job, book, notes)
        # Blocked data is calculated only to size the findings, so it may well fail.
        with suppress(*{Refusal for finding in validated.findings if finding.severity == "blocking"}):
            outcome = (inputs := Inputs(job.rules.book, terms, validated, [])).calculate()
            netting = netting_of(job, inputs, outcome)
    notices = config_warnings(job, validated, book)
    notices += cost_source_warnings(job, terms) if terms else []
    stale = stale_rate(lake, job, book, terms) if terms else None
    of_config = [
        Finding(severity=severity, check="config", subject=subject, message=text, id=finding_id(job.period, text))  # type: ignore[arg-type]
        for severity, subject, texts in (
            ("blocking", "config", faults.found),
            ("warning", "forecast", [stale.text] if stale else []),
            ("warning", "grid", list(dict.fromkeys(notes))),
            ("warning", "config", [notice.text for notice in notices]),
        )
        for text in texts
    ]
    findings = [*assessed(lake, job.config, [*of_config, *validated.findings], terms, outcome), *netting]
    docs = lake.root / validated.report / "index.html" if validated.report and lake.derived == lake.root else None
    turn = out_of_turn(book, job.kind, job.period)
    unused = [series._asdict() for series in left_out(Catalogue(lake), job.scope)]
    return Validation(
        str(job.period), findings, validated.estimated_share, docs, validated.reused, turn, causes_of(findings), unused
    )


def accept(transaction: Transaction, config: Config, ids: list[str], reason: str, revoke: bool) -> list[Finding]:
    lake, reason, found = transaction.lake, required_reason(reason), dict[str, Finding]()
    for key in dict.fromkeys(text.strip().lower() for text in ids):
        if revoke != (key in acceptances(lake)):
            raise Refusal(
                f"{quoted(key)} is not accepted." if revoke else f"{key} is accepted already. --revoke takes that back."
            )
        if key not in found and not revoke:
            found |= {finding.id: finding for finding in _findings_beside(lake, config, key)}
        finding = found[key] if not revoke else Finding.model_validate(acceptances(lake)[key]["as_found"])
        if not finding.suspect:
            raise Refusal(
                f"{key} blocks the run, and cannot be accepted. {finding.message}"
                if finding.severity == "blocking"
                else f"{key} is only a warning. It holds nothing, and needs no acceptance."
            )
        record = {"type": "acceptance", "finding": key, "reason": reason, "revoked": revoke}
        about = {"subject": finding.subject, "month": finding.month, "as_found": finding.model_dump(mode="json")}
        transaction.records.append(record | about)
    return [Finding.model_validate(record["as_found"]) for record in transaction.records]


def _findings_beside(lake: Lake, config: Config, key: str) -> list[Finding]:
    """An id begins with its period. One that names a year can come from any run of that year."""
    unknown = Refusal(f"There is no finding {quoted(key)} today. `itc validate PERIOD` lists them with their ids.")
    try:
        period = Period.parse(key.rpartition("-")[0])
    except Refusal:
        raise unknown from None
    for span in dict.fromkeys([period, *period.months, None]):
        try:
            if span is None:
                job = Job(
                    config,
                    "forecast",
                    year := Period.of(period.year),
                    reference_months(Catalogue(lake), config, year.year, None),
                )
            else:
                job = Job(config, "provisional" if span.is_month else "final", span, span)
            findings = check_period(lake, job).findings
            if any(finding.id == key for finding in findings):
                return findings
        except Damage:
            raise
        except Refusal:
            continue
    raise unknown
