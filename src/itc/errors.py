"""The errors, under the name that programs import them by. They are defined in `itc.core.errors`."""

from itc.core.errors import (
    FAULTS_SHOWN,
    Busy,
    Damage,
    Faults,
    Refusal,
    checked_text,
    interruptible,
    is_utf8,
    nearest,
    quoted,
    required_reason,
)

__all__ = [
    "FAULTS_SHOWN",
    "Busy",
    "Damage",
    "Faults",
    "Refusal",
    "checked_text",
    "interruptible",
    "is_utf8",
    "nearest",
    "quoted",
    "required_reason",
]
