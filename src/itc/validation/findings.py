"""Findings, and the causes that they are grouped by."""

from collections.abc import Iterable
from decimal import Decimal
from typing import Literal

from pydantic import BaseModel

from itc.core.digests import json_digest
from itc.core.money import total

Severity = Literal["blocking", "warning"]
SUBJECTS_NAMED = 3


class Finding(BaseModel, frozen=True, defer_build=True):
    severity: Severity
    check: str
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

    @property
    def where(self) -> str:
        return "; ".join(self.hours) + (f" ({', '.join(self.files)})" if self.files else "")

    def __str__(self) -> str:
        return f"{self.subject}: {self.message} {self.where}".strip()


def finding_id(period: object, check: str, *about: object) -> str:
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
        item.severity != "blocking",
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
                severity="blocking" if any(f.severity == "blocking" for f in own) else "warning",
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
    groups: dict[str, list[Finding]] = {}
    for finding in findings:
        groups.setdefault(finding.check, []).append(finding)
    lines = []
    for own in groups.values():
        lines += [str(finding) + f" [{finding.id}]" * finding.suspect for finding in own[:SUBJECTS_NAMED]]
        if others := [finding.subject for finding in own[SUBJECTS_NAMED:]]:
            lines.append(f"The same for {len(others)} more: {', '.join(others[:12])}{', ...' * (len(others) > 12)}")
    return lines
