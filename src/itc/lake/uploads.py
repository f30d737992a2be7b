"""Files on their way into the lake."""

import os
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from itc.core.digests import digest
from itc.core.errors import Refusal
from itc.inputs.parsing.containers import is_clutter, read_bytes
from itc.inputs.readers.base import Hints
from itc.lake.withdrawals import TakenBack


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


def uploads_of(sources: Sequence[Any], hints: Hints) -> list[Upload]:
    """Paths, and DataFrames or Series. Those are kept as the Parquet files that pandas makes of them."""
    paths = [source for source in sources if isinstance(source, str | os.PathLike)]
    uploads = uploads_from(map(Path, paths), hints)
    for source in (source for source in sources if not isinstance(source, str | os.PathLike)):
        data = _as_parquet(source)
        uploads.append(Upload(f"dataframe{int(digest(data), 16) % 10**8:08}.parquet", partial(bytes, data), hints))
    return uploads


def _as_parquet(source: Any) -> bytes:
    import pandas as pd

    if not isinstance(source, pd.DataFrame | pd.Series):
        raise Refusal(f"A {type(source).__name__} cannot be ingested. Give paths or DataFrames, each as an argument.")
    try:
        return bytes(pd.DataFrame(source).rename(columns=str).to_parquet())
    except (ValueError, TypeError, NotImplementedError) as error:
        raise Refusal(f"This DataFrame cannot be stored: {error}. Give each column one name and one type.") from None
