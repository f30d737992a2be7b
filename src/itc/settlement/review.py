"""The look at a run before it is posted: is this what somebody meant?"""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import NamedTuple

from itc.core.choices import Role, RunKind
from itc.core.errors import Refusal
from itc.core.money import ZERO
from itc.inputs.config.settings import Controls, Hold, Settlement
from itc.lake.records import RunRecord
from itc.lake.store import Lake
from itc.ledger.book import Book
from itc.ledger.changes import party_changes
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
    text: str
    holds: bool  # an unattended run
    is_grave: bool  # a person is asked first
    needs_reason: bool = True  # if it is grave and the controls are strict


class Held(Refusal):
    """An unattended run leaves this to a person."""

    difference: Difference | None = None


def review(lake: Lake, book: Book, drafts: Sequence[Draft], intent: Intent) -> None:
    """Look at the new runs before they are posted, and add what there is to say to each draft's notes.

    Raises `Held` if an unattended run should be left to a person, and `Refusal` if a rule or a person says no.
    """
    book.check_cash()
    settlement = drafts[0].job.config.settlement
    new = [draft for draft in drafts if draft.record]
    all_concerns = []
    for draft in new:
        run = draft.run
        before = book.before(run.run)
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
    if stale := draft.stale_rate:
        yield Concern(stale.text, holds=settlement.hold is not None, is_grave=True, needs_reason=stale.is_wrong)


def concerns(lake: Lake, book: Book, run: Run, settlement: Settlement) -> Iterator[Concern]:
    """`book` is the ledger before the run."""
    versions, latest = book.versions(run.kind, run.period), book.latest(run.kind, run.period)
    if versions and (void := book.voids.get(versions[-1].run)):
        yield Concern(f"{void.run} was voided ({void.reason}), and this makes the period again.", True, False)
    if run.kind == RunKind.FORECAST:
        return
    is_on = settlement.hold is not None
    earlier = [latest] if latest else [entry for entry in book.current if entry.period.startswith(run.period)]
    for old in (load_run(lake, entry.run) for entry in earlier if entry.journal_entry):
        if changed := _other_rules(old, run, is_repeat=bool(latest)):
            text = f"{old.run} was posted under other rules, and this reprices it: {'; '.join(changed)}."
            yield Concern(
                f"{text} To change the rules for later years only, use `years:` in settlement.yaml.", is_on, True
            )
            break
    if latest:
        old = load_run(lake, latest.run)
        yield from reopening(lake, old)
        if settlement.hold and (moves := list(_large_moves(old, run, settlement.hold))):
            more = f"; and {len(moves) - MOVES_SHOWN} more parties" * (len(moves) > MOVES_SHOWN)
            yield Concern(f"Against {old.run}, this moves {'; '.join(moves[:MOVES_SHOWN])}{more}.", True, False)


def reopening(lake: Lake, old: Run) -> Iterator[Concern]:
    if old.kind == RunKind.FINAL and (decision := standing_of(lake, old).last_word):
        closed = "the Commission determined" if decision.role == Role.DECISION else "all TSOs agreed to"
        yield Concern(f"This reopens {old.run}, which {closed} on {decision.on}.", True, True)


def _other_rules(old: Run, new: Run, is_repeat: bool) -> list[str]:
    def rules(run: Run) -> dict[str, object]:
        terms = run.terms
        options: dict[str, object] = {}
        for name, option in run.rulebook.options.items():
            options[name] = terms.options.get(name, terms.parameters.get(name, option.default))
        # A clearing has its own limit on estimates, and may be the first run under a later revision.
        own: dict[str, object] = {"revision": terms.revision} if is_repeat else {"max_estimated_share": None}
        return {"time zone": terms.timezone, **options, **own}

    if old.terms.rulebook != new.terms.rulebook:
        return [f"the rulebook was {old.terms.rulebook} and is {new.terms.rulebook}"]
    was, now = rules(old), rules(new)
    was = {name: option.default for name, option in new.rulebook.options.items()} | was
    return [f"{n} was {was[n] or 'not set'} and is {now[n] or 'not set'}" for n in now if str(was[n]) != str(now[n])]


def _large_moves(old: Run, new: Run, hold: Hold) -> Iterator[str]:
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
    difference = since_run(lake, latest, run) if latest else None
    command = f"itc {COMMANDS[asked.kind]} {asked.period}"
    held = Held(
        *(concern.text for concern in found),
        *(difference.cause_texts() if difference else []),
        *in_short(errors),
        *['If such a finding is right, say why: `itc accept ID --reason "..."`.'] * bool(errors),
        f"If that is meant, post it with `{command}`. If not, fix the config, or `itc withdraw` the file.",
    )
    held.difference = difference
    return held


def get_consent(found: Sequence[Concern], intent: Intent, settlement: Settlement) -> None:
    if intent.dry_run or not any(concern.is_grave for concern in found):
        return
    grave = [concern.text for concern in found if concern.is_grave and concern.needs_reason]
    if grave and settlement.controls == Controls.STRICT and not intent.reason.strip():
        raise Refusal(*grave, 'The controls are strict. If this is meant, say why with --reason "...".')
    if intent.confirm and not intent.confirm([concern.text for concern in found]):
        raise Refusal("Nothing was posted.")


def check_letter(lake: Lake, book: Book, run: Run) -> None:
    """Annex A, 3: payments begin once the Commission has agreed to the forecast."""
    if Role.LETTER not in run.rulebook.process.agreed_by[RunKind.FORECAST]:
        return
    year = run.period[:4]
    forecast = book.find(run.terms.forecast) if run.terms.forecast else book.latest(RunKind.FORECAST, year)
    if not (forecast and standing_of(lake, load_run(lake, forecast.run)).last_word):
        first = "" if forecast else f"Run `itc forecast {year}`. "
        raise Refusal(
            f"The controls are strict, so {run.period} waits for the Commission's letter on the forecast (Annex A, 3). "
            f"{first}Record it with `itc approve {forecast.run if forecast else f'forecast-{year}'} "
            "--letter --on DATE`."
        )


def check_fees(lake: Lake, book: Book, run: Run) -> None:
    """The forecast's rates are what is charged, so a run must not record other fees."""
    fees = [charge.rate for charge in run.rulebook.charges if charge.rate]
    if not (run.terms.forecast and fees):
        return
    forecast, year = load_run(lake, run.terms.forecast), int(run.period[:4])
    for name in fees:
        was, now = (side.terms.parameters.get(name) for side in (forecast, run))
        if was != now:
            way_out = (
                f"take the year back with `itc void {forecast.run} --cascade` and forecast again"
                if any(entry.forecast for entry in book.posted_in(year))
                else f"run `itc forecast {year}` again"
            )
            raise Refusal(
                f"{name} is {'not set' if now is None else now}, but was {'not set' if was is None else was} in "
                f"{forecast.run}, whose rates are charged. Set it back for {year} in settlement.yaml, or {way_out}."
            )
