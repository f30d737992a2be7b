"""Who has agreed to a run, and who is still missing (Annex A, 2, 3 and 5)."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

from itc.ledger.runs import Run

TSO, REGULATOR, LETTER, DECISION = "tso", "regulator", "letter", "decision"
COMMISSION = "Commission"
_LAST_WORD = {"forecast": LETTER, "final": DECISION}
_TITLES = {TSO: "TSOs", REGULATOR: "Regulators", LETTER: "Commission's letter", DECISION: "Commission's decision"}


class Approval(NamedTuple):
    run: str
    role: str
    who: str  # a party, a Member State or the Commission
    on: str
    by: str = ""
    note: str = ""


@dataclass(frozen=True)
class Standing:
    """The approvals of one version of a run."""

    kind: str
    required: dict[str, list[str]]
    given: list[Approval]

    @classmethod
    def of(cls, run: Run, records: Iterable[dict[str, Any]]) -> "Standing":
        given = [
            Approval(*(record[name] for name in Approval._fields)) for record in records if record["run"] == run.run
        ]
        if run.kind not in _LAST_WORD:
            return cls(run.kind, {}, given)
        required = {
            TSO: sorted({account.party for account in run.accounts}),
            REGULATOR: sorted({account.member_state for account in run.accounts}),
            _LAST_WORD[run.kind]: [COMMISSION],
        }
        return cls(run.kind, required, given)

    @property
    def missing(self) -> dict[str, list[str]]:
        have = {(approval.role, approval.who) for approval in self.given}
        lacking = {role: [who for who in needed if (role, who) not in have] for role, needed in self.required.items()}
        return {role: whom for role, whom in lacking.items() if whom}

    @property
    def missing_texts(self) -> list[str]:
        return [
            title(role) + ("" if whom == [COMMISSION] else f": {', '.join(whom)}")
            for role, whom in self.missing.items()
        ]

    @property
    def status(self) -> str:
        if not self.required:
            return "Provisional"
        last = next((approval for approval in self.given if approval.role == _LAST_WORD[self.kind]), None)
        if last is None:
            return "Proposed"
        return f"{'Agreed' if last.role == LETTER else 'Determined'} by the {title(last.role)} of {last.on}"


def title(role: str) -> str:
    return _TITLES[role]
