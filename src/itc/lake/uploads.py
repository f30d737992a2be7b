"""Files on their way into the lake."""

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass
from functools import partial
from pathlib import Path

from itc.core.digests import digest
from itc.core.errors import Refusal
from itc.inputs.parsing.containers import is_clutter, read_bytes
from itc.inputs.readers.base import Hints
from itc.lake.records import IngestedFile, StoredHints
from itc.lake.withdrawals import TakenBack


@dataclass(frozen=True)
class Upload:
    """A file to ingest: its name, a way to load it, and the flags to read it with."""

    name: str
    load: Callable[[], bytes]
    hints: Hints
    # For a file that is read again from the lake: the numbers of its documents, and what was withdrawn of it.
    documents: Sequence[int] = ()
    taken_back: Sequence[TakenBack] = ()


class RefusedFiles(Refusal):
    """A refusal that knows which documents are at fault, so that the inbox can take the others."""

    files: dict[str, str]  # each with its first fault
    rivals: list[str]  # documents of the same ingest that those contradict

    @classmethod
    def of(cls, faults: Iterable[str], files: Mapping[str, str], rivals: Iterable[str] = ()) -> "RefusedFiles":
        """Make the refusal from all faults, each listed once, and the first fault of each file."""
        refusal = cls(*dict.fromkeys(faults))
        refusal.files = dict(files)
        refusal.rivals = list(rivals)
        return refusal

    @classmethod
    def by_fault(cls, files: Mapping[str, str]) -> "RefusedFiles":
        """Make it from the name of the file that each fault lies in."""
        first_faults: dict[str, str] = {}
        for fault, name in files.items():
            first_faults.setdefault(name, fault)
        return cls.of(files, first_faults)


def stored_hints(hints: Hints) -> StoredHints:
    """Give the flags that are stored with a file. Its layouts are added once it is known which of them read it."""
    flags = asdict(hints)
    del flags["layouts"]
    if not hints.from_area:
        del flags["from_area"], flags["to_area"]
    return StoredHints(**flags)


def hints_of(file: IngestedFile) -> Hints:
    """Give the flags that a stored file was read with."""
    return Hints(**file.hints.model_dump())


def upload_name(name: str) -> str:
    """Make a file's name fit to store, by replacing what is not valid Unicode."""
    return name.encode(errors="replace").decode()


def uploads_from_paths(paths: Iterable[Path], hints: Hints) -> list[Upload]:
    """Make an upload of each file, and of each file within a folder. Refuses a missing path or an empty folder."""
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


def uploads_from_sources(sources: Sequence[object], hints: Hints) -> list[Upload]:
    """Make uploads of paths, DataFrames and Series.

    A DataFrame or a Series is kept as the Parquet file that pandas makes of it.
    """
    paths = [source for source in sources if isinstance(source, str | os.PathLike)]
    uploads = uploads_from_paths(map(Path, paths), hints)
    frames = [source for source in sources if not isinstance(source, str | os.PathLike)]
    for frame in frames:
        data = _as_parquet(frame)
        number = int(digest(data), 16) % 10**8
        uploads.append(Upload(f"dataframe{number:08}.parquet", partial(bytes, data), hints))
    return uploads


def _as_parquet(source: object) -> bytes:
    import pandas as pd

    if not isinstance(source, pd.DataFrame | pd.Series):
        raise Refusal(f"A {type(source).__name__} cannot be ingested. Give paths or DataFrames, each as an argument.")
    try:
        return bytes(pd.DataFrame(source).rename(columns=str).to_parquet())
    except (ValueError, TypeError, NotImplementedError) as error:
        raise Refusal(f"This DataFrame cannot be stored: {error}. Give each column one name and one type.") from None
