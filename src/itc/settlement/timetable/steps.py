"""The steps of the timetable, with their dates and what each waits for."""

from dataclasses import dataclass
from datetime import date, timedelta

from itc.core.choices import Choice, RunKind
from itc.core.periods import LAST_YEAR, Period
from itc.inputs.config.folder import Config
from itc.ledger.dependencies import Dependency, rests_on
from itc.ledger.postings import Ledger

# Costs must be collected from every party, so a year is announced this long before its forecast is due.
NOTICE_FOR_COSTS = timedelta(days=90)


class StepKind(Choice):
    """What a step does. Steps that are due on the same day are taken in this order."""

    MONTH = "month"
    FORECAST = "forecast"
    CLEARING = "clearing"
    REVISION = "revised forecast"


@dataclass(frozen=True)
class Step:
    """One run that the timetable asks for, and the day on which it is due."""

    kind: StepKind
    period: Period
    due: date

    def __str__(self) -> str:
        return f"{self.kind} {self.period}"

    @property
    def deadline(self) -> date:
        """Give the last day before the step is late. Annex A names only the month, so it is that month's last."""
        return Period.of(self.due.year, self.due.month).last_day

    @property
    def rests_on(self) -> Period:
        """Give the months whose data it takes. For a forecast, those are the last twelve before it is due."""
        month = Period.of(self.due.year, self.due.month)
        return Period(month.first - 12, month.first - 1) if self.run_kind == RunKind.FORECAST else self.period

    @property
    def run_kind(self) -> RunKind:
        """Give the kind of run that the step makes."""
        if self.kind == StepKind.MONTH:
            return RunKind.PROVISIONAL
        return RunKind.FINAL if self.kind == StepKind.CLEARING else RunKind.FORECAST


def timetable_years(config: Config, ledger: Ledger, today: date) -> list[int]:
    """List the years with costs, and each year with members from the first that was settled until today."""
    years = {row.year for row in (*config.costs, *config.monthly_costs, *config.assets)}
    settled = [entry.year for entry in ledger.standing if entry.kind != RunKind.FORECAST]
    if settled:
        for year in range(min(settled), min(today.year + 1, LAST_YEAR) + 1):
            if _forecast_day(config, year) - NOTICE_FOR_COSTS <= today:
                years.add(year)
    in_use = [year for year in sorted(years) if config.months_with_members(year) or ledger.posted_in(year)]
    # If no year has members, the steps stay, so that they are blocked and say why.
    return in_use or sorted(years)


def steps_of(config: Config, ledger: Ledger, years: list[int]) -> list[Step]:
    """List the steps of these years, in the order in which they are taken."""
    days = config.settlement.timetable
    steps = []
    for year in years:
        whole_year = Period.of(year)
        january = whole_year.months[0]
        months = config.months_with_members(year) or whole_year.months
        steps.append(Step(StepKind.FORECAST, whole_year, _forecast_day(config, year)))
        if year - 1 in years and january in months:
            steps.append(Step(StepKind.REVISION, whole_year, _day_in(january, days.clearing_day)))
        for month in whole_year.months:
            # A month that was posted stays a step, so that it is blocked until it is voided.
            if month in months or ledger.latest(RunKind.PROVISIONAL, month):
                steps.append(Step(StepKind.MONTH, month, _day_in(month.shifted(1), days.month_day)))
        steps.append(Step(StepKind.CLEARING, whole_year, _day_in(january.shifted(12), days.clearing_day)))
    return sorted(steps, key=lambda step: (step.due, list(StepKind).index(step.kind)))


def _forecast_day(config: Config, year: int) -> date:
    """Give the day on which a year's forecast is due.

    That is two months before its first month with members: in November, unless the year starts late.
    """
    first_month = (config.months_with_members(year) or Period.of(year).months)[0]
    return _day_in(first_month.shifted(-2), config.settlement.timetable.forecast_day)


def _day_in(month: Period, number: int) -> date:
    """Give the month's day with this number, or its last day if the month is shorter."""
    return month.first_day.replace(day=min(number, month.last_day.day))


def depends_on(step: Step, other: Step, config: Config) -> bool:
    """Say whether `step` must wait for `other`."""
    year = step.period.year
    needs = rests_on(step.run_kind, config.settlement.rules(year).option.recovery)
    if other.kind == StepKind.CLEARING:
        # November's forecast cannot know the balance. The revised one takes it in.
        return other.period.year == year - 1 and Dependency.BALANCE in needs and step.kind != StepKind.FORECAST
    if other.kind == StepKind.MONTH:
        # A clearing closes the months for good.
        return other.period.year == year and step.kind == StepKind.CLEARING
    return other.period.year == year and Dependency.RATE in needs
