"""Who has agreed to a run, and who is still missing (Annex A, 2, 3 and 5)."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from itc.core.display import brief
from itc.ledger.runs import Run

TSO, REGULATOR, LETTER, DECISION = "tso", "regulator", "letter", "decision"
COMMISSION = "Commission"
APPROVAL, OBJECTION, REVOCATION = RECORDS = ("approval", "objection", "revocation")
_LAST_WORD = {"forecast": LETTER, "final": DECISION}
_TITLES = {TSO: "TSOs", REGULATOR: "Regulators", LETTER: "Commission's letter", DECISION: "Commission's decision"}


class Approval(NamedTuple):
    run: str
    role: str
    who: str  # a party, a Member State or the Commission
    on: str
    by: str = ""
    note: str = ""
    reason: str = ""  # for an objection, a revocation, or an approval that supersedes another


@dataclass(frozen=True)
class Standing:
    """The approvals of one version of a run."""

    kind: str
    required: dict[str, list[str]]
    given: list[Approval]
    objections: list[Approval] = field(default_factory=list)
    taken_back: list[Approval] = field(default_factory=list)  # each with the reason for which it no longer holds
    notes: list[str] = field(default_factory=list)

    __repr__ = brief

    @classmethod
    def of(cls, run: Run, records: Iterable[dict[str, Any]]) -> "Standing":
        """Each one's latest word counts."""
        words: dict[tuple[str, str], tuple[str, Approval]] = {}
        taken_back = []
        for record in (record for record in records if record["run"] == run.run):
            word = Approval(*(record.get(name, "") for name in Approval._fields))
            if earlier := words.pop((word.role, word.who), None):
                taken_back.append(earlier[1]._replace(reason=word.reason or "agreed since"))
            if record["type"] != REVOCATION:
                words[word.role, word.who] = record["type"], word
        given, objections = (
            [word for kind, word in words.values() if kind == wanted] for wanted in (APPROVAL, OBJECTION)
        )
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
    def missing(self) -> dict[str, list[str]]:
        have = {(approval.role, approval.who) for approval in self.given}
        lacking = {role: [who for who in needed if (role, who) not in have] for role, needed in self.required.items()}
        return {role: whom for role, whom in lacking.items() if whom}

    @property
    def missing_texts(self) -> list[str]:
        return [
            title(role) + ("" if whom == [COMMISSION] else f": {self.named(role, whom)}")
            for role, whom in self.missing.items()
        ]

    def named(self, role: str, whom: list[str]) -> str:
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
        verb = "Agreed" if last.role == LETTER else "Determined"
        return f"{verb} by the {title(last.role)} of {last.on}{although}{objecting}"

    def summary(self) -> dict[str, Any]:
        words = {"approvals": self.given, "objections": self.objections, "taken_back": self.taken_back}
        listed = {name: [word._asdict() for word in found] for name, found in words.items()}
        return {"status": self.status, "missing": self.missing} | listed


def title(role: str) -> str:
    return _TITLES[role]


def possible_voices(run: Run) -> dict[str, list[str]]:
    """Whose approval can be recorded, also where the rulebook does not need it."""
    return voices(run) | ({_LAST_WORD[run.kind]: [COMMISSION]} if run.kind in _LAST_WORD else {})


def voices(run: Run) -> dict[str, list[str]]:
    """Who can agree to a run, or object to it."""
    return {
        TSO: sorted({account.party for account in run.accounts}),
        REGULATOR: sorted({account.member_state for account in run.accounts}),
    }
