"""The checks. Each becomes one expectation on one measure of the evidence."""

from typing import Literal, NamedTuple

from pydantic import BaseModel

from itc.hourly.scope import Scope

SPIKE_FACTOR, SPIKE_MW, STUCK_H = 3, 500, 24
Severity = Literal["blocking", "warning"]


class Finding(BaseModel, frozen=True, defer_build=True):
    severity: Severity
    check: str
    subject: str
    message: str
    hours: list[str] = []
    files: list[str] = []
    parties: list[str] = []

    @property
    def where(self) -> str:
        return "; ".join(self.hours) + (f" ({', '.join(self.files)})" if self.files else "")

    def __str__(self) -> str:
        return f"{self.subject}: {self.message} {self.where}".strip()


class Check(NamedTuple):
    suite: str
    measure: str
    limit: float
    severity: Severity
    message: str


_UNFILLED = {
    "estimate": "Missing hours cannot be estimated: the gap is over 7 days, or the week before is missing too.",
    "refuse": "Hours are missing, and the option `gaps` is `refuse`.",
    "zero": "Hours are missing.",
}


def checks(scope: Scope) -> list[Check]:
    share = scope.max_estimated_share
    limit = f"{share * 100:g} %"
    unfilled = f"{_UNFILLED[scope.gaps]} Ingest them; if the border was not in service, give its dates in borders.csv."
    blocking = [
        ("period", "without_flows_h", 0, "No flows are in the lake for the members' borders. Ingest them."),
        (
            "period",
            "without_schedules_h",
            0,
            "This rulebook needs schedules, and none are in the lake. Ingest them (start,from,to,scheduled_mw), "
            "or set the option `schedules: physical`.",
        ),
        (
            "period",
            "estimated_share",
            share,
            f"More than {limit} of the direction-hours are missing. Ingest them. If they can be estimated, "
            "raising `max_estimated_share` lets the run pass.",
        ),
        ("borders", "unfilled_h", 0, unfilled),
        (
            "borders",
            "unplaced_h",
            0,
            "This area lies in more than one party, so its flow cannot be assigned. Ingest the border for each part.",
        ),
        (
            "parties",
            "load_missing_h",
            0,
            "Load is missing. Ingest it, by hour or as a total (start,end,area,load_mwh).",
        ),
    ]
    warnings = [
        ("borders", "border_estimated_share", share, f"More than {limit} of this border's hours are estimated."),
        ("borders", "estimated_h", 0, f"Missing hours were filled (gaps: {scope.gaps})."),
        ("borders", "reports_differ_h", 0, "Two reports differ by more than 2 % and 10 MW; the sender's counts."),
        ("borders", "partly_covered_h", 0, "Partly covered hours count as the mean of their readings."),
        ("borders", "padded_h", 0, "An hourly series padded with zeros at :15, :30 and :45 is read as hourly."),
        (
            "borders",
            "spread_h",
            0,
            "Intervals longer than an hour were spread evenly, which hides changes of direction.",
        ),
        ("borders", "peak_loading", 1, "The flow is above the capacity in borders.csv."),
        (
            "borders",
            "spike_h",
            0,
            f"Spikes: over {SPIKE_FACTOR} times, and {SPIKE_MW} MW above, the border's 99th percentile.",
        ),
        (
            "borders",
            "longest_stuck_h",
            STUCK_H,
            f"The same value for more than {STUCK_H} hours: a stuck meter, or a cable at full power.",
        ),
        (
            "borders",
            "unlisted_h",
            0,
            "Not in borders.csv for these hours. The flows count, but gaps in them go unnoticed.",
        ),
        ("borders", "from_zones_h", 0, "There is no total for this border, so it is taken from other areas' series."),
        ("borders", "absent_zone_h", 0, "A zone with lines on this border has no series, so these hours are gaps."),
        ("borders", "spanning_zone_h", 0, "A zone of several countries stands for the party that has this border."),
        ("borders", "day_ahead_h", 0, "There is no total schedule, so the day-ahead schedule counts."),
        ("parties", "load_estimated_h", 0, "Load is estimated: spread from a total, partly covered, or filled."),
        (
            "parties",
            "generation_derived_h",
            0,
            "Generation is not supplied, and is estimated as load + exports - imports.",
        ),
        ("parties", "imbalance_share", 0.1, "Generation - load is far from exports - imports."),
        ("parties", "borderless_h", 0, "This member has no border with readings, so it hosts and causes nothing."),
    ]
    every = [
        *(Check(suite, measure, limit, "blocking", message) for suite, measure, limit, message in blocking),
        *(Check(suite, measure, limit, "warning", message) for suite, measure, limit, message in warnings),
    ]
    idle = _idle_measures(scope)
    return [check for check in every if check.measure not in idle]


def _idle_measures(scope: Scope) -> list[str]:
    """These checks could not fail, and the Data Docs must not show them as passed."""
    idle = ["without_schedules_h", "day_ahead_h"] if scope.schedules == "none" else []
    return idle if any(border.capacity_mw for border in scope.borders or ()) else [*idle, "peak_loading"]
