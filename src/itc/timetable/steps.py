"""The steps of the timetable, with their dates and what each depends on."""

from dataclasses import dataclass
from datetime import date

from itc.config_reader.config import Config
from itc.periods import Period
from itc.rules.terms import Kind

FORECAST, MONTH, CLEARING, REVISION = "forecast", "month", "clearing", "revised forecast"
_ORDER = (MONTH, FORECAST, CLEARING, REVISION)


@dataclass(frozen=True)
class Step:
    kind: str
    period: Period
    due: date

    def __str__(self) -> str:
        return f"{self.kind} {self.period}"

    @property
    def deadline(self) -> date:
        """Annex A names the month; after it, the step is late."""
        return Period.of(self.due.year, self.due.month).last_day

    @property
    def rests_on(self) -> Period:
        """The months whose data it takes. For a forecast, those are the last twelve before it is due."""
        month = Period.of(self.due.year, self.due.month)
        return Period(month.first - 12, month.first - 1) if self.run_kind == "forecast" else self.period

    @property
    def run_kind(self) -> Kind:
        return "provisional" if self.kind == MONTH else "final" if self.kind == CLEARING else "forecast"


def years_with_costs(config: Config) -> list[int]:
    return sorted({row.year for row in (*config.costs, *config.monthly_costs, *config.assets)})


def steps_of(config: Config, years: list[int]) -> list[Step]:
    """In the order in which they are taken."""
    days, with_costs = config.settlement.timetable, years_with_costs(config)

    def day(month: Period, number: int) -> date:
        return month.first_day.replace(day=min(number, month.last_day.day))

    steps = []
    for year in years:
        whole = Period.of(year)
        november, january = whole.months[10].shifted(-12), whole.months[0]
        steps.append(Step(FORECAST, whole, day(november, days.forecast_day)))
        if year - 1 in with_costs:
            steps.append(Step(REVISION, whole, day(january, days.clearing_day)))
        steps += [Step(MONTH, month, day(month.shifted(1), days.month_day)) for month in whole.months]
        steps.append(Step(CLEARING, whole, day(january.shifted(12), days.clearing_day)))
    return sorted(steps, key=lambda step: (step.due, _ORDER.index(step.kind)))


def depends_on(step: Step, other: Step, config: Config) -> bool:
    year, other_year = step.period.year, other.period.year
    if other.kind == CLEARING:
        return other_year == year - 1 and step.kind in (REVISION, CLEARING)
    if other.kind == MONTH:
        # A clearing closes the months for good.
        return other_year == year and step.kind == CLEARING
    # The first posting fixes the rate, so it waits for the forecast that includes the carry-over.
    at_its_rate = config.settlement.rules(year).options["recovery"] == "carry_over"
    return other_year == year and at_its_rate and step.kind in (MONTH, CLEARING)
