"""The folder of a site. It knows which files it wrote, and from what, so that it writes only what changed."""

import json
from collections.abc import Callable, Iterable
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from itc.core.digests import digest, file_digest, json_bytes
from itc.core.errors import Refusal
from itc.lake.disk import write_atomically

MANIFEST = ".site.json"
Files = Iterable[tuple[str, bytes]]


class Part(NamedTuple):
    """Files that are made together."""

    state: str  # all that they follow from
    files: dict[str, str]  # the hash of each, by name


class Manifest(NamedTuple):
    """What was last written into a site's folder, and for whom."""

    party: str | None  # if the site is for this one alone
    parts: dict[str, Part]


def _read_manifest(path: Path) -> Manifest | None:
    """Read what was last written into a folder. Gives None if the manifest is missing or damaged."""
    try:
        stored = json.loads((path / MANIFEST).read_bytes())
        parts = {}
        for name, (state, files) in stored["parts"].items():
            parts[name] = Part(state, dict(files))
        return Manifest(stored["party"], parts)
    except (OSError, ValueError, KeyError, TypeError):
        return None


def _file_names(parts: dict[str, Part]) -> set[str]:
    names: set[str] = set()
    for part in parts.values():
        names.update(part.files)
    return names


class Folder:
    """A site's folder while it is written. Call `keep` for each part of the site, and then `finish`."""

    def __init__(self, path: Path, party: str | None, is_documents: bool) -> None:
        """Open the folder for a site. Refuses one that holds another site, or files that `party` may not see."""
        if path.is_file():
            raise Refusal(f"{path} is a file. Name a folder.")
        manifest = _read_manifest(path) or Manifest(party, {})
        self.path = path
        self.party = party
        self.written: list[str] = []
        self.parts: dict[str, Part] = {}
        self.before = manifest.parts
        owner = manifest.party
        is_site = (path / MANIFEST).exists()
        if party:
            holds_other_files = not is_site and any(path.glob("*"))
            if is_documents or owner != party or holds_other_files:
                raise Refusal(f"{path} holds files that are not for {party} to see. Name a new folder.")
        if owner != party:
            raise Refusal(
                f"{path} is the site of {owner}, who must not see the others' costs. Name another folder, or give "
                f"--party {owner}."
            )
        if not (is_site or is_documents) and (path / "index.html").exists():
            raise Refusal(f"{path} has an index.html that itc did not write. Name another folder.")
        if not is_site:
            self._save()

    def has(self, name: str, sha256: str) -> bool:
        """Tell whether the folder holds a file with this name and this hash."""
        return (self.path / name).is_file() and file_digest(self.path / name) == sha256

    def keep(self, part: str, state: str, make: Callable[[], Files]) -> None:
        """Make the files of a part, unless they are there from the same state. An empty state makes them always."""
        before = self.before.get(part, Part("", {}))
        is_same_state = state and state == before.state
        if is_same_state and all(self.has(name, sha256) for name, sha256 in before.files.items()):
            self.parts[part] = before
            return
        files = {}
        for name, data in make():
            files[name] = digest(data)
            if not self.has(name, files[name]):
                write_atomically(self.path / name, data)
                self.written.append(name)
        self.parts[part] = Part(state, files)

    def finish(self) -> list[str]:
        """Remove the files that were written earlier and belong to no part any more. Give the names of all files."""
        names = _file_names(self.parts)
        for name in _file_names(self.before) - names:
            if self._is_inside(name):
                (self.path / name).unlink(missing_ok=True)
        self._save()
        return sorted(names)

    def _is_inside(self, name: str) -> bool:
        """Tell whether a name from the manifest, which anyone can edit, stays within the folder."""
        return not PurePosixPath(name).is_absolute() and self.path.resolve() in (self.path / name).resolve().parents

    def _save(self) -> None:
        """Write the manifest, if it has changed."""
        data = json_bytes({"party": self.party, "parts": self.parts})
        if not self.has(MANIFEST, digest(data)):
            write_atomically(self.path / MANIFEST, data)
