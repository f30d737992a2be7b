"""Builds the hourly tables of periods, measures them, has them judged, and keeps the result."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from pydantic import ValidationError

from itc.core.digests import digest, json_digest
from itc.core.periods import Period
from itc.hourly.tables import HourlyData, build, has_readings
from itc.inputs.config.expectations import read_expectations
from itc.lake.catalogue import Catalogue
from itc.lake.disk import replacing_folder
from itc.lake.sealed import sealed, unsealed
from itc.validation import suites
from itc.validation.absences import measure_absences
from itc.validation.border_measures import measure_borders
from itc.validation.cache import Validated, Wanted
from itc.validation.checks import Check, checks
from itc.validation.findings import SUBJECTS_NAMED, Finding, finding_id
from itc.validation.history import History
from itc.validation.measures import FILES_NAMED, Evidence, Subject
from itc.validation.own_expectations import own_findings
from itc.validation.page import validation_page
from itc.validation.party_measures import measure_parties
from itc.validation.plausibility import measure_border_months


class _Measured(NamedTuple):
    case: suites.Case
    verdict: str  # the hash of all that the findings follow from
    own: list[Finding]
    files: dict[str, bytes]
    validated: Validated  # as yet without findings


def judge(catalogue: Catalogue, wanted: Sequence[Wanted]) -> list[Validated]:
    measured = [_measured(catalogue, each) for each in wanted]
    reports = [catalogue.lake.derived / each.validated.report for each in measured]
    # Readings of other months change the lake but not this evidence, and the same evidence has the same verdict.
    known = [_stored_findings(report, each.verdict) for report, each in zip(reports, measured, strict=True)]
    open_cases = [each.case for each, findings in zip(measured, known, strict=True) if findings is None]
    outcomes = iter(suites.run_suites(open_cases) if open_cases else [])
    done = []
    for asked, each, report, stored in zip(wanted, measured, reports, known, strict=True):
        findings = stored
        if findings is None:
            findings = [*_findings(next(outcomes), asked.scope.period), *each.own]
            findings.sort(key=lambda finding: (finding.severity != "blocking", not finding.holds, not finding.suspect))
            with replacing_folder(report) as draft:
                (draft / "index.html").write_bytes(validation_page(asked.scope.period, findings, each.case.checks))
                dumped = [finding.model_dump(mode="json") for finding in findings]
                (draft / "findings.json").write_bytes(sealed(each.verdict, "findings", dumped))
        done.append(each.validated.model_copy(update={"findings": findings, "reused": stored is not None}))
        with replacing_folder(asked.folder) as draft:
            for name, data in each.files.items():
                (draft / f"{name}.parquet").write_bytes(data)
            content = done[-1].model_copy(update={"folder": Path()}).model_dump_json().encode()
            (draft / "validated.json").write_bytes(digest(content).encode() + b"\n" + content)
    return done


def _measured(catalogue: Catalogue, wanted: Wanted) -> _Measured:
    scope, judging = wanted.scope, wanted.judging
    data = build(catalogue, scope)
    evidence, history = Evidence(catalogue, data.timeline), History(catalogue, scope) if judging.plausibility else None
    measure_borders(evidence, data)
    measure_parties(evidence, data, history, judging.uses_generation)
    if history and has_readings(data.flows):
        measure_border_months(evidence, data, history, judging.accepted)
        measure_absences(evidence, data, history)
    case = suites.Case(
        evidence.subjects, checks(scope, judging), data.hourly, _expected_rows(data), scope.membership.hours
    )
    own = list(own_findings(data, read_expectations(judging.expectations)))
    notable = [
        (s.name, s.period, s.parties, s.fingerprint, len(s.measures), [m for m in s.measures.items() if m[1].value])
        for s in case.subjects
    ]
    verdict = json_digest([data_sha256 := data.sha256, case.checks, repr(notable), repr(own)])
    files = {name: data.parquet(name) for name in data.hourly}
    validated = Validated(
        state=wanted.state,
        folder=wanted.folder,
        report=f"validations/{scope.period}-{verdict[:12]}",
        findings=[],
        data_sha256=data_sha256,
        files={name: digest(content) for name, content in files.items()},
        small=data.small,
        estimated_share=data.estimated_share,
        coverage=data.coverage,
    )
    return _Measured(case, verdict, own, files, validated)


def _expected_rows(data: HourlyData) -> int:
    border_hours = sum(int(border.counted.sum()) for border in (*data.flows, *data.schedules))
    return border_hours + sum(len(tenure.hours) for tenure in data.scope.membership.members)


def _findings(outcome: suites.Outcome, period: Period) -> Iterator[Finding]:
    for fault in outcome.broken[:SUBJECTS_NAMED]:
        message = f"{fault} That is a fault of itc, not of your files. Please report it."
        yield Finding(
            severity="blocking",
            check="tables",
            subject=str(period),
            message=message,
            id=finding_id(period, fault),
            cause="A fault of itc",
        )
    alike: dict[object, list[tuple[Check, Subject]]] = {}
    for check, subject in outcome.over_limit:
        hours = frozenset(text.partition(" h: ")[2] or text for text in subject.measures[check.measure].details)
        is_plain = check.level in ("warning", "blocking") and hours
        alike.setdefault((check.measure, hours if is_plain else id(subject)), []).append((check, subject))
    for group in alike.values():
        own = [_finding(check, subject) for check, subject in group]
        yield from own if len(own) <= SUBJECTS_NAMED else [_as_one(own, period)]


def _finding(check: Check, subject: Subject) -> Finding:
    measure = subject.measures[check.measure]
    return Finding(
        severity="blocking" if check.level == "blocking" else "warning",
        check=check.measure,
        subject=subject.name,
        message=check.message,
        hours=measure.details,
        files=measure.files,
        parties=subject.parties,
        id=finding_id(subject.period, check.measure, subject.name, subject.fingerprint),
        cause=check.cause,
        suspect=check.level in ("error", "suspect"),
        holds=check.level == "error",
        month=subject.period if check.suite.endswith("months") else None,
        mwh=None if measure.mwh is None else round(measure.mwh, 3),
        claim_share=measure.claim_share,
    )


def _as_one(findings: list[Finding], period: Period) -> Finding:
    """The same hours on many borders or parties have one cause, such as a file that ends an hour early."""
    subjects, energies = [finding.subject for finding in findings], [f.mwh for f in findings if f.mwh is not None]
    update = {
        "subject": f"{', '.join(subjects[:SUBJECTS_NAMED])} and {len(subjects) - SUBJECTS_NAMED} more",
        "subjects": subjects,
        "hours": findings[0].hours[:1],
        "files": sorted({file for finding in findings for file in finding.files})[:FILES_NAMED],
        "parties": sorted({party for finding in findings for party in finding.parties}),
        "id": finding_id(period, findings[0].check, *subjects),
        "mwh": round(sum(energies), 3) if energies else None,
    }
    return findings[0].model_copy(update=update)


def _stored_findings(report: Path, verdict: str) -> list[Finding] | None:
    stored = unsealed(report / "findings.json", verdict, "findings") if (report / "index.html").exists() else None
    try:
        return None if stored is None else [Finding.model_validate(finding) for finding in stored]
    except ValidationError:
        return None
