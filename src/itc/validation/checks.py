"""The checks of `config/checks.yaml` that apply to a validation.

To add one: name it in `DataCheck`, give it its limit and message in `config/checks.yaml`, and measure it for each
subject of its suite, in `border_measures.py`, `party_measures.py` or `plausibility.py`.
"""

from functools import cache
from typing import NamedTuple

from itc.core.checks import DataCheck, Level
from itc.core.choices import Choice
from itc.core.resources import shipped_yaml
from itc.hourly.scope import ScheduleScope, Scope
from itc.inputs.config.options import Gaps, OptionName


class Suite(Choice):
    """A kind of subject. Each check judges all subjects of one suite."""

    PERIOD = "period"
    BORDERS = "borders"
    BORDER_MONTHS = "border months"
    PARTIES = "parties"
    PARTY_MONTHS = "party months"
    ABSENT = "absent"
    UNPLACED = "unplaced"

    @property
    def is_monthly(self) -> bool:
        """Whether each subject of this suite is a single month."""
        return self in (Suite.BORDER_MONTHS, Suite.PARTY_MONTHS)


class Check(NamedTuple):
    """A limit on one measure, and what a finding says if a subject is over it."""

    suite: Suite
    measure: DataCheck
    limit: float
    level: Level
    cause: str
    message: str


class ValidationRequest(NamedTuple):
    """What a validation depends on, beside its series."""

    uses_generation: bool = True
    keeps_directions_apart: bool = False
    plausibility: bool = True  # false where a run is only made again
    accepted: tuple[tuple[str, str], ...] = ()  # subjects and months whose rise is right
    expectations: bytes = b""


class _Listed(NamedTuple):
    """A check as the file has it."""

    suite: Suite
    limit: str  # a number, or the name of the option that sets it
    level: Level
    cause: str
    message: str


_UNFILLED = {
    Gaps.ESTIMATE: "Missing hours cannot be estimated: the gap is over 7 days, or the week before is missing too.",
    Gaps.REFUSE: "Hours are missing, and the option `gaps` is `refuse`.",
}


def checks(scope: Scope, request: ValidationRequest) -> list[Check]:
    """List the checks with their limits and messages, without those that the rules in force make idle."""
    share = scope.max_estimated_share
    unfilled = "Hours are missing."
    if not scope.gaps_by_border:
        unfilled = _UNFILLED.get(scope.gaps, unfilled)
    idle = _idle_checks(scope, request)
    found = []
    for measure, listed in _shipped().items():
        limit = share if listed.limit == OptionName.MAX_ESTIMATED_SHARE.value else float(listed.limit)
        message = listed.message.format(max_estimated_share=f"{share * 100:g} %", unfilled=unfilled)
        if measure not in idle:
            found.append(Check(listed.suite, measure, limit, listed.level, listed.cause, message))
    return found


def _idle_checks(scope: Scope, request: ValidationRequest) -> set[DataCheck]:
    """Find the checks whose data the rules in force do not use."""
    idle = set()
    if scope.schedules == ScheduleScope.NONE:
        idle |= {DataCheck.WITHOUT_SCHEDULES_H, DataCheck.DAY_AHEAD_H}
    if not any(border.capacity_mw for border in scope.borders or ()):
        idle |= {DataCheck.PEAK_LOADING, DataCheck.TIMES_CAPACITY}
    if not request.uses_generation:
        idle |= {DataCheck.GENERATION_DERIVED_H, DataCheck.IMBALANCE_SHARE, DataCheck.GENERATION_OVER_BALANCE}
    if not request.keeps_directions_apart:
        idle.add(DataCheck.NET_ONLY_H)
    return idle


@cache
def limit_of(measure: DataCheck) -> float:
    """Give a check's limit from `config/checks.yaml`. It must be a number there, and not an option's name."""
    return float(_shipped()[measure].limit)


@cache
def _shipped() -> dict[DataCheck, _Listed]:
    """Read `config/checks.yaml`, which must list every `DataCheck`."""
    shipped = {}
    for cause, listed in shipped_yaml("checks.yaml").items():
        for name, check in listed.items():
            suite, limit, level = check["check"]
            shipped[DataCheck(name)] = _Listed(Suite(suite), limit, Level(level), cause, check["message"])
    missing = [check.value for check in DataCheck if check not in shipped]
    if missing:
        raise RuntimeError(f"config/checks.yaml lacks {', '.join(missing)}, so nothing would judge it.")
    return shipped
