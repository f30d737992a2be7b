"""The checks of `config/checks.yaml` that apply to a validation."""

from functools import cache
from typing import Any, Literal, NamedTuple

from itc.core.resources import shipped_yaml
from itc.hourly.scope import Scope

Level = Literal["blocking", "error", "suspect", "warning"]


class Check(NamedTuple):
    suite: str
    measure: str
    limit: float
    level: Level
    cause: str
    message: str


class Judging(NamedTuple):
    """What a validation depends on, beside its scope."""

    uses_generation: bool = True
    keeps_directions_apart: bool = False
    plausibility: bool = True  # false where a run is only made again
    accepted: tuple[tuple[str, str], ...] = ()  # subjects and months whose rise is right
    expectations: bytes = b""


_UNFILLED = {
    "estimate": "Missing hours cannot be estimated: the gap is over 7 days, or the week before is missing too.",
    "refuse": "Hours are missing, and the option `gaps` is `refuse`.",
}


def checks(scope: Scope, judging: Judging) -> list[Check]:
    """Without those that the rules in force make idle."""
    share, idle = scope.max_estimated_share, set[str]()
    if scope.schedules == "none":
        idle |= {"without_schedules_h", "day_ahead_h"}
    if not any(border.capacity_mw for border in scope.borders or ()):
        idle |= {"peak_loading", "times_capacity"}
    if not judging.uses_generation:
        idle |= {"generation_derived_h", "imbalance_share", "generation_over_balance"}
    if not judging.keeps_directions_apart:
        idle |= {"net_only_h"}
    unfilled = _UNFILLED.get("" if scope.gaps_by_border else scope.gaps, "Hours are missing.")
    return [
        Check(suite, measure, share if limit == "max_estimated_share" else float(limit), level, cause, text)
        for cause, listed in _shipped().items()
        for measure, check in listed.items()
        for suite, limit, level in [check["check"]]
        for text in [check["message"].format(limit=f"{share * 100:g} %", unfilled=unfilled)]
        if measure not in idle
    ]


@cache
def limit_of(measure: str) -> float:
    return next(float(listed[measure]["check"][1]) for listed in _shipped().values() if measure in listed)


@cache
def _shipped() -> Any:
    return shipped_yaml("checks.yaml")
