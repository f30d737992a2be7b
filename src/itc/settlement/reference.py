"""The twelve months that a forecast is made from."""

from itc.core.choices import RunKind
from itc.core.errors import Refusal
from itc.core.periods import Period, overlap
from itc.inputs.config.folder import Config
from itc.inputs.config.rulebooks import Requirement
from itc.lake.catalogue import Catalogue
from itc.lake.grids import standing_grid_series
from itc.lake.store import Lake
from itc.settlement.job import Job

# Data in UTC months lacks the first hours of a local month. Up to this many may be missing, as they can be estimated.
EDGE_H = 3


def job_for(lake: Lake, config: Config, kind: RunKind, period: Period, reference: Period | None = None) -> Job:
    """Make the job of a run. Only a forecast reads other months than its own, and `reference` may choose them."""
    if kind != RunKind.FORECAST:
        return Job(config, kind, period, period)
    return Job(config, kind, period, reference_months(Catalogue(lake), config, period.year, reference))


def reference_months(catalogue: Catalogue, config: Config, year: int, chosen: Period | None) -> Period:
    """Give the `chosen` months, or else the last twelve whole ones in a row before the year has members."""
    if chosen is not None:
        if len(chosen.months) != 12:
            raise Refusal(f"A forecast needs twelve reference months, and {chosen} has {len(chosen.months)}.")
        return chosen
    if Requirement.FLOWS in config.settlement.rules(year).rulebook.needs:
        what = "flows"
        known = set(whole_months(catalogue, config.timezone))
    else:
        what = "grid snapshots"
        known = set()
        for period in standing_grid_series(catalogue.lake):
            known.update(period.months)
    spans = [Period(last.first - 11, last.first) for last in sorted(known)]
    whole = [span for span in spans if set(span.months) <= known]
    first_day = config.first_day_with_members(year)
    earlier = [span for span in whole if span.last_day < first_day]
    if earlier:
        return earlier[-1]
    mend = f", or name later ones: `itc forecast {year} --reference {whole[0]}`" if whole else ""
    has = f" Its whole months run from {min(known)} to {max(known)}." if known else ""
    start = year if first_day == Period.of(year).first_day else first_day
    raise Refusal(
        f"The lake does not have twelve whole months of {what} in a row before {start}.{has} Ingest them{mend}."
    )


def whole_months(catalogue: Catalogue, timezone: str) -> list[Period]:
    """List the months that the flows reach from beginning to end. The validation finds any gaps in between."""
    parts = catalogue.parts(["flow"])
    spans = [part.hours for part in parts]
    whole = []
    for month in map(Period.parse, catalogue.months("flow")):
        hours = month.hours(timezone)
        has_beginning = any(overlap(hours[: EDGE_H + 1], span) for span in spans)
        has_end = any(overlap(hours[-EDGE_H - 1 :], span) for span in spans)
        if has_beginning and has_end:
            whole.append(month)
    return whole
