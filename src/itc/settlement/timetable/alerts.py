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
    return os.environ.get(VARIABLE, "").split()


def deliver(address: str, title: str, body: str) -> bool:
    import apprise

    # Its log would show the address, which holds a password.
    logging.getLogger("apprise").disabled = True
    with suppress(Exception):
        sender = apprise.Apprise()
        return bool(
            sender.add(address) and sender.notify(title=title, body=body, body_format=apprise.NotifyFormat.TEXT)
        )
    return False


def send_alerts(workspace: Path, found: Sequence[Matter], with_amounts: bool, is_complete: bool = True) -> list[str]:
    """Gives notes. A matter that a complete list no longer has is told again if it returns."""
    sent, notes = _sent_before(workspace / _SENT), []
    keyed = {
        f"{matter.kind} {matter.subject}": matter for matter in found if matter.kind != MatterKind.AWAITING_APPROVAL
    }
    for number, address in enumerate(addresses(), 1):
        name = digest(address.encode())[:8]
        told = {key for key in sent.get(name, []) if key in keyed or not is_complete}
        if new := [matter for key, matter in keyed.items() if key not in told]:
            lines = [f"{matter.text} {matter.detail * with_amounts}".strip() for matter in new[:_LINES]]
            lines += [f"And {len(new) - _LINES} more."] * (len(new) > _LINES)
            if deliver(address, f"itc in {workspace.name}: {len(new)} to look at", "\n".join(lines)):
                told |= keyed.keys()
            else:
                notes.append(f"The alert to address {number} of {VARIABLE} failed. It is tried again next time.")
        sent[name] = sorted(told)
    try:
        write_atomically(workspace / _SENT, json.dumps(sent).encode())
    except OSError as error:
        notes.append(f"Alerts may be sent twice, since {_SENT} cannot be written ({error.strerror}).")
    return notes


def _sent_before(path: Path) -> dict[str, list[str]]:
    with suppress(OSError, ValueError, TypeError, AttributeError):
        return {name: list(keys) for name, keys in json.loads(path.read_bytes()).items()}
    return {}
