"""Which runs may follow which."""

from itc.core.choices import RunKind
from itc.core.errors import Refusal
from itc.core.periods import Period
from itc.inputs.config.options import Recovery
from itc.lake.records import RunRecord
from itc.ledger.book import Book


def check_turn(book: Book, kind: RunKind, period: Period) -> None:
    if kind == RunKind.PROVISIONAL:
        _check_month(book, period)
    elif kind == RunKind.FINAL:
        _check_clearing(book, period.year)


def out_of_turn(book: Book, kind: RunKind, period: Period) -> str | None:
    try:
        check_turn(book, kind, period)
    except Refusal as refusal:
        return str(refusal)
    return None


def _check_month(book: Book, month: Period) -> None:
    if final := book.latest(RunKind.FINAL, month.year):
        raise Refusal(
            f"{month.year} is cleared ({final.run}), so its months are closed. "
            f"To correct it, run `itc clear {month.year}`. If it was cleared by mistake, `itc void {final.run}`."
        )


def _check_clearing(book: Book, year: int) -> None:
    if (posted := book.posted_in(year - 1)) and not book.latest(RunKind.FINAL, year - 1):
        raise Refusal(
            f"{year - 1} has postings but no clearing. Run `itc clear {year - 1}` first. "
            f"If they were a mistake, take each back: `itc void {posted[-1].run}`."
        )
    last = max((cleared for cleared in book.cleared_years if cleared < year), default=year - 1)
    if last < year - 1 and book.carried_out_of(last):
        raise Refusal(
            f"{last} carries a balance into {last + 1}, which is not cleared. Run `itc clear {last + 1}` first."
        )


def rate_fixed_by(book: Book, year: int, rulebook: str) -> RunRecord | None:
    """The first posting of the year that charged a forecast's rate."""
    return next((entry for entry in book.posted_in(year) if entry.forecast and entry.rulebook == rulebook), None)


def check_forecast(book: Book, year: int, rulebook: str) -> None:
    if fixed := rate_fixed_by(book, year, rulebook):
        raise Refusal(
            f"The rate for {year} is fixed: {fixed.run} was posted at the rate of {fixed.forecast}. "
            f"Any difference is carried over by `itc clear {year}`. "
            f"If that forecast was a mistake, `itc void {fixed.forecast}` names what must go with it."
        )


def forecast_in_force(book: Book, year: int, rulebook: str) -> RunRecord:
    forecasts = [
        entry
        for entry in book.standing
        if (entry.kind, entry.year, entry.rulebook, entry.recovery)
        == (RunKind.FORECAST, year, rulebook, Recovery.CARRY_OVER)
    ]
    if not forecasts:
        raise Refusal(
            f"Under carry-over the forecast sets the rate, and {year} has no such forecast for {rulebook}. "
            f"Run `itc forecast {year}` first."
        )
    return forecasts[-1]
