"""Files on their way into the lake."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from itc.errors import Refusal
from itc.lake.withdrawals import TakenBack
from itc.parsing.containers import is_clutter, read_bytes
from itc.readers.base import Hints


@dataclass(frozen=True)
class Upload:
    name: str
    load: Callable[[], bytes]
    hints: Hints
    # For a file that is read again from the lake: the numbers of its documents, and what was withdrawn of it.
    documents: Sequence[int] = ()
    taken_back: Sequence[TakenBack] = ()


class RefusedFiles(Refusal):
    """A refusal that knows which documents are at fault, so that the inbox can take the others."""

    files: list[str]
    rivals: list[str]  # documents of the same ingest that those contradict

    @classmethod
    def of(cls, faults: Iterable[str], files: Iterable[str], rivals: Iterable[str] = ()) -> "RefusedFiles":
        refusal = cls(*dict.fromkeys(faults))
        refusal.files, refusal.rivals = list(files), list(rivals)
        return refusal


def upload_name(name: str) -> str:
    return name.encode(errors="replace").decode()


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
    return [Upload(upload_name(name), partial(read_bytes, path), hints) for path, name in found.items()]
