"""How far the ledger has come through the timetable."""

from dataclasses import replace

from itc.core.choices import RunKind
from itc.inputs.config.folder import Config
from itc.lake.records import RunRecord
from itc.lake.store import Lake
from itc.ledger.dependencies import Dependency, balance_has_changed
from itc.settlement.staleness import OutOfDate, Staleness
from itc.settlement.timetable.steps import Step, StepKind


class Progress:
    """Says of each step of the timetable whether it is done, closed or out of date."""

    def __init__(self, lake: Lake, config: Config) -> None:
        self.lake = lake
        self.config = config
        self.staleness = Staleness(lake, config)
        self.ledger = self.staleness.ledger

    def run_of(self, step: Step) -> RunRecord | None:
        """Find the run with which this step was taken, if it was."""
        latest = self.ledger.latest(step.run_kind, step.period)
        if latest and step.kind == StepKind.REVISION and not self._is_revised(latest):
            return None
        return latest

    def _is_revised(self, forecast: RunRecord) -> bool:
        """Say whether a forecast counts as the revised one.

        It must have last year's balance, and be made after that clearing or be up to date on that year's data.
        """
        final = self.ledger.latest(RunKind.FINAL, forecast.year - 1)
        if final is None or balance_has_changed(self.ledger, forecast):
            return False
        if forecast.journal_entry > final.journal_entry:
            return True
        return forecast.reference == final.period and not self.staleness.of(forecast)

    def closed_by(self, step: Step) -> RunRecord | None:
        """Find the run after which this step can no longer be taken, if there is one."""
        if step.kind == StepKind.CLEARING:
            return None
        if step.kind == StepKind.REVISION:
            return next(iter(self.ledger.posted_in(step.period.year)), None)
        return self.ledger.latest(RunKind.FINAL, step.period.year)

    def is_open_month(self, step: Step) -> bool:
        """Say whether the step is a month of a year that is not cleared yet."""
        return step.kind == StepKind.MONTH and self.closed_by(step) is None

    def out_of_date(self, step: Step) -> OutOfDate | None:
        """Say why the run that now states this step's amounts is out of date, if it is."""
        clearing = self.closed_by(step) if step.kind == StepKind.MONTH else None
        entry = clearing or self.run_of(step)
        outdated = self.staleness.of(entry) if entry else None
        if not (outdated and clearing):
            return outdated
        # Of all that a clearing rests on, only its own readings concern one month.
        if str(step.period) not in outdated.months:
            return None
        return replace(outdated, changed=(Dependency.READINGS,), months=(str(step.period),))
