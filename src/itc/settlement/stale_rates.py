"""A year's first posting fixes its rate for good, so the forecast behind it is checked first."""

from dataclasses import dataclass

from itc.core.choices import RunKind
from itc.inputs.config.options import Recovery
from itc.lake.store import Lake
from itc.ledger.dependencies import balance_has_changed, overtaken_by
from itc.ledger.postings import Ledger
from itc.rules.terms import Terms
from itc.settlement.job import Job
from itc.settlement.staleness import OutOfDate, Staleness


@dataclass(frozen=True)
class StaleRate:
    """Why a run should not fix the year's rate yet."""

    text: str
    is_wrong: bool  # false if the forecast only waits for last year's clearing


def stale_rate(lake: Lake, job: Job, ledger: Ledger, terms: Terms) -> StaleRate | None:
    """Check whether this run would fix a rate that rests on inputs which have changed, or are still to come."""
    if terms.forecast is None:
        return None
    forecast = ledger.find(terms.forecast)
    if overtaken_by(ledger, forecast):
        return None
    year = forecast.year
    fixing = f"{job.period} fixes the rate of {year} at that of {forecast.run}"
    undoing = f"Once it is posted, only `itc void {forecast.run} --cascade` frees the rate."
    staleness = Staleness(lake, job.config, ledger)
    if clearing := _outdated_clearing_before(staleness, year):
        mend = f"Run `{clearing.command}` and `itc forecast {year}` first."
        return StaleRate(f"{fixing}, whose balance is out of date. {clearing.cause}. {mend} {undoing}", is_wrong=True)
    if outdated := staleness.changes_since(forecast):
        mend = f"Run `{outdated.command}` first."
        return StaleRate(f"{fixing}, which is out of date. {outdated.cause}. {mend} {undoing}", is_wrong=True)
    if _awaits_its_balance(ledger, year - 1):
        mend = f"Run `itc clear {year - 1}` and `itc forecast {year}` first."
        return StaleRate(f"{fixing}, which lacks the balance of {year - 1}. {mend} {undoing}", is_wrong=False)
    return None


def _outdated_clearing_before(staleness: Staleness, year: int) -> OutOfDate | None:
    """Find the first out-of-date clearing whose balance is carried, year by year, into this one."""
    first = None
    clearing = staleness.ledger.latest(RunKind.FINAL, year - 1)
    # One that is not in the journal yet has just been made.
    while clearing and clearing.recovery == Recovery.CARRY_OVER and clearing.journal_entry:
        first = staleness.of(clearing) or first
        clearing = staleness.ledger.latest(RunKind.FINAL, clearing.year - 1)
    return first


def _awaits_its_balance(ledger: Ledger, year: int) -> bool:
    """Say whether a year was billed under carry-over and has no clearing that stands."""
    if ledger.latest(RunKind.FINAL, year):
        return False
    postings = [*ledger.posted_in(year), *ledger.versions(RunKind.FINAL, year)]
    return any(entry.recovery == Recovery.CARRY_OVER for entry in postings)


def notes_on_next_forecasts(staleness: Staleness, cleared_years: list[int]) -> list[str]:
    """Name the forecasts whose balance has changed, now that these years were cleared or their clearings voided."""
    notes = []
    for year in cleared_years:
        forecast = staleness.ledger.latest(RunKind.FORECAST, year + 1)
        if forecast is None or not balance_has_changed(staleness.ledger, forecast):
            continue
        if outdated := staleness.of(forecast):
            notes.append(str(outdated))
        elif note := staleness.fixed_rate_note(forecast):
            notes.append(note)
    return notes
