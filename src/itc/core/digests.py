"""SHA-256 of bytes, files and JSON values."""

import hashlib
import json
from pathlib import Path

from itc.core.errors import checked_text


def digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def file_digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def json_bytes(value: object) -> bytes:
    """One spelling for each value: sorted keys, UTF-8, decimals and dates as strings."""
    text = json.dumps(value, sort_keys=True, ensure_ascii=False, separators=(",", ":"), default=str)
    return checked_text(text).encode() + b"\n"


def json_digest(value: object) -> str:
    return digest(json_bytes(value))
