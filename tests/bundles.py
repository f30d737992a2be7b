"""Changing bundles, carelessly or with a manifest that fits the change."""

import json
import zipfile

from itc.core.digests import digest, json_bytes

SHA256_DIGITS = 64


def members(path):
    """Read a bundle as {member's name: bytes}."""
    with zipfile.ZipFile(path) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def packed(contents, path):
    """Write the members to a zip file, and return its path."""
    with zipfile.ZipFile(path, "w") as archive:
        for name, data in contents.items():
            archive.writestr(name, data)
    return path


def with_one_byte_changed(contents, name):
    """Return the members with one bit flipped in the middle of the named one."""
    data = bytearray(contents[name])
    data[len(data) // 2] ^= 1
    return contents | {name: bytes(data)}


def forged(contents, rename_raw=True):
    """Make the journal's hashes and the manifest fit the members again, as a thorough forger would."""
    contents = dict(contents)
    if rename_raw:
        _rename_raw_files(contents)
    _rehash_journal(contents)
    hashes = {name: digest(data) for name, data in contents.items() if not name.startswith("manifest.")}
    manifest = json.loads(contents["manifest.json"]) | {"members": hashes}
    return contents | {"manifest.json": json_bytes(manifest)}


def _names_in(contents, folder):
    return [name for name in contents if name.startswith(folder)]


def _rename_raw_files(contents):
    """Name each raw file after the hash of its bytes, in the bundle and in the journal."""
    for name in _names_in(contents, "lake/raw/"):
        old_hash = name[-SHA256_DIGITS:]
        new_hash = digest(contents[name])
        old_path = f"{old_hash[:2]}/{old_hash}"
        new_path = f"{new_hash[:2]}/{new_hash}"
        contents[f"lake/raw/{new_path}"] = contents.pop(name)
        for entry in _names_in(contents, "lake/journal/"):
            contents[entry] = contents[entry].replace(old_path.encode(), new_path.encode())
            contents[entry] = contents[entry].replace(old_hash.encode(), new_hash.encode())


def _rehash_journal(contents):
    """Give each journal entry the hashes of its bundled files and of the entry before it."""
    previous = ""
    for name in sorted(_names_in(contents, "lake/journal/")):
        entry = json.loads(contents[name])
        files = dict(entry["files"])
        for path in entry["files"]:
            if f"lake/{path}" in contents:
                files[path] = digest(contents[f"lake/{path}"])
        contents[name] = json_bytes(entry | {"files": files, "previous": previous})
        previous = digest(contents[name])
