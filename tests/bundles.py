"""Changing bundles, carelessly or with a manifest that fits the change."""

import json
import zipfile

from itc.core.digests import digest, json_bytes


def members(path):
    with zipfile.ZipFile(path) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def packed(contents, path):
    with zipfile.ZipFile(path, "w") as archive:
        for name, data in contents.items():
            archive.writestr(name, data)
    return path


def with_one_byte_changed(contents, name):
    data = bytearray(contents[name])
    data[len(data) // 2] ^= 1
    return contents | {name: bytes(data)}


def forged(contents, rename_raw=True):
    """Makes the journal's hashes and the manifest fit the members again, as a thorough forger would."""
    contents, previous = dict(contents), ""
    for name in [name for name in contents if name.startswith("lake/raw/") and rename_raw]:
        old, new = name[-64:], digest(contents[name])
        contents[f"lake/raw/{new[:2]}/{new}"] = contents.pop(name)
        for entry in (entry for entry in contents if entry.startswith("lake/journal/")):
            contents[entry] = contents[entry].replace(f"{old[:2]}/{old}".encode(), f"{new[:2]}/{new}".encode())
            contents[entry] = contents[entry].replace(old.encode(), new.encode())
    for name in sorted(name for name in contents if name.startswith("lake/journal/")):
        entry = json.loads(contents[name])
        files = {
            path: digest(contents[f"lake/{path}"]) if f"lake/{path}" in contents else sha
            for path, sha in entry["files"].items()
        }
        contents[name] = json_bytes(entry | {"files": files, "previous": previous})
        previous = digest(contents[name])
    hashes = {name: digest(data) for name, data in contents.items() if not name.startswith("manifest.")}
    return contents | {"manifest.json": json_bytes(json.loads(contents["manifest.json"]) | {"members": hashes})}
