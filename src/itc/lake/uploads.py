"""Files on their way into the lake."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from itc.errors import Refusal
from itc.parsing.containers import is_clutter, read_bytes
from itc.readers.base import Hints


@dataclass(frozen=True)
class Upload:
    name: str
    load: Callable[[], bytes]
    hints: Hints


def uploads_from(paths: Iterable[Path], hints: Hints) -> list[Upload]:
    """Files as they are, and everything within folders."""
    found: dict[Path, str] = {}
    for path in paths:
        if path.is_dir():
            inside = {file: file.relative_to(path).as_posix() for file in sorted(path.rglob("*")) if file.is_file()}
            inside = {file: name for file, name in inside.items() if not is_clutter(name)}
            if not inside:
                raise Refusal(f"{path}: this folder holds no files to read.")
            found |= inside
        elif path.exists():
            found[path] = path.name
        else:
            raise Refusal(f"{path}: no such file or folder.")
    return [
        Upload(name.encode(errors="replace").decode(), partial(read_bytes, path), hints) for path, name in found.items()
    ]
