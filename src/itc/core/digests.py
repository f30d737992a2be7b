"""SHA-256 of bytes, files and JSON values."""

import hashlib
import json
from pathlib import Path

from itc.core.errors import checked_text


def digest(data: bytes) -> str:
    """Hash bytes with SHA-256, and give the result in hexadecimal."""
    return hashlib.sha256(data).hexdigest()


def file_digest(path: Path) -> str:
    """Hash a file as `digest` does, without holding all of it in memory."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def json_bytes(value: object) -> bytes:
    """Write a value as JSON in its one spelling: sorted keys, UTF-8, and decimals and dates as strings."""
    text = json.dumps(value, sort_keys=True, ensure_ascii=False, separators=(",", ":"), default=str)
    return checked_text(text).encode() + b"\n"


def json_digest(value: object) -> str:
    """Hash the JSON of a value, whatever the order of its keys."""
    return digest(json_bytes(value))
