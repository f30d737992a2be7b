"""Validates a period once, and finds the result again for as long as nothing changes."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from pydantic import BaseModel, ValidationError

from itc.core.digests import digest, file_digest, json_digest
from itc.core.periods import Period, utc_months
from itc.core.version import __version__
from itc.hourly.scope import Scope, surrounding_hours
from itc.lake.catalogue import Catalogue
from itc.lake.store import Lake
from itc.rules.data import Data
from itc.validation.checks import Judging
from itc.validation.findings import Finding


class Validated(BaseModel, frozen=True, defer_build=True):
    """The frozen data of one period. Its hourly tables lie in `folder`."""

    state: str
    folder: Path
    report: str  # the folder under validations/ with the findings and their page
    findings: list[Finding]
    data_sha256: str
    files: dict[str, str]
    small: dict[str, list[dict[str, Any]]]
    estimated_share: float
    coverage: dict[str, dict[str, int]]
    reused: bool = False

    @property
    def hourly(self) -> dict[str, Path]:
        return {name: self.folder / f"{name}.parquet" for name in self.files}

    @property
    def data(self) -> Data:
        return Data(self.hourly, self.small)


class Wanted(NamedTuple):
    scope: Scope
    judging: Judging
    folder: Path
    state: str


def validate(lake: Lake, scope: Scope, judging: Judging) -> Validated:
    """The caller holds the writer's lock."""
    return validate_together(lake, [(scope, judging)])[0]


def validate_together(lake: Lake, periods: Sequence[tuple[Scope, Judging]]) -> list[Validated]:
    catalogue = Catalogue(lake)
    wanted = [_wanted(catalogue, scope, judging) for scope, judging in periods]
    found = [_cached(lake, each.folder, each.state) if each.scope.flows else _nothing() for each in wanted]
    if missing := [each for each, known in zip(wanted, found, strict=True) if known is None]:
        from itc.validation.verdicts import judge

        fresh = iter(judge(catalogue, missing))
        return [known or next(fresh) for known in found]
    return [known for known in found if known]


def _nothing() -> Validated:
    """For a rulebook that rests on grid models alone."""
    nothing = {"findings": [], "files": {}, "small": {}, "coverage": {}, "estimated_share": 0}
    return Validated.model_validate(nothing | {"state": "", "folder": "", "report": "", "data_sha256": ""})


def _wanted(catalogue: Catalogue, scope: Scope, judging: Judging) -> Wanted:
    # Plausibility looks twelve months back.
    months = Period(scope.period.first - 12 * judging.plausibility, scope.period.last)
    partitions = utc_months(surrounding_hours(months, scope.timezone))
    state = json_digest([__version__, repr(scope), repr(judging), catalogue.state(scope.kinds, partitions)])
    name = f"{scope.period}-{digest(repr((scope, judging[:3])).encode())[:12]}"
    return Wanted(scope, judging, catalogue.lake.derived / "cache" / name, state)


def _cached(lake: Lake, folder: Path, state: str) -> Validated | None:
    try:
        seal, _, content = (folder / "validated.json").read_bytes().partition(b"\n")
        known = Validated.model_validate_json(content).model_copy(update={"folder": folder, "reused": True})
        intact = seal.decode() == digest(content) and known.files == {
            n: file_digest(p) for n, p in known.hourly.items()
        }
    except (OSError, ValueError, ValidationError):
        return None
    return known if intact and known.state == state and (lake.derived / known.report / "index.html").exists() else None
