"""What each kind of run rests on. Commands, the scheduler, the calendar and the documents all go by this."""

from itc.core.choices import Choice, RunKind
from itc.inputs.config.options import Recovery
from itc.lake.records import RunRecord
from itc.ledger.order import rate_fixed_by
from itc.ledger.postings import Ledger


class Dependency(Choice):
    """Something that a run's amounts follow from."""

    READINGS = "readings"  # of its period, or of a forecast's reference months
    CONFIG = "config"  # costs, parties, borders and rules
    BALANCE = "balance"  # what last year's clearing carried out
    RATE = "rate"  # the year's forecast


_RESTS_ON = {
    RunKind.FORECAST: {Dependency.READINGS, Dependency.CONFIG, Dependency.BALANCE},
    RunKind.PROVISIONAL: {Dependency.READINGS, Dependency.CONFIG, Dependency.RATE},
    RunKind.FINAL: {Dependency.READINGS, Dependency.CONFIG, Dependency.BALANCE, Dependency.RATE},
}


def rests_on(kind: RunKind, recovery: Recovery) -> set[Dependency]:
    """Say what a kind of run depends on. A forecast's rate is only charged under carry-over."""
    if recovery == Recovery.CARRY_OVER:
        return set(_RESTS_ON[kind])
    return _RESTS_ON[kind] - {Dependency.RATE}


def balance_has_changed(ledger: Ledger, entry: RunRecord) -> bool:
    """Whether last year carries out another balance than the one that this run took in."""
    if Dependency.BALANCE not in rests_on(entry.kind, entry.recovery):
        return False
    last_year = entry.year - 1
    return ledger.before(entry.run).carried_out_of(last_year) != ledger.carried_out_of(last_year)


def overtaken_by(ledger: Ledger, forecast: RunRecord) -> RunRecord | None:
    """Find the posting after which a forecast is history. Under carry-over, it is the one that fixed the rate."""
    if forecast.recovery == Recovery.CARRY_OVER:
        return rate_fixed_by(ledger, forecast.year, forecast.rulebook)
    return next(iter(ledger.posted_in(forecast.year)), None)


def runs_in_force(ledger: Ledger) -> list[RunRecord]:
    """List the runs that should follow their inputs: those that say what is owed, and forecasts still to be used."""
    years = sorted({entry.year for entry in ledger.standing if entry.kind == RunKind.FORECAST})
    forecasts = []
    for year in years:
        forecast = ledger.latest(RunKind.FORECAST, year)
        if forecast and not overtaken_by(ledger, forecast):
            forecasts.append(forecast)
    return [*ledger.current, *forecasts]
