"""Validates hourly series once, and finds the verdict again for as long as nothing changes."""

import logging
from collections.abc import Iterable
from pathlib import Path

from pydantic import ValidationError

from itc.core.digests import digest, json_digest
from itc.core.periods import Period, utc_months
from itc.core.version import __version__
from itc.hourly.scope import surrounding_hours
from itc.hourly.series import HourlySeries
from itc.lake.disk import write_atomically
from itc.lake.sealed import read_sealed, sealed
from itc.lake.store import Lake
from itc.validation.checks import ValidationRequest, checks
from itc.validation.findings import DataVerdict

log = logging.getLogger(__name__)


def validate(lake: Lake, series: HourlySeries, request: ValidationRequest) -> DataVerdict:
    """Judge one period's series. The caller holds the lake's lock."""
    return validate_together(lake, [(series, request)])[0]


def validate_together(lake: Lake, periods: Iterable[tuple[HourlySeries, ValidationRequest]]) -> list[DataVerdict]:
    """Judge several periods in one call of Great Expectations, which is quicker. Only one is in memory at a time."""
    verdicts: dict[int, DataVerdict] = {}
    measured = {}
    places = {}
    for number, (series, request) in enumerate(periods):
        if not series.scope.flows:
            verdicts[number] = DataVerdict()
            continue
        places[number] = _place(lake, series, request)
        if kept := _kept_verdict(lake, *places[number]):
            verdicts[number] = kept
            continue
        from itc.validation.judgement import measure

        log.info("Validating %s", series.scope.period)
        measured[number] = measure(series, request)
    if measured:
        from itc.validation.judgement import judge

        for number, verdict in zip(measured, judge(lake, list(measured.values())), strict=True):
            path, state = places[number]
            write_atomically(path, sealed(state, "verdict", verdict.model_dump(mode="json")))
            verdicts[number] = verdict
    return [verdicts[number] for number in sorted(verdicts)]


def _place(lake: Lake, series: HourlySeries, request: ValidationRequest) -> tuple[Path, str]:
    """Give the file that keeps this verdict, and the hash of all that the verdict depends on."""
    scope = series.scope
    months_back = 12 if request.plausibility else 0  # plausibility compares each month with the year before it
    months = Period(scope.period.first - months_back, scope.period.last)
    partitions = utc_months(surrounding_hours(months, scope.timezone))
    readings = series.catalogue.state(scope.kinds, partitions)
    state = json_digest([__version__, repr(scope), repr(request), checks(scope, request), readings])
    variant = scope, request.uses_generation, request.keeps_directions_apart, request.plausibility
    name = f"{scope.period}-{digest(repr(variant).encode())[:12]}.json"
    return lake.derived / "cache" / "verdicts" / name, state


def _kept_verdict(lake: Lake, path: Path, state: str) -> DataVerdict | None:
    """Read a cached verdict. Give None if it is of another state, is damaged, or has lost its page."""
    try:
        verdict = DataVerdict.model_validate(read_sealed(path, state, "verdict"))
    except ValidationError:
        return None
    if not (lake.derived / verdict.report / "index.html").exists():
        return None
    return verdict.model_copy(update={"reused": True})
