"""Findings, and the causes that they are grouped by."""

from collections.abc import Iterable
from decimal import Decimal

from pydantic import BaseModel, Field

from itc.core.checks import Audience, CheckName, Severity, audience_of
from itc.core.digests import json_digest
from itc.core.money import total

SUBJECTS_NAMED = 3
_OTHERS_NAMED = 12  # subjects in the line that stands for the rest of a check's findings


class Finding(BaseModel, frozen=True, defer_build=True):
    """Something that a check noticed about the hourly series or the config. A blocking one stops a run."""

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
        """Who may see this finding."""
        return Audience.ITS_PARTIES if self.concerns_its_party_alone else audience_of(self.check)

    @property
    def where(self) -> str:
        """The hours that the finding is about, followed by their files in brackets."""
        text = "; ".join(self.hours)
        if self.files:
            text += f" ({', '.join(self.files)})"
        return text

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
        """Whether any of the findings stops a run."""
        return any(finding.severity == Severity.BLOCKING for finding in self.findings)


def finding_id(period: object, check: CheckName | str, *about: object) -> str:
    """Make a finding's id from its check and from what it is about.

    The id stays the same for as long as the finding does, in a month and in its clearing.
    It begins with the period in which to find it.
    """
    return f"{period}-{json_digest([check, *about])[:8]}"


class Cause(BaseModel, frozen=True, defer_build=True):
    """The findings that have one cause, with their energy and their stakes added up."""

    cause: str
    severity: Severity
    suspect: bool
    holds: bool
    findings: list[str]  # their ids, largest first
    parties: list[str]
    mwh: float | None
    stake_eur: Decimal | None


def by_size(item: Finding | Cause) -> tuple[object, ...]:
    """Give the sort key that puts the largest stake first, and unknown stakes last.

    Among equal stakes, what blocks comes first, then suspects, then the most energy.
    """
    return (
        item.stake_eur is None,
        -(item.stake_eur or 0),
        item.severity != Severity.BLOCKING,
        not item.suspect,
        -(item.mwh or 0),
    )


def causes_of(findings: Iterable[Finding]) -> list[Cause]:
    """Group findings by their cause, largest first. Causes of unknown size come last."""
    groups: dict[str, list[Finding]] = {}
    for finding in sorted(findings, key=by_size):
        groups.setdefault(finding.cause, []).append(finding)
    causes = [_summed_up(cause, group) for cause, group in groups.items()]
    return sorted(causes, key=by_size)


def _summed_up(cause: str, findings: list[Finding]) -> Cause:
    """Add up the findings of one cause. It blocks, is suspect or holds a run if any of them does."""
    stakes_eur = [finding.stake_eur for finding in findings if finding.stake_eur is not None]
    is_blocking = any(finding.severity == Severity.BLOCKING for finding in findings)
    return Cause(
        cause=cause,
        severity=Severity.BLOCKING if is_blocking else Severity.WARNING,
        suspect=any(finding.suspect for finding in findings),
        holds=any(finding.holds for finding in findings),
        findings=[finding.id for finding in findings],
        parties=parties_named(findings),
        mwh=mwh_in_doubt(findings),
        stake_eur=total(stakes_eur) if stakes_eur else None,
    )


def parties_named(findings: Iterable[Finding]) -> list[str]:
    """List the parties that any of these findings concerns, in alphabetical order."""
    parties: set[str] = set()
    for finding in findings:
        parties.update(finding.parties)
    return sorted(parties)


def mwh_in_doubt(findings: Iterable[Finding]) -> float | None:
    """Add up the energy that these findings put in doubt. Give None if none of them has a figure."""
    energies_mwh = [finding.mwh for finding in findings if finding.mwh is not None]
    if not energies_mwh:
        return None
    return round(sum(energies_mwh), 3)


def in_short(findings: Iterable[Finding]) -> list[str]:
    """Word findings in a few lines for each check.

    That way one kind of fault cannot push the others out of a refusal.
    """
    groups: dict[CheckName, list[Finding]] = {}
    for finding in findings:
        groups.setdefault(finding.check, []).append(finding)
    lines = []
    for group in groups.values():
        for finding in group[:SUBJECTS_NAMED]:
            line = str(finding)
            if finding.suspect:
                line += f" [{finding.id}]"
            lines.append(line)
        others = [finding.subject for finding in group[SUBJECTS_NAMED:]]
        if others:
            line = f"The same for {len(others)} more: {', '.join(others[:_OTHERS_NAMED])}"
            if len(others) > _OTHERS_NAMED:
                line += ", ..."
            lines.append(line)
    return lines
