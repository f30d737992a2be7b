"""Validates a period once, and finds the result again for as long as nothing changes."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ValidationError

from itc import __version__
from itc.digests import digest, file_digest, json_digest
from itc.hourly.scope import Scope
from itc.lake.catalogue import Catalogue
from itc.lake.disk import replacing_folder
from itc.lake.sealed import sealed, unsealed
from itc.lake.store import Lake
from itc.rules.data import Data
from itc.validation.checks import Finding, checks


class Validated(BaseModel, frozen=True, defer_build=True):
    """The frozen data of one period. Its hourly tables lie in `folder`."""

    state: str
    folder: Path
    report: str  # the folder under validations/ with the findings and Data Docs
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


def validate(lake: Lake, scope: Scope) -> Validated:
    """The caller holds the writer's lock."""
    if not scope.flows:
        nothing = {"findings": [], "files": {}, "small": {}, "coverage": {}, "estimated_share": 0}
        return Validated.model_validate(nothing | {"state": "", "folder": "", "report": "", "data_sha256": ""})
    catalogue = Catalogue(lake)
    state = json_digest([__version__, repr(scope), catalogue.state(scope.kinds, scope.partitions)])
    folder = lake.derived / "cache" / f"{scope.period}-{digest(repr(scope).encode())[:12]}"
    return _cached(lake, folder, state) or _validate_afresh(catalogue, scope, folder, state)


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


def _validate_afresh(catalogue: Catalogue, scope: Scope, folder: Path, state: str) -> Validated:
    from itc.hourly.tables import build
    from itc.validation.border_measures import measure_borders
    from itc.validation.measures import Evidence
    from itc.validation.party_measures import measure_parties

    frozen = build(catalogue, scope)
    evidence = Evidence(catalogue, frozen.timeline)
    measure_borders(evidence, frozen)
    measure_parties(evidence, frozen)
    data_sha256, suite = frozen.sha256, checks(scope)
    # Readings of other months change the lake but not this evidence, and the same evidence has the same verdict.
    verdict = json_digest([data_sha256, suite, [asdict(subject) for subject in evidence.subjects]])
    report = f"validations/{scope.period}-{verdict[:12]}"
    findings = _stored_findings(catalogue.lake.derived / report, verdict)
    reused = findings is not None
    if findings is None:
        from itc.validation.suites import run_suites

        with replacing_folder(catalogue.lake.derived / report) as draft:
            findings = run_suites(evidence.subjects, suite, str(scope.period), draft)
            dumped = [finding.model_dump() for finding in findings]
            (draft / "findings.json").write_bytes(sealed(verdict, "findings", dumped))
    with replacing_folder(folder) as draft:
        files = {}
        for name in frozen.hourly:
            data = frozen.parquet(name)
            (draft / f"{name}.parquet").write_bytes(data)
            files[name] = digest(data)
        validated = Validated(
            state=state,
            folder=folder,
            report=report,
            findings=findings,
            data_sha256=data_sha256,
            files=files,
            small=frozen.small,
            estimated_share=frozen.estimated_share,
            coverage=frozen.coverage,
            reused=reused,
        )
        content = validated.model_copy(update={"folder": Path()}).model_dump_json().encode()
        (draft / "validated.json").write_bytes(digest(content).encode() + b"\n" + content)
    return validated


def _stored_findings(report: Path, verdict: str) -> list[Finding] | None:
    stored = unsealed(report / "findings.json", verdict, "findings") if (report / "index.html").exists() else None
    try:
        return None if stored is None else [Finding.model_validate(finding) for finding in stored]
    except ValidationError:
        return None
