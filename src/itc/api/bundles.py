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
    """Check an audit bundle and make its run again. It needs no workspace and no network.

    Args:
        file: The bundle.
        public_key: The file of the public key that must have signed it.
        progress: Is called with a line of text during long work.

    Returns:
        The verdict, whose `matches` is true only if nothing differs.

    Raises:
        Refusal: The file or the key cannot be read.
    """
    return verify.verify_bundle(Path(file), Path(public_key) if public_key else None, progress)


@exactly
def what_if_bundle(
    file: PathLike,
    rulebook: str | None = None,
    options: Mapping[str, object] | None = None,
    progress: ProgressCallback = silent,
) -> Difference:
    """Calculate what other rules would have given on a bundle's data.

    Args:
        file: The bundle.
        rulebook: Another rulebook.
        options: Other values for options, such as `{"netting": "none"}`.
        progress: Is called with a line of text during long work.

    Returns:
        Each party's change against the bundle's run.

    Raises:
        Refusal: The bundle does not verify.
    """
    return verify.what_if_bundle(Path(file), rulebook, options or {}, progress)
