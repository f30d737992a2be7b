"""Who has agreed to a run, and who is still missing (Annex A, 2, 3 and 5)."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from itc.core.choices import Role, RunKind
from itc.core.display import brief
from itc.lake.journal import Journal
from itc.lake.records import ApprovalRecord, ObjectionRecord, OpinionRecord, RevocationRecord
from itc.ledger.runs import Run

COMMISSION = "Commission"
_LAST_WORD = {RunKind.FORECAST: Role.LETTER, RunKind.FINAL: Role.DECISION}
_TITLES = {
    Role.TSO: "TSOs",
    Role.REGULATOR: "Regulators",
    Role.LETTER: "Commission's letter",
    Role.DECISION: "Commission's decision",
}


class Approval(NamedTuple):
    run: str
    role: Role
    who: str  # a party, a Member State or the Commission
    on: str
    by: str = ""
    note: str = ""
    reason: str = ""  # for an objection, a revocation, or an approval that supersedes another

    @classmethod
    def of(cls, record: OpinionRecord) -> "Approval":
        return cls(record.run, record.role, record.who, record.on.isoformat(), record.by, record.note, record.reason)


def opinions(journal: Journal) -> list[OpinionRecord]:
    """List all approvals, objections and revocations, oldest first."""
    return [record for record in journal.all_records if isinstance(record, OpinionRecord)]


@dataclass(frozen=True)
class Standing:
    """The approvals of one version of a run."""

    kind: RunKind
    required: dict[Role, list[str]]
    given: list[Approval]
    objections: list[Approval] = field(default_factory=list)
    taken_back: list[Approval] = field(default_factory=list)  # each with the reason for which it no longer holds
    notes: list[str] = field(default_factory=list)

    __repr__ = brief

    @classmethod
    def of(cls, run: Run, records: Iterable[OpinionRecord]) -> "Standing":
        """Work out where a run stands. Each one's latest word counts."""
        latest: dict[tuple[Role, str], OpinionRecord] = {}
        taken_back = []
        for record in records:
            if record.run != run.run:
                continue
            if earlier := latest.pop((record.role, record.who), None):
                taken_back.append(Approval.of(earlier)._replace(reason=record.reason or "agreed since"))
            if not isinstance(record, RevocationRecord):
                latest[record.role, record.who] = record
        given = [Approval.of(record) for record in latest.values() if isinstance(record, ApprovalRecord)]
        objections = [Approval.of(record) for record in latest.values() if isinstance(record, ObjectionRecord)]
        required = {role: possible_voices(run)[role] for role in run.rulebook.process.agreed_by.get(run.kind, ())}
        return cls(run.kind, required, given, objections, taken_back)

    @property
    def last_word(self) -> Approval | None:
        """The Commission's letter or decision; where the rules have none, the agreement that completed the list."""
        if self.required and _LAST_WORD[self.kind] not in self.required:
            needed = (approval for approval in self.given if approval.role in self.required)
            return None if self.missing else max(needed, key=lambda approval: approval.on)
        return next((approval for approval in self.given if approval.role == _LAST_WORD.get(self.kind)), None)

    @property
    def missing(self) -> dict[Role, list[str]]:
        have = {(approval.role, approval.who) for approval in self.given}
        lacking = {role: [who for who in needed if (role, who) not in have] for role, needed in self.required.items()}
        return {role: whom for role, whom in lacking.items() if whom}

    @property
    def missing_texts(self) -> list[str]:
        return [
            title(role) + ("" if whom == [COMMISSION] else f": {self.named(role, whom)}")
            for role, whom in self.missing.items()
        ]

    def named(self, role: Role, whom: list[str]) -> str:
        everyone = self.required.get(role, [])
        return (
            f"all {len(whom)} {title(role).replace('Reg', 'reg')}"
            if len(whom) > 3 and sorted(whom) == everyone
            else ", ".join(whom)
        )

    @property
    def status(self) -> str:
        objecting = f"; {', '.join(dict.fromkeys(o.who for o in self.objections))} objected" * bool(self.objections)
        if not (last := self.last_word):
            return ("Proposed" if self.required else "Provisional") + objecting
        if last.who != COMMISSION:
            return f"Agreed by all {title(last.role)} on {last.on}{objecting}"
        count = sum(map(len, self.missing.values()))
        although = f", although {count} agreement{'s are' if count > 1 else ' is'} missing" * bool(count)
        verb = "Agreed" if last.role == Role.LETTER else "Determined"
        return f"{verb} by the {title(last.role)} of {last.on}{although}{objecting}"

    def summary(self) -> dict[str, object]:
        words = {"approvals": self.given, "objections": self.objections, "taken_back": self.taken_back}
        listed = {name: [word._asdict() for word in found] for name, found in words.items()}
        return {"status": self.status, "missing": self.missing, **listed}


def title(role: Role) -> str:
    return _TITLES[role]


def possible_voices(run: Run) -> dict[Role, list[str]]:
    """Whose approval can be recorded, also where the rulebook does not need it."""
    return voices(run) | ({_LAST_WORD[run.kind]: [COMMISSION]} if run.kind in _LAST_WORD else {})


def voices(run: Run) -> dict[Role, list[str]]:
    """Who can agree to a run, or object to it."""
    return {
        Role.TSO: sorted({account.party for account in run.accounts}),
        Role.REGULATOR: sorted({account.member_state for account in run.accounts}),
    }
