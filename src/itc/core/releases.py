"""The earlier releases, whose rulebooks stay in `config/released/`."""

from functools import cache

from packaging.version import InvalidVersion, Version

from itc.core.resources import shipped_config
from itc.core.version import __version__


@cache
def kept_releases() -> list[str]:
    """List the releases whose rulebooks are kept, oldest first."""
    names = [folder.name for folder in shipped_config("released").iterdir() if folder.is_dir()]
    return sorted(names, key=Version)


def is_earlier(release: str) -> bool:
    """Tell whether a text is the version of a release before this one."""
    try:
        return Version(release) < Version(__version__)
    except InvalidVersion:
        return False


def kept_release(release: str) -> str | None:
    """Find the kept release that stands for a version: itself, or the first after it. None means this release."""
    if not is_earlier(release):
        return None
    return next((kept for kept in kept_releases() if Version(kept) >= Version(release)), None)
