"""Which runs may follow which."""

from itc.core.choices import RunKind
from itc.core.errors import Refusal
from itc.core.periods import Period
from itc.inputs.config.options import Recovery
from itc.lake.records import RunRecord
from itc.ledger.postings import Ledger


def check_turn(ledger: Ledger, kind: RunKind, period: Period) -> None:
    """Refuse a month or a clearing that may not be posted after what the ledger holds."""
    if kind == RunKind.PROVISIONAL:
        _check_month(ledger, period)
    elif kind == RunKind.FINAL:
        _check_clearing(ledger, period.year)


def out_of_turn(ledger: Ledger, kind: RunKind, period: Period) -> str | None:
    """Say why `check_turn` would refuse a run, or give None if it would not."""
    try:
        check_turn(ledger, kind, period)
    except Refusal as refusal:
        return str(refusal)
    return None


def _check_month(ledger: Ledger, month: Period) -> None:
    """Refuse a month whose year is cleared."""
    if final := ledger.latest(RunKind.FINAL, month.year):
        raise Refusal(
            f"{month.year} is cleared ({final.run}), so its months are closed. "
            f"To correct it, run `itc clear {month.year}`. If it was cleared by mistake, run `itc void {final.run}`."
        )


def _check_clearing(ledger: Ledger, year: int) -> None:
    """Refuse a clearing while an earlier year still has postings or a balance to be cleared."""
    posted = ledger.posted_in(year - 1)
    if posted and not ledger.latest(RunKind.FINAL, year - 1):
        raise Refusal(
            f"{year - 1} has postings but no clearing. Run `itc clear {year - 1}` first. "
            f"If they were a mistake, take each back: `itc void {posted[-1].run}`."
        )
    last = max((cleared for cleared in ledger.cleared_years if cleared < year), default=year - 1)
    if last < year - 1 and ledger.carried_out_of(last):
        raise Refusal(
            f"{last} carries a balance into {last + 1}, which is not cleared. Run `itc clear {last + 1}` first."
        )


def rate_fixed_by(ledger: Ledger, year: int, rulebook: str) -> RunRecord | None:
    """Find the first posting of the year that charged a forecast's rate."""
    return next((entry for entry in ledger.posted_in(year) if entry.forecast and entry.rulebook == rulebook), None)


def check_forecast(ledger: Ledger, year: int, rulebook: str) -> None:
    """Refuse a new forecast for a year whose rate a posting has fixed."""
    if fixed := rate_fixed_by(ledger, year, rulebook):
        raise Refusal(
            f"The rate for {year} is fixed: {fixed.run} was posted at the rate of {fixed.forecast}. "
            f"Any difference is carried over by `itc clear {year}`. "
            f"If that forecast was a mistake, `itc void {fixed.forecast}` lists the runs that must be voided with it."
        )


def forecast_in_force(ledger: Ledger, year: int, rulebook: str) -> RunRecord:
    """Find the latest standing forecast that sets a year's rate under carry-over, or refuse."""
    forecasts = []
    for entry in ledger.standing:
        is_forecast_of_year = entry.kind == RunKind.FORECAST and entry.year == year
        if is_forecast_of_year and entry.rulebook == rulebook and entry.recovery == Recovery.CARRY_OVER:
            forecasts.append(entry)
    if not forecasts:
        raise Refusal(
            f"Under carry-over the forecast sets the rate, and {year} has no such forecast for {rulebook}. "
            f"Run `itc forecast {year}` first."
        )
    return forecasts[-1]
