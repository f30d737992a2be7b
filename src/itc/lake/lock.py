"""One writer at a time, and a place for derived files where the lake cannot be written."""

import atexit
import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path

from itc.core.errors import Busy, Refusal

LOCK_WAIT_VARIABLE = "ITC_LOCK_WAIT_SECONDS"
LOCK_WAIT_S = 60.0


def is_writable(root: Path) -> bool:
    """Tell whether this process may write to the lake, or may create it."""
    nearest = next(path for path in (root, *root.parents) if path.exists())
    inside = [root / name for name in (".lock", "journal", "cache", "validations")]
    existing = [path for path in inside if path.exists()]
    return all(os.access(path, os.W_OK) for path in (nearest, *existing))


@cache
def stand_in_for(root: Path) -> Path:
    """Give a private folder for the derived files of a read-only lake. It lasts as long as this process."""
    folder = Path(tempfile.mkdtemp(prefix="itc-"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return folder


@contextmanager
def locked(root: Path) -> Iterator[None]:
    """Hold the lake's lock during the block. Raises `Busy` if another command keeps it for too long."""
    from filelock import FileLock, Timeout

    try:
        wait_s = float(os.environ.get(LOCK_WAIT_VARIABLE, LOCK_WAIT_S))
    except ValueError:
        raise Refusal(f"{LOCK_WAIT_VARIABLE} must be a number of seconds.") from None
    root.mkdir(parents=True, exist_ok=True)
    lock = FileLock(root / ".lock", timeout=wait_s)
    try:
        lock.acquire()
    except Timeout:
        raise Busy(f"Another itc command is writing to {root}. Try again when it has finished.") from None
    try:
        yield
    finally:
        lock.release()
