"""The earlier releases, whose rulebooks stay in `config/released/`."""

from functools import cache

from packaging.version import InvalidVersion, Version

from itc.core.resources import shipped_config
from itc.core.version import __version__


@cache
def kept_releases() -> list[str]:
    """Oldest first."""
    return sorted((folder.name for folder in shipped_config("released").iterdir() if folder.is_dir()), key=Version)


def is_earlier(release: str) -> bool:
    try:
        return Version(release) < Version(__version__)
    except InvalidVersion:
        return False


def kept_release(release: str) -> str | None:
    """The kept release that stands for this version: itself, or the first one after it. None means today's."""
    if not is_earlier(release):
        return None
    return next((kept for kept in kept_releases() if Version(kept) >= Version(release)), None)
