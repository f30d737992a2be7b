"""Looks at a run before it is posted, for signs that it is not what somebody meant."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import NamedTuple

from itc.core.choices import Role, RunKind
from itc.core.display import count_of
from itc.core.errors import Refusal
from itc.core.money import ZERO
from itc.inputs.config.settings import Controls, Hold, Settlement
from itc.lake.records import RunRecord
from itc.lake.store import Lake
from itc.ledger.changes import party_changes
from itc.ledger.postings import Ledger
from itc.ledger.runs import Run
from itc.ledger.stored_runs import load_run
from itc.settlement.approvals import standing_of
from itc.settlement.difference import Difference, since_run
from itc.settlement.drafts import Draft
from itc.settlement.intent import Intent
from itc.settlement.upgrades import COMMANDS
from itc.validation.findings import Finding, in_short

MOVES_SHOWN = 3


class Concern(NamedTuple):
    """Something about a run that may be a slip, and what follows from it."""

    text: str
    holds: bool  # an unattended run is left to a person
    is_grave: bool  # a person is asked first
    needs_reason: bool = True  # the person must say why, if it is grave and the controls are strict


class Held(Refusal):
    """An unattended run leaves this to a person."""

    difference: Difference | None = None


def review(lake: Lake, ledger: Ledger, drafts: Sequence[Draft], intent: Intent) -> None:
    """Look at the new runs before they are posted, and add what there is to say to each draft's notes.

    Raises `Held` if an unattended run should be left to a person, and `Refusal` if a rule or a person says no.
    """
    ledger.check_cash()
    settlement = drafts[0].job.config.settlement
    new = [draft for draft in drafts if draft.record]
    all_concerns = []
    for draft in new:
        run = draft.run
        before = ledger.before(run.run)
        check_fees(lake, before, run)
        if settlement.controls == Controls.STRICT and run.kind == RunKind.PROVISIONAL:
            check_letter(lake, before, run)
        found = [*_about_the_rate(draft, settlement), *concerns(lake, before, run, settlement)]
        errors = [finding for finding in draft.suspects if finding.holds and settlement.hold]
        if intent.unattended and (errors or any(concern.holds for concern in found)):
            raise hold(lake, new[0].run, run, before.latest(run.kind, run.period), found, errors)
        if intent.unattended:
            draft.notes.extend(f"Suspect in {run.period}: {line}" for line in in_short(draft.suspects))
        draft.notes.extend(concern.text for concern in found)
        all_concerns += found
    get_consent(all_concerns, intent, settlement)


def _about_the_rate(draft: Draft, settlement: Settlement) -> Iterator[Concern]:
    """Give a concern if the run would fix the year's rate on a forecast that is not up to date."""
    if stale := draft.stale_rate:
        yield Concern(stale.text, holds=settlement.hold is not None, is_grave=True, needs_reason=stale.is_wrong)


def concerns(lake: Lake, ledger: Ledger, run: Run, settlement: Settlement) -> Iterator[Concern]:
    """Compare a run with what was posted for its period. `ledger` is the ledger before the run."""
    versions = ledger.versions(run.kind, run.period)
    latest = ledger.latest(run.kind, run.period)
    void = ledger.voids.get(versions[-1].run) if versions else None
    if void:
        text = f"{void.run} was voided ({void.reason}), and this run would calculate its period again."
        yield Concern(text, holds=True, is_grave=False)
    if run.kind == RunKind.FORECAST:
        return
    yield from _repricing(lake, ledger, run, latest, settlement)
    if latest:
        old = load_run(lake, latest.run)
        yield from reopening(lake, old)
        if settlement.hold:
            yield from _large_change(old, run, settlement.hold)


def _repricing(
    lake: Lake, ledger: Ledger, run: Run, latest: RunRecord | None, settlement: Settlement
) -> Iterator[Concern]:
    """Give one concern if the run's period, or a month within it, was posted under other rules."""
    earlier = [latest] if latest else [entry for entry in ledger.current if entry.period.startswith(run.period)]
    for entry in earlier:
        if not entry.journal_entry:
            continue
        old = load_run(lake, entry.run)
        if changed := _changed_rules(old, run, is_repeat=bool(latest)):
            text = (
                f"{old.run} was posted under other rules, and this reprices it: {'; '.join(changed)}. "
                "To change the rules for later years only, use `years:` in settlement.yaml."
            )
            yield Concern(text, holds=settlement.hold is not None, is_grave=True)
            return


def reopening(lake: Lake, old: Run) -> Iterator[Concern]:
    """Give a concern if `old` is a clearing that all TSOs have agreed to, or that the Commission determined."""
    if old.kind != RunKind.FINAL:
        return
    if decision := standing_of(lake, old).last_word:
        closed = "the Commission determined" if decision.role == Role.DECISION else "all TSOs agreed to"
        yield Concern(f"This reopens {old.run}, which {closed} on {decision.on}.", holds=True, is_grave=True)


def _changed_rules(old: Run, new: Run, is_repeat: bool) -> list[str]:
    """Describe each rule that differs between two runs. `is_repeat` says that they are of one kind and period."""
    if old.terms.rulebook != new.terms.rulebook:
        return [f"the rulebook was {old.terms.rulebook} and is {new.terms.rulebook}"]
    # An option that the old revision did not have counts as its default.
    defaults: dict[str, object] = {name: option.default for name, option in new.rulebook.options.items()}
    old_rules = defaults | _rules_to_compare(old, is_repeat)
    changes = []
    for name, value in _rules_to_compare(new, is_repeat).items():
        if str(old_rules[name]) != str(value):
            changes.append(f"{name} was {old_rules[name] or 'not set'} and is {value or 'not set'}")
    return changes


def _rules_to_compare(run: Run, is_repeat: bool) -> dict[str, object]:
    """Collect a run's time zone and options by name, and for a repeat its revision."""
    terms = run.terms
    rules: dict[str, object] = {"time zone": terms.timezone}
    for name, option in run.rulebook.options.items():
        rules[name] = terms.options.get(name, terms.parameters.get(name, option.default))
    # A clearing has its own limit on estimates, and may be the first run under a later revision.
    if is_repeat:
        rules["revision"] = terms.revision
    else:
        rules["max_estimated_share"] = None
    return rules


def _large_change(old: Run, new: Run, hold: Hold) -> Iterator[Concern]:
    """Give one concern that names the largest moves, if any is large."""
    moves = list(_large_moves(old, new, hold))
    if not moves:
        return
    named = "; ".join(moves[:MOVES_SHOWN])
    if len(moves) > MOVES_SHOWN:
        named += f"; and {count_of(len(moves) - MOVES_SHOWN, 'more party', 'more parties')}"
    yield Concern(f"Against {old.run}, this moves {named}.", holds=True, is_grave=False)


def _large_moves(old: Run, new: Run, hold: Hold) -> Iterator[str]:
    """Describe each party whose net amount moves by more than `hold` allows, the largest move first."""
    size_eur: dict[str, Decimal] = {}
    for account in old.accounts:
        parts = (account.claim_eur, account.perimeter_eur, account.contribution_eur)
        size_eur[account.party] = size_eur.get(account.party, ZERO) + sum(map(abs, parts))
    for row in sorted(party_changes(old, new), key=lambda row: -abs(row["net_eur"])):
        if abs(row["net_eur"]) > max(hold.minimum_eur, hold.share * size_eur.get(row["party"], ZERO)):
            yield f"{row['party']} by EUR {row['net_eur']:+,}, to {row['net_after_eur']:,}"


def hold(
    lake: Lake, asked: Run, run: Run, latest: RunRecord | None, found: list[Concern], errors: list[Finding]
) -> Held:
    """Make the refusal that leaves `run` to a person, with the reasons and the command that would post `asked`."""
    difference = since_run(lake, latest, run) if latest else None
    lines = [concern.text for concern in found]
    if difference:
        lines += difference.cause_texts()
    lines += in_short(errors)
    if errors:
        lines.append('If the flagged input is correct, say why: `itc accept ID --reason "..."`.')
    command = f"itc {COMMANDS[asked.kind]} {asked.period}"
    lines.append(f"If that is intended, post it with `{command}`. If not, fix the config, or `itc withdraw` the file.")
    held = Held(*lines)
    held.difference = difference
    return held


def get_consent(found: Sequence[Concern], intent: Intent, settlement: Settlement) -> None:
    """Ask the person if a concern is grave. Refuse if they say no, or give no reason under strict controls."""
    if intent.dry_run or not any(concern.is_grave for concern in found):
        return
    grave = [concern.text for concern in found if concern.is_grave and concern.needs_reason]
    if grave and settlement.controls == Controls.STRICT and not intent.reason.strip():
        raise Refusal(*grave, 'The controls are strict. If this is intended, say why with --reason "...".')
    if intent.confirm and not intent.confirm([concern.text for concern in found]):
        raise Refusal("Nothing was posted.")


def check_letter(lake: Lake, ledger: Ledger, run: Run) -> None:
    """Refuse a month whose forecast lacks the Commission's letter, since payments begin only with it (Annex A, 3)."""
    if Role.LETTER not in run.rulebook.process.agreed_by[RunKind.FORECAST]:
        return
    year = run.period[:4]
    forecast = ledger.find(run.terms.forecast) if run.terms.forecast else ledger.latest(RunKind.FORECAST, year)
    if forecast and standing_of(lake, load_run(lake, forecast.run)).last_word:
        return
    first = "" if forecast else f"Run `itc forecast {year}`. "
    name = forecast.run if forecast else f"forecast-{year}"
    raise Refusal(
        f"The controls are strict, so {run.period} waits for the Commission's letter on the forecast (Annex A, 3). "
        f"{first}Record it with `itc approve {name} --letter --on DATE`."
    )


def check_fees(lake: Lake, ledger: Ledger, run: Run) -> None:
    """Refuse a run that would record other fees than its forecast, whose rates are what is charged."""
    fees = [charge.rate for charge in run.rulebook.charges if charge.rate]
    if not (run.terms.forecast and fees):
        return
    forecast = load_run(lake, run.terms.forecast)
    year = int(run.period[:4])
    for name in fees:
        was = forecast.terms.parameters.get(name)
        now = run.terms.parameters.get(name)
        if was == now:
            continue
        if any(entry.forecast for entry in ledger.posted_in(year)):
            way_out = f"take the year back with `itc void {forecast.run} --cascade` and forecast again"
        else:
            way_out = f"run `itc forecast {year}` again"
        raise Refusal(
            f"{name} is {_fee_text(now)}, but was {_fee_text(was)} in {forecast.run}, whose rates are charged. "
            f"Set it back for {year} in settlement.yaml, or {way_out}."
        )


def _fee_text(fee: Decimal | None) -> str:
    return "not set" if fee is None else str(fee)
