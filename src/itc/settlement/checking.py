"""Everything that would stop or qualify a run, without making one."""

from dataclasses import dataclass
from pathlib import Path

from itc.errors import Faults
from itc.lake.store import Lake
from itc.ledger.order import out_of_turn
from itc.settlement.departures import config_warnings
from itc.settlement.job import Job
from itc.settlement.preparation import terms_of
from itc.settlement.records import book_of
from itc.validation.checks import Finding
from itc.validation.validating import validate


@dataclass(frozen=True)
class Validation:
    period: str
    findings: list[Finding]
    estimated_share: float
    data_docs: Path | None  # None for a rulebook that reads no hourly data, and in a read-only workspace
    reused: bool  # the same data had been validated before
    out_of_turn: str | None = None  # why the ledger takes no run of this period now, whatever its data

    @property
    def blocked(self) -> bool:
        return any(finding.severity == "blocking" for finding in self.findings)

    def summary(self) -> dict[str, object]:
        findings = [finding.model_dump() for finding in self.findings]
        return vars(self) | {"blocked": self.blocked, "findings": findings}


def check_period(lake: Lake, job: Job) -> Validation:
    validated = validate(lake, job.scope)
    book, faults, notes = book_of(lake), Faults(), list[str]()
    with faults.collecting():
        terms_of(lake, job, book, notes)
    turn = out_of_turn(book, job.kind, job.period)
    notices = config_warnings(job.config, job.rules.book, job.period.year, job.parties)
    findings = [
        *(Finding(severity="blocking", check="config", subject="config", message=fault) for fault in faults.found),
        *validated.findings,
        *(Finding(severity="warning", check="config", subject="grid", message=note) for note in dict.fromkeys(notes)),
        *(Finding(severity="warning", check="config", subject="config", message=notice.text) for notice in notices),
    ]
    docs = lake.root / validated.report / "index.html" if validated.report and lake.derived == lake.root else None
    return Validation(str(job.period), findings, validated.estimated_share, docs, validated.reused, turn)
