"""The Python API for an audit bundle, which needs no workspace."""

from collections.abc import Mapping
from pathlib import Path

from itc.audit import verify
from itc.audit.rerun import Verdict
from itc.core.aliases import PathLike, ProgressCallback, silent
from itc.core.money import exactly
from itc.settlement.difference import Difference


@exactly
def verify_bundle(file: PathLike, public_key: PathLike | None = None, progress: ProgressCallback = silent) -> Verdict:
    """Checks an audit bundle and makes its run again. It needs no workspace and no network."""
    return verify.verify_bundle(Path(file), Path(public_key) if public_key else None, progress)


@exactly
def what_if_bundle(
    file: PathLike,
    rulebook: str | None = None,
    options: Mapping[str, object] | None = None,
    progress: ProgressCallback = silent,
) -> Difference:
    """What other rules would have given on a bundle's data. A bundle that does not verify is refused."""
    return verify.what_if_bundle(Path(file), rulebook, options or {}, progress)
