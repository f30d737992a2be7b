"""Paths for libraries that only take UTF-8."""

import atexit
import shutil
import tempfile
from functools import cache
from pathlib import Path

from itc.core.errors import is_utf8


def utf8_path(path: Path) -> Path:
    """Give the path itself, or one through a link if a folder's name has bytes of another code page."""
    if is_utf8(path):
        return path
    folder = next(folder for folder in (path, *path.parents) if not is_utf8(folder.name))
    return _link_to(folder.absolute()) / path.relative_to(folder)


@cache
def _link_to(folder: Path) -> Path:
    """Make a temporary link to a folder, which lasts until the program ends."""
    home = Path(tempfile.mkdtemp(prefix="itc-"))
    atexit.register(shutil.rmtree, home, ignore_errors=True)
    (home / "link").symlink_to(folder, target_is_directory=True)
    return home / "link"
