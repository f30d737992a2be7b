"""Alerts by mail or webhook, through Apprise. Each is sent once to each address, and none can fail a settlement."""

import json
import logging
import os
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from itc.core.digests import digest
from itc.lake.disk import write_atomically
from itc.settlement.timetable.attention import Matter, MatterKind

VARIABLE = "ITC_ALERT_URLS"
_SENT = ".alerts-sent.json"
_LINES = 40


def addresses() -> list[str]:
    """List the addresses that the environment gives for alerts."""
    return os.environ.get(VARIABLE, "").split()


def deliver(address: str, title: str, body: str) -> bool:
    """Send one alert, and say whether it went out. No error is raised."""
    import apprise

    # Its log would show the address, which holds a password.
    logging.getLogger("apprise").disabled = True
    with suppress(Exception):
        sender = apprise.Apprise()
        if sender.add(address):
            return bool(sender.notify(title=title, body=body, body_format=apprise.NotifyFormat.TEXT))
    return False


def send_alerts(workspace: Path, found: Sequence[Matter], with_amounts: bool, is_complete: bool = True) -> list[str]:
    """Tell each address the matters that it has not been told yet, and return notes on what failed.

    If `found` is complete, a matter that it no longer has is forgotten, and is told again if it returns.
    """
    sent = _sent_before(workspace / _SENT)
    notes = []
    by_key = {}
    for matter in found:
        if matter.kind != MatterKind.AWAITING_APPROVAL:
            by_key[f"{matter.kind} {matter.subject}"] = matter
    for number, address in enumerate(addresses(), 1):
        # An address can hold a password, so only its hash is kept.
        name = digest(address.encode())[:8]
        told = set(sent.get(name, []))
        if is_complete:
            told &= by_key.keys()
        new = [matter for key, matter in by_key.items() if key not in told]
        if new:
            if deliver(address, f"itc in {workspace.name}: {len(new)} to look at", _body(new, with_amounts)):
                told |= by_key.keys()
            else:
                notes.append(f"The alert to address {number} of {VARIABLE} failed. It is tried again next time.")
        sent[name] = sorted(told)
    try:
        write_atomically(workspace / _SENT, json.dumps(sent).encode())
    except OSError as error:
        notes.append(f"Alerts may be sent twice, since {_SENT} cannot be written ({error.strerror}).")
    return notes


def _body(matters: list[Matter], with_amounts: bool) -> str:
    """Write an alert's text, with a line for each of the first matters."""
    lines = []
    for matter in matters[:_LINES]:
        line = f"{matter.text} {matter.detail}" if with_amounts else matter.text
        lines.append(line.strip())
    if len(matters) > _LINES:
        lines.append(f"And {len(matters) - _LINES} more.")
    return "\n".join(lines)


def _sent_before(path: Path) -> dict[str, list[str]]:
    """Read which matters each address was told. A missing or damaged file counts as empty."""
    with suppress(OSError, ValueError, TypeError, AttributeError):
        return {name: list(keys) for name, keys in json.loads(path.read_bytes()).items()}
    return {}
