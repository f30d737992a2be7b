"""How a run is asked for."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date

Confirm = Callable[[Sequence[str]], bool]  # is given the reasons for asking, and says whether to go on


@dataclass(frozen=True)
class Intent:
    """How a run was asked for: as a dry run, by the timetable, or by a person who gave a reason."""

    dry_run: bool = False
    upgrade: bool = False  # take this release's rules for a period that an earlier one settled
    reason: str = ""
    unattended: bool = False  # the scheduler asks, so nobody reads a warning
    is_range: bool = False  # several months were asked for at once
    confirm: Confirm | None = None
    today: date | None = None  # the day of its notices; without it, they are left for later
