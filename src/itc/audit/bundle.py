"""Opens an audit bundle. It is untrusted: its members are only read, and never written out or executed."""

import json
import re
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

import pyarrow as pa
import pyarrow.parquet as pq

from itc.audit.manifest import ABOUT, LAKE, MANIFEST, SIGNATURE, Manifest, is_signed
from itc.core.digests import digest, json_bytes
from itc.core.errors import Damage, Refusal, quoted
from itc.inputs.parsing import limits
from itc.inputs.parsing.containers import BROKEN_ARCHIVE, read_member
from itc.lake.journal import check_format, raw_path, read_entries
from itc.lake.store import Lake

RECORD_BYTES = 256 * 2**20  # of any member but raw files and readings
_SAFE_NAME = re.compile(r"\w[\w=.-]*(/\w[\w=.-]*)*", re.ASCII)
MALFORMED = (ValueError, LookupError, TypeError, AttributeError, ArithmeticError, RecursionError, pa.ArrowException)


@dataclass(frozen=True)
class _BundledLake(Lake):
    """The lake inside a bundle. Each file is checked against the journal when it is read."""

    member: Callable[[str], bytes]

    def read(self, path: str) -> bytes:
        data = self.member(LAKE + path)
        if digest(data) != self.journal.files.get(path):
            raise Damage(f"{LAKE}{path} is not the file that the journal lists.")
        if path.startswith("raw/") and path != raw_path(digest(data)):
            raise Damage(f"{LAKE}{path} was changed: a raw file is named by its hash.")
        if path.endswith(".parquet") and pq.read_metadata(pa.BufferReader(data)).num_rows > limits.UNFOLDED_READINGS:
            raise Damage(f"{LAKE}{path} claims more readings than a month can hold.")
        return data


@contextmanager
def open_bundle(path: Path) -> Iterator["Bundle"]:
    """Open a bundle's zip file. One that is too large or has unsafe names is refused before anything is read."""
    if not path.is_file():
        raise Refusal(f"{path}: no such file.")
    try:
        archive = zipfile.ZipFile(path)
    except BROKEN_ARCHIVE as error:
        raise Refusal(f"{path} cannot be opened as a zip archive ({error}). Ask for it again.") from None
    with archive:
        _check_directory(archive, path)
        yield Bundle(archive)


def _check_directory(archive: zipfile.ZipFile, path: Path) -> None:
    """Judge the archive by the names and sizes that it states, without unpacking anything."""
    members = archive.infolist()
    believable_bytes = max(limits.PACKING_FLOOR_BYTES, path.stat().st_size * limits.PACKING_FACTOR)
    allowed_bytes = min(believable_bytes, 8 * limits.UNPACKED_BYTES)
    unpacked_bytes = sum(member.file_size for member in members)
    if len(members) > limits.ARCHIVE_MEMBERS or unpacked_bytes > allowed_bytes:
        raise Refusal(f"{path} unpacks to far more than a bundle of its size can hold. It was not read.")
    seen = set()
    for member in members:
        name = member.filename
        if not _SAFE_NAME.fullmatch(name.removesuffix("/")) or name in seen:
            raise Refusal(f"{path} holds a file with an unsafe or repeated name, {quoted(name)}. It was not read.")
        holds_readings = name.startswith((f"{LAKE}raw/", f"{LAKE}readings/"))
        largest_bytes = limits.FILE_BYTES if holds_readings else RECORD_BYTES
        if member.file_size > largest_bytes:
            raise Refusal(f"{path}: {name} is larger than any that itc writes. It was not read.")
        seen.add(name)
    if MANIFEST not in seen:
        raise Refusal(f"{path} is no audit bundle: it has no {MANIFEST}.")


class Bundle:
    """An open audit bundle. Its methods raise `Damage` for a member that is missing or cannot be read."""

    def __init__(self, archive: zipfile.ZipFile) -> None:
        self.archive = archive
        self.names = {member.filename for member in archive.infolist() if not member.is_dir()}

    def read(self, name: str) -> bytes:
        """Give the content of one member."""
        if name not in self.names:
            raise Damage(f"{name} is missing.")
        try:
            return read_member(self.archive, self.archive.getinfo(name))
        except BROKEN_ARCHIVE as error:
            raise Damage(f"{name} is damaged ({error}).") from None

    def manifest(self, path: Path) -> Manifest:
        """Read the manifest, and check that it is byte for byte as itc writes it. `path` is for messages."""
        data = self.read(MANIFEST)
        try:
            content = json.loads(data)
            check_format(content.get("format"), str(path))
            manifest = Manifest.model_validate(content)
        except MALFORMED:
            raise Damage(f"{MANIFEST} is damaged.") from None
        if json_bytes(content) != data:
            raise Damage(f"{MANIFEST} was changed.")
        return manifest

    def hash_faults(self, manifest: Manifest) -> Iterator[str]:
        """Name each member that the manifest does not list, or whose hash is not the listed one."""
        expected = {MANIFEST, *manifest.members}
        if manifest.signed_by:
            expected.add(SIGNATURE)
        for name in sorted(self.names - expected):
            yield f"{name} is not in the manifest."
        for name, sha256 in manifest.members.items():
            try:
                if digest(self.read(name)) != sha256:
                    yield f"{name} was changed: its hash is not the one in the manifest."
            except Damage as damage:
                yield str(damage)

    def signature_faults(self, manifest: Manifest, trusted: str | None) -> Iterator[str]:
        """Say what is wrong with the signature. `trusted` is the public key that the user expects, if they gave one."""
        if trusted and manifest.signed_by != trusted:
            yield f"The bundle is {'signed with another key' if manifest.signed_by else 'not signed'}."
        elif manifest.signed_by and not is_signed(self.read(MANIFEST), self.read(SIGNATURE), manifest.signed_by):
            yield f"{SIGNATURE} does not fit {MANIFEST}: one of them was changed."

    def lake(self) -> Lake:
        """Give the part of the lake that the bundle holds, after checking its journal's chain of hashes."""
        entries = json.loads(self.read(ABOUT))["journal_entries"]
        journal = read_entries(entries, lambda path: self.read(LAKE + path), PurePosixPath(LAKE))
        return _BundledLake(Path(LAKE), journal, self.read)
