"""Records approvals, objections and their revocation in the journal."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date

from itc.core.choices import Choice, Role, RunKind
from itc.core.errors import Faults, Refusal, nearest, quoted, required_reason
from itc.core.periods import Period
from itc.lake.records import ApprovalRecord, ObjectionRecord, OpinionRecord, RevocationRecord
from itc.lake.store import Lake, Transaction
from itc.ledger.approvals import Approval, Standing, opinions, possible_voices, title, voices
from itc.ledger.postings import Ledger, read_ledger
from itc.ledger.runs import Run
from itc.ledger.stored_runs import load_run

EVERYONE = "all"
_MOST_NOTES = 4


class Action(Choice):
    """What somebody can say about a run."""

    AGREE = "agree"
    SUPERSEDE = "supersede"  # agree, in place of an earlier approval
    REVOKE = "revoke"
    OBJECT = "object"

    @property
    def is_approval(self) -> bool:
        """Say whether this action agrees to the run."""
        return self in (Action.AGREE, Action.SUPERSEDE)


_RECORDS: dict[Action, type[OpinionRecord]] = {
    Action.AGREE: ApprovalRecord,
    Action.SUPERSEDE: ApprovalRecord,
    Action.REVOKE: RevocationRecord,
    Action.OBJECT: ObjectionRecord,
}


@dataclass(frozen=True)
class OpinionRequest:
    """What somebody said about a run."""

    action: Action
    who: Mapping[Role, Sequence[str]]  # parties or states, for each role
    on: date
    by: str = ""
    note: str = ""
    reason: str = ""


def action_named(name: str) -> Action:
    """Find the action of this name, or refuse with the list of choices."""
    try:
        return Action(name)
    except ValueError:
        choices = ", ".join(action.value for action in Action)
        raise Refusal(f"The action cannot be {name!r}. Choose one of: {choices}.") from None


def speakers(tsos: Sequence[str], regulators: Sequence[str], letter: bool, decision: bool) -> dict[Role, Sequence[str]]:
    """Sort who speaks by their roles."""
    return {
        Role.TSO: tsos,
        Role.REGULATOR: regulators,
        Role.LETTER: [EVERYONE] if letter else [],
        Role.DECISION: [EVERYONE] if decision else [],
    }


def standing_of(lake: Lake, run: Run) -> Standing:
    """Work out who has agreed to a run, who objects, and whose approval is still missing."""
    return Standing.of(run, opinions(lake.journal))


def record_opinion(transaction: Transaction, name: str, word: OpinionRequest, today: date) -> Standing:
    """Record an approval, an objection or a revocation for the run `name`, and return its new standing.

    An approval that is already recorded stays as it is, unless the new one supersedes it.
    """
    ledger = read_ledger(transaction.lake)
    entry = ledger.find(name)
    run = load_run(transaction.lake, entry.run)
    standing = standing_of(transaction.lake, run)
    _check_word(ledger, run, standing, word)
    _check_day(run, word, today)
    notes = _add_records(transaction, run, standing, word)
    if word.action == Action.REVOKE and not transaction.records:
        raise Refusal(f"{run.run} has no such approval or objection to revoke. `itc report {run.run}` lists them.")
    if latest := ledger.replacement_of(entry):
        notes.append(f"{run.run} was replaced by {latest.run}, which needs its own approvals.")
    after = standing_of(transaction.preview(), run)
    notes = list(dict.fromkeys(notes))
    if standing.last_word and not after.last_word and Role.LETTER in standing.required:
        months = [posted.run for posted in ledger.posted_in(entry.year) if posted.kind == RunKind.PROVISIONAL]
        if months:
            notes.append(f"These months are now posted without the Commission's letter: {', '.join(months)}.")
    if len(notes) > _MOST_NOTES:
        notes = [*notes[:2], "And so have others.", notes[-1]]
    return replace(after, notes=notes)


def _check_word(ledger: Ledger, run: Run, standing: Standing, word: OpinionRequest) -> None:
    """Refuse a word that the run cannot take, or that lacks its speaker or its reason."""
    if word.action.is_approval and not standing.required:
        raise Refusal(f"{run.run} is provisional and needs no approval. Forecasts and clearings do.")
    if word.action != Action.REVOKE and run.run in ledger.voids:
        raise Refusal(f"{run.run} is void. Make the run again, and record this for the new version.")
    if not any(word.who.values()):
        raise Refusal("Say who agreed or objected: --tso PARTY, --regulator STATE, --letter or --decision.")
    if word.action != Action.AGREE:
        required_reason(word.reason)


def _add_records(transaction: Transaction, run: Run, standing: Standing, word: OpinionRequest) -> list[str]:
    """Add a record for each speaker whose word changes something, and return notes for the user."""
    notes = []
    said = {(earlier.role, earlier.who): earlier for earlier in (*standing.given, *standing.objections)}
    for role, code in dict.fromkeys(_named_speakers(run, standing, word)):
        if word.action.is_approval and role not in standing.required:
            notes.append(
                f"{run.terms.rulebook} does not need the {title(role)}. It is recorded, but changes no status."
            )
        record = _RECORDS[word.action](
            run=run.run,
            input_sha256=run.input_sha256,
            role=role,
            who=code,
            on=word.on,
            by=word.by,
            note=word.note,
            reason=word.reason,
        )
        earlier = said.get((role, code))
        if earlier is None:
            if word.action != Action.REVOKE:
                transaction.records.append(record)
        elif word.action == Action.AGREE and earlier in standing.given:
            notes.append(f"{code} had already agreed, on {earlier.on}. That stands; --supersede replaces it.")
        elif earlier != Approval.of(record):
            transaction.records.append(record)
    return notes


def _check_day(run: Run, word: OpinionRequest, today: date) -> None:
    """Refuse a date on which the word cannot have been given."""
    period = Period.parse(run.period)
    if word.on > today:
        raise Refusal(f"{word.on} is in the future. Record an approval once it has been given.")
    if word.action == Action.REVOKE:
        return
    if run.kind == RunKind.FINAL and word.on <= period.last_day:
        raise Refusal(f"{run.run} cannot have been approved on {word.on}, before its year was over. Check --on.")
    # A forecast is made in the year before its own.
    earliest = period.shifted(-12) if run.kind == RunKind.FORECAST else period
    if word.on < earliest.first_day and word.on != today:
        raise Refusal(f"{word.on} is long before {run.run} could have been made. Check the year in --on.")


def _named_speakers(run: Run, standing: Standing, word: OpinionRequest) -> Iterator[tuple[Role, str]]:
    """Give the role and code of each speaker, with `all` spelt out. At the end, refuse those who have no voice."""
    faults = Faults()
    possible = voices(run) if word.action == Action.OBJECT else possible_voices(run)
    for role, names in word.who.items():
        if names and role not in possible:
            if word.action == Action.OBJECT:
                faults.add("Only a TSO or a regulator can object.")
            else:
                last_role = list(possible)[-1]
                faults.add(f"{run.run} is approved by the {title(last_role)}, not by the {title(role)}.")
            continue
        for name in names:
            known = {code.upper(): code for code in possible[role]}
            if name.lower() == EVERYONE:
                objecting = {objection.who for objection in standing.objections if objection.role == role}
                for code in known.values():
                    # An approval by `all` must not wipe out an objection unnoticed.
                    if not (word.action.is_approval and code in objecting):
                        yield role, code
            elif name.upper() in known:
                yield role, known[name.upper()]
            else:
                faults.add(
                    f"{quoted(name)} is not among the {title(role)} of {run.run}. {nearest(name.upper(), known)}"
                )
    faults.refuse_if_any()
