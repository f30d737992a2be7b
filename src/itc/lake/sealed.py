"""Derived results that are kept to save time. One that is stale or damaged is simply made again."""

import json
from pathlib import Path
from typing import Any

from itc.core.digests import json_bytes, json_digest


def sealed(key: str, name: str, content: object) -> bytes:
    """Encode content as JSON under `name`, with a seal. `key` is the hash of all that the content depends on."""
    return json_bytes({name: content, "seal": json_digest([key, content])})


def read_sealed(path: Path, key: str, name: str) -> Any | None:
    """Read back what `sealed` made. Returns None if it is missing, damaged, or was made for another key."""
    try:
        kept = json.loads(path.read_bytes())
        return kept[name] if kept["seal"] == json_digest([key, kept[name]]) else None
    except (OSError, ValueError, KeyError, TypeError):
        return None
