"""Findings, and the causes that they are grouped by."""

from collections.abc import Iterable
from decimal import Decimal

from pydantic import BaseModel, Field

from itc.core.checks import Audience, CheckName, Severity, audience_of
from itc.core.digests import json_digest
from itc.core.money import total

SUBJECTS_NAMED = 3


class Finding(BaseModel, frozen=True, defer_build=True):
    severity: Severity
    check: CheckName
    subject: str
    message: str
    hours: list[str] = []
    files: list[str] = []
    parties: list[str] = []
    id: str = ""
    subjects: list[str] = []  # where one finding stands for several
    cause: str = "The config"
    suspect: bool = False  # it looks like an error in the input
    holds: bool = False  # it can only be one, so an unattended run waits
    accepted: str | None = None  # why it is right after all
    month: str | None = None
    mwh: float | None = None  # the energy that is in doubt
    claim_share: float | None = None  # or the part of its parties' claims that is
    stake_eur: Decimal | None = None
    # For a finding about costs: its message gives no figure of another party.
    concerns_its_party_alone: bool = Field(default=False, exclude=True, repr=False)

    @property
    def audience(self) -> Audience:
        return Audience.ITS_PARTIES if self.concerns_its_party_alone else audience_of(self.check)

    @property
    def where(self) -> str:
        return "; ".join(self.hours) + (f" ({', '.join(self.files)})" if self.files else "")

    def __str__(self) -> str:
        return f"{self.subject}: {self.message} {self.where}".strip()


class DataVerdict(BaseModel, frozen=True, defer_build=True):
    """What the validation of one period's hourly series found. The defaults are for a run that has none."""

    report: str = ""  # the folder under validations/ with the findings and their page
    findings: list[Finding] = []
    borders: dict[str, tuple[str, str]] = {}  # the two sides of each subject that is a border
    listed_hours: dict[str, list[tuple[int, int]]] = {}  # by their ids, for suspects that list all of their hours
    reused: bool = False  # the same data had been judged before

    @property
    def is_blocking(self) -> bool:
        return any(finding.severity == Severity.BLOCKING for finding in self.findings)


def finding_id(period: object, check: CheckName | str, *about: object) -> str:
    """The same for as long as the finding is, in a month and in its clearing. It begins with where to find it."""
    return f"{period}-{json_digest([check, *about])[:8]}"


class Cause(BaseModel, frozen=True, defer_build=True):
    cause: str
    severity: Severity
    suspect: bool
    holds: bool
    findings: list[str]  # their ids, largest first
    parties: list[str]
    mwh: float | None
    stake_eur: Decimal | None


def by_size(item: Finding | Cause) -> tuple[object, ...]:
    return (
        item.stake_eur is None,
        -(item.stake_eur or 0),
        item.severity != Severity.BLOCKING,
        not item.suspect,
        -(item.mwh or 0),
    )


def causes_of(findings: Iterable[Finding]) -> list[Cause]:
    """Largest first. Those of unknown size come last."""
    groups: dict[str, list[Finding]] = {}
    for finding in sorted(findings, key=by_size):
        groups.setdefault(finding.cause, []).append(finding)
    causes = []
    for cause, own in groups.items():
        energies, stakes = (
            [f.mwh for f in own if f.mwh is not None],
            [f.stake_eur for f in own if f.stake_eur is not None],
        )
        causes.append(
            Cause(
                cause=cause,
                severity=Severity.BLOCKING if any(f.severity == Severity.BLOCKING for f in own) else Severity.WARNING,
                suspect=any(f.suspect for f in own),
                holds=any(f.holds for f in own),
                findings=[f.id for f in own],
                parties=sorted({party for f in own for party in f.parties}),
                mwh=round(sum(energies), 3) if energies else None,
                stake_eur=total(stakes) if stakes else None,
            )
        )
    return sorted(causes, key=by_size)


def in_short(findings: Iterable[Finding]) -> list[str]:
    """A few lines for each check, so that one kind of fault cannot push the others out of a refusal."""
    groups: dict[CheckName, list[Finding]] = {}
    for finding in findings:
        groups.setdefault(finding.check, []).append(finding)
    lines = []
    for own in groups.values():
        lines += [str(finding) + f" [{finding.id}]" * finding.suspect for finding in own[:SUBJECTS_NAMED]]
        if others := [finding.subject for finding in own[SUBJECTS_NAMED:]]:
            lines.append(f"The same for {len(others)} more: {', '.join(others[:12])}{', ...' * (len(others) > 12)}")
    return lines
