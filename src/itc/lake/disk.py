"""Writes that a crash cannot leave half done."""

import os
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO


def write_durably(path: Path, data: bytes) -> None:
    """Write a file, and wait until it is on the disk."""
    with _durable(path) as file:
        file.write(data)


@contextmanager
def _durable(path: Path) -> Iterator[BinaryIO]:
    """Open a file for writing, and force it to the disk when the block ends."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("wb") as file:
        yield file
        file.flush()
        _sync(file.fileno())


def _sync(handle: int) -> None:
    """Force an open file to the disk.

    On macOS, fsync leaves the data in the drive's own cache, so a stronger call is tried first.
    """
    if sys.platform == "darwin":
        import fcntl

        # Some network drives lack the stronger call.
        with suppress(OSError):
            fcntl.fcntl(handle, fcntl.F_FULLFSYNC)
            return
    os.fsync(handle)


def sync_folder(path: Path) -> None:
    """Force a folder's list of names to the disk, so that a rename survives a crash."""
    # Windows cannot open a folder, and does not need this.
    with suppress(PermissionError):
        handle = os.open(path, os.O_RDONLY)
        try:
            _sync(handle)
        finally:
            os.close(handle)


def write_atomically(path: Path, data: bytes, scratch: Path | None = None) -> None:
    """Write a file so that a reader sees either the old content or all of the new."""
    with replacing_file(path, scratch) as file:
        file.write(data)


@contextmanager
def replacing_file(path: Path, scratch: Path | None = None) -> Iterator[BinaryIO]:
    """Open a draft that takes the place of `path` once it is complete.

    The draft is kept in the folder `scratch`, or else beside `path`.
    """
    draft = (scratch or path.parent) / f".{path.name}.draft"
    try:
        with _durable(draft) as file:
            yield file
        path.parent.mkdir(parents=True, exist_ok=True)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
    sync_folder(path.parent)


@contextmanager
def replacing_folder(path: Path) -> Iterator[Path]:
    """Make a draft folder that takes the place of `path` once it is complete.

    Use it for derived files only, because nothing is forced to the disk.
    """
    draft = path.with_name(f".{path.name}.draft")
    shutil.rmtree(draft, ignore_errors=True)
    draft.mkdir(parents=True)
    try:
        yield draft
        old = path.with_name(f".{path.name}.old")
        shutil.rmtree(old, ignore_errors=True)
        if path.exists():
            path.replace(old)
        draft.replace(path)
        shutil.rmtree(old, ignore_errors=True)
    finally:
        shutil.rmtree(draft, ignore_errors=True)


@contextmanager
def scratch_folder() -> Iterator[Path]:
    """Make a temporary folder, and remove it when the block ends."""
    # Windows cannot remove a file that a stopping process still holds.
    with tempfile.TemporaryDirectory(prefix="itc-", ignore_cleanup_errors=True) as folder:
        yield Path(folder)
