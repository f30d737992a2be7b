"""A year's first posting fixes its rate for good, so the forecast behind it is checked first."""

from itc.lake.store import Lake
from itc.ledger.book import Book
from itc.ledger.dependencies import balance_has_changed, overtaken_by
from itc.rules.terms import Terms
from itc.settlement.job import Job
from itc.settlement.staleness import Staleness


def stale_rate_warning(lake: Lake, job: Job, book: Book, terms: Terms) -> str | None:
    """Warn if this run would fix the rate of a forecast that is out of date, or that lacks last year's balance."""
    if terms.forecast is None:
        return None
    forecast = book.find(terms.forecast)
    if overtaken_by(book, forecast):
        return None
    year = forecast.year
    fixing = f"{job.period} fixes the rate of {year} at that of {forecast.run}"
    undoing = f"Once it is posted, only `itc void {forecast.run} --cascade` frees the rate."
    outdated = Staleness(lake, job.config, book).changes_since(forecast)
    if outdated:
        return f"{fixing}, which is out of date. {outdated.cause}. Run `{outdated.command}` first. {undoing}"
    if _awaits_its_balance(book, year - 1):
        return (
            f"{fixing}, which lacks the balance of {year - 1}. Run `itc clear {year - 1}` and "
            f"`itc forecast {year}` first. {undoing}"
        )
    return None


def _awaits_its_balance(book: Book, year: int) -> bool:
    """Whether a year was billed under carry-over and has no clearing that stands."""
    if book.latest("final", year):
        return False
    postings = [*book.posted_in(year), *book.versions("final", year)]
    return any(entry.recovery == "carry_over" for entry in postings)


def notes_on_next_forecasts(staleness: Staleness, cleared_years: list[int]) -> list[str]:
    """Name the forecasts whose balance has changed, now that these years were cleared or their clearings voided."""
    notes = []
    for year in cleared_years:
        forecast = staleness.book.latest("forecast", year + 1)
        if forecast is None or not balance_has_changed(staleness.book, forecast):
            continue
        if outdated := staleness.of(forecast):
            notes.append(str(outdated))
        elif note := staleness.fixed_rate_note(forecast):
            notes.append(note)
    return notes
