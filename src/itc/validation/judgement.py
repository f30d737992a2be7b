"""Measures hourly series, has Great Expectations judge the measures, and words the findings."""

from collections.abc import Iterator, Sequence
from itertools import chain
from pathlib import Path
from typing import NamedTuple

from pydantic import ValidationError

from itc.core.checks import DataCheck, Level, RunCheck, Severity
from itc.core.digests import json_digest
from itc.core.periods import Period
from itc.hourly.series import HourlySeries
from itc.hourly.tables import HourlyData, has_readings
from itc.hourly.timeline import STRETCHES_NAMED
from itc.inputs.config.expectations import read_expectations
from itc.lake.disk import replacing_folder
from itc.lake.sealed import read_sealed, sealed
from itc.lake.store import Lake
from itc.validation import suites
from itc.validation.absences import measure_absences
from itc.validation.border_measures import measure_borders
from itc.validation.checks import Check, ValidationRequest, checks
from itc.validation.findings import SUBJECTS_NAMED, DataVerdict, Finding, finding_id, mwh_in_doubt, parties_named
from itc.validation.history import History
from itc.validation.measures import FILES_NAMED, Evidence, Measure, Subject
from itc.validation.own_expectations import own_findings
from itc.validation.page import validation_page
from itc.validation.party_measures import measure_parties
from itc.validation.plausibility import measure_border_months


class Measured(NamedTuple):
    """One period, ready to be judged."""

    period: Period
    case: suites.Case
    evidence_sha256: str  # of all that the findings follow from
    own_findings: list[Finding]  # by the workspace's own expectations

    @property
    def report(self) -> str:
        """The folder for this period's findings and their page."""
        return f"validations/{self.period}-{self.evidence_sha256[:12]}"


def measure(series: HourlySeries, request: ValidationRequest) -> Measured:
    """Take every measure of a period's borders and parties."""
    scope = series.scope
    data = series.in_detail
    evidence = Evidence(series.catalogue, data.timeline)
    history = History(series.catalogue, scope) if request.plausibility else None
    measure_borders(evidence, data)
    measure_parties(evidence, data, history, request.uses_generation)
    if history and has_readings(data.flows):
        measure_border_months(evidence, data, history, request.accepted)
        measure_absences(evidence, data, history)
    case = suites.Case(
        evidence.subjects, checks(scope, request), data.hourly, _expected_rows(data), scope.membership.hours
    )
    own = list(own_findings(data, read_expectations(request.expectations)))
    notable = [_hashed_part(subject) for subject in case.subjects]
    evidence_sha256 = json_digest([series.summary.sha256, case.checks, repr(notable), repr(own)])
    return Measured(scope.period, case, evidence_sha256, own)


def _hashed_part(subject: Subject) -> tuple[object, ...]:
    """Give what a subject adds to the hash of the evidence. Measures that are 0 are only counted."""
    not_zero = [(check, taken) for check, taken in subject.measures.items() if taken.value]
    return subject.name, subject.period, subject.parties, subject.fingerprint, len(subject.measures), not_zero


def judge(lake: Lake, measured: Sequence[Measured]) -> list[DataVerdict]:
    """Set the measures against their limits, and write each period's findings and page."""
    # Readings of other months change the lake but not this evidence, and the same evidence has the same findings.
    known = [_stored_findings(lake.derived / each.report, each.evidence_sha256) for each in measured]
    open_cases = [each.case for each, findings in zip(measured, known, strict=True) if findings is None]
    outcomes = iter(suites.run_suites(open_cases) if open_cases else [])
    verdicts = []
    for each, stored in zip(measured, known, strict=True):
        findings = stored
        if findings is None:
            findings = _write_report(lake, each, next(outcomes))
        verdict = DataVerdict(
            report=each.report,
            findings=findings,
            borders={subject.name: subject.border for subject in each.case.subjects if subject.border},
            listed_hours=_listed_hours(each.case.subjects, findings),
            reused=stored is not None,
        )
        verdicts.append(verdict)
    return verdicts


def _write_report(lake: Lake, measured: Measured, outcome: suites.Outcome) -> list[Finding]:
    """Word a period's findings, write them and their page, and return them with the most serious first."""
    findings = [*_findings(outcome, measured.period), *measured.own_findings]
    findings.sort(key=lambda finding: (finding.severity != Severity.BLOCKING, not finding.holds, not finding.suspect))
    with replacing_folder(lake.derived / measured.report) as draft:
        (draft / "index.html").write_bytes(validation_page(measured.period, findings, measured.case.checks))
        dumped = [finding.model_dump(mode="json") for finding in findings]
        (draft / "findings.json").write_bytes(sealed(measured.evidence_sha256, "findings", dumped))
    return findings


def _listed_hours(subjects: list[Subject], findings: list[Finding]) -> dict[str, list[tuple[int, int]]]:
    """Give the stretches of hours of each suspect whose text lists all of them, by the finding's id."""
    suspects = {finding.id for finding in findings if finding.suspect}
    listed = {}
    for subject in subjects:
        for check, taken in subject.measures.items():
            lists = taken.stretches.values()
            is_listed = lists and all(len(stretches) <= STRETCHES_NAMED for stretches in lists)
            if is_listed and _id_of(check, subject) in suspects:
                listed[_id_of(check, subject)] = list(chain.from_iterable(lists))
    return listed


def _id_of(check: DataCheck, subject: Subject) -> str:
    return finding_id(subject.period, check, subject.name, subject.fingerprint)


def _named_hours(taken: Measure) -> frozenset[object]:
    """Tell apart the hours that a measure's details name, whatever their labels."""
    named: set[object] = set()
    for detail in taken.details:
        stretches = taken.stretches.get(detail)
        if stretches is None:
            named.add(detail)
        else:
            named.add((*stretches[:STRETCHES_NAMED], len(stretches)))
    return frozenset(named)


def _expected_rows(data: HourlyData) -> int:
    """Count the rows that the hourly tables must have: one for each hour of each border and member."""
    border_hours = sum(int(border.counted.sum()) for border in (*data.flows, *data.schedules))
    return border_hours + sum(len(tenure.hours) for tenure in data.scope.membership.members)


def _findings(outcome: suites.Outcome, period: Period) -> Iterator[Finding]:
    """Word what Great Expectations found. Many subjects with the same check and hours become one finding."""
    for fault in outcome.broken[:SUBJECTS_NAMED]:
        message = f"{fault} That is a fault of itc, not of your files. Please report it."
        yield Finding(
            severity=Severity.BLOCKING,
            check=RunCheck.TABLES,
            subject=str(period),
            message=message,
            id=finding_id(period, fault),
            cause="A fault of itc",
        )
    alike: dict[object, list[tuple[Check, Subject]]] = {}
    for check, subject in outcome.over_limit:
        hours = _named_hours(subject.measures[check.measure])
        # A suspect is accepted by its own id, so it always stands alone.
        stands_alone = check.level.is_suspect or not hours
        likeness = id(subject) if stands_alone else hours
        alike.setdefault((check.measure, likeness), []).append((check, subject))
    for group in alike.values():
        own = [_finding(check, subject) for check, subject in group]
        if len(own) <= SUBJECTS_NAMED:
            yield from own
        else:
            yield _as_one(own, period)


def _finding(check: Check, subject: Subject) -> Finding:
    taken = subject.measures[check.measure]
    return Finding(
        severity=check.level.severity,
        check=check.measure,
        subject=subject.name,
        message=check.message,
        hours=taken.details,
        files=taken.files,
        parties=subject.parties,
        id=_id_of(check.measure, subject),
        cause=check.cause,
        suspect=check.level.is_suspect,
        holds=check.level == Level.ERROR,
        month=subject.period if check.suite.is_monthly else None,
        mwh=None if taken.mwh is None else round(taken.mwh, 3),
        claim_share=taken.claim_share,
    )


def _as_one(findings: list[Finding], period: Period) -> Finding:
    """Merge the findings of many subjects into one.

    The same hours on many borders or parties have one cause, such as a file that ends an hour early.
    """
    subjects = [finding.subject for finding in findings]
    files: set[str] = set()
    for finding in findings:
        files.update(finding.files)
    update = {
        "subject": f"{', '.join(subjects[:SUBJECTS_NAMED])} and {len(subjects) - SUBJECTS_NAMED} more",
        "subjects": subjects,
        "hours": findings[0].hours[:1],
        "files": sorted(files)[:FILES_NAMED],
        "parties": parties_named(findings),
        "id": finding_id(period, findings[0].check, *subjects),
        "mwh": mwh_in_doubt(findings),
    }
    return findings[0].model_copy(update=update)


def _stored_findings(report: Path, evidence_sha256: str) -> list[Finding] | None:
    """Read the findings that this evidence gave before. Give None if they or their page are missing or damaged."""
    if not (report / "index.html").exists():
        return None
    stored = read_sealed(report / "findings.json", evidence_sha256, "findings")
    if stored is None:
        return None
    try:
        return [Finding.model_validate(finding) for finding in stored]
    except ValidationError:
        return None
