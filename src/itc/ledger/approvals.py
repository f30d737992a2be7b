"""Who has agreed to a run, and who is still missing (Annex A, 2, 3 and 5)."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from itc.core.choices import Role, RunKind
from itc.core.display import brief_repr
from itc.lake.journal import Journal
from itc.lake.records import ApprovalRecord, ObjectionRecord, OpinionRecord, RevocationRecord
from itc.ledger.runs import Run

COMMISSION = "Commission"
_LAST_WORD = {RunKind.FORECAST: Role.LETTER, RunKind.FINAL: Role.DECISION}
_LONGEST_LIST_OF_ALL = 3  # if there are more of a role and all are meant, they are counted and not named
_TITLES = {
    Role.TSO: "TSOs",
    Role.REGULATOR: "Regulators",
    Role.LETTER: "Commission's letter",
    Role.DECISION: "Commission's decision",
}


class Approval(NamedTuple):
    """What one TSO, regulator or the Commission has said about a run: an approval or an objection."""

    run: str
    role: Role
    who: str  # a party, a Member State or the Commission
    on: str
    by: str = ""
    note: str = ""
    reason: str = ""  # for an objection, a revocation, or an approval that supersedes another

    @classmethod
    def of(cls, record: OpinionRecord) -> "Approval":
        """Take the fields of a journal record, with its date as text."""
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

    __repr__ = brief_repr

    @classmethod
    def of(cls, run: Run, records: Iterable[OpinionRecord]) -> "Standing":
        """Work out where a run stands. Of each TSO, regulator or the Commission, the latest word counts."""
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
            if self.missing:
                return None
            needed = [approval for approval in self.given if approval.role in self.required]
            return max(needed, key=lambda approval: approval.on)
        return next((approval for approval in self.given if approval.role == _LAST_WORD.get(self.kind)), None)

    @property
    def missing(self) -> dict[Role, list[str]]:
        """Those whose approval is required and not given, by role."""
        given = {(approval.role, approval.who) for approval in self.given}
        missing = {}
        for role, required in self.required.items():
            lacking = [who for who in required if (role, who) not in given]
            if lacking:
                missing[role] = lacking
        return missing

    @property
    def missing_texts(self) -> list[str]:
        """The missing approvals in words, one text for each role."""
        texts = []
        for role, whom in self.missing.items():
            if whom == [COMMISSION]:
                texts.append(title(role))
            else:
                texts.append(f"{title(role)}: {self.named(role, whom)}")
        return texts

    def named(self, role: Role, whom: list[str]) -> str:
        """Name some of a role in a list, or as "all 34 TSOs" if they are many and none is left out."""
        everyone = self.required.get(role, [])
        if len(whom) > _LONGEST_LIST_OF_ALL and sorted(whom) == everyone:
            return f"all {len(whom)} {title(role).replace('Reg', 'reg')}"
        return ", ".join(whom)

    @property
    def status(self) -> str:
        """Where the run stands, in one line, with any who objected."""
        status = self._agreement_text()
        if self.objections:
            objectors = dict.fromkeys(objection.who for objection in self.objections)
            status += f"; {', '.join(objectors)} objected"
        return status

    def _agreement_text(self) -> str:
        """Say whether the run is agreed, by whom and when."""
        last = self.last_word
        if last is None:
            return "Proposed" if self.required else "Provisional"
        if last.who != COMMISSION:
            return f"Agreed by all {title(last.role)} on {last.on}"
        verb = "Agreed" if last.role == Role.LETTER else "Determined"
        text = f"{verb} by the {title(last.role)} of {last.on}"
        missing_count = sum(len(whom) for whom in self.missing.values())
        if missing_count == 1:
            text += ", although 1 agreement is missing"
        elif missing_count > 1:
            text += f", although {missing_count} agreements are missing"
        return text

    def summary(self) -> dict[str, object]:
        """Give the public JSON form of the approvals."""
        return {
            "status": self.status,
            "missing": self.missing,
            "approvals": [approval._asdict() for approval in self.given],
            "objections": [objection._asdict() for objection in self.objections],
            "taken_back": [opinion._asdict() for opinion in self.taken_back],
        }


def title(role: Role) -> str:
    """Give the heading under which a role is shown, such as "Regulators"."""
    return _TITLES[role]


def possible_voices(run: Run) -> dict[Role, list[str]]:
    """List by role all whose approval can be recorded, also where the rulebook does not need it."""
    possible = voices(run)
    if run.kind in _LAST_WORD:
        possible[_LAST_WORD[run.kind]] = [COMMISSION]
    return possible


def voices(run: Run) -> dict[Role, list[str]]:
    """List the TSOs and the regulators that can agree to a run, or object to it."""
    return {
        Role.TSO: sorted({account.party for account in run.accounts}),
        Role.REGULATOR: sorted({account.member_state for account in run.accounts}),
    }
