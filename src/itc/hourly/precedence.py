"""Which reading counts for an interval. The code, docs/method.md and `itc explain` all go by this table."""

from typing import NamedTuple

from itc.core.areas import LEVELS

SIDES = ("own", "sender", "platform", "receiver", "day_ahead")
INTERPOLATED_UP_TO_H = 3
WEEK_H = 7 * 24


class Rule(NamedTuple):
    """One rule of precedence, with the words in which it is explained to users."""

    name: str
    text: str


CORRECTION = Rule(
    "correction",
    "A restatement hides all that stood in its intervals, from any source. One that could not count is refused.",
)
SOURCE = Rule(
    "source",
    f"Of several reports, the first counts and the others fill its gaps: {', '.join(SIDES)}. "
    "A measured load goes before a share of a total.",
)
LEVEL = Rule(
    "level",
    f"A total counts before its parts, and is never added to them: {', '.join(LEVELS)}, tie lines. "
    "A total that is restated, or covers under half of a month, leaves the other hours to its parts.",
)
GAP = Rule(
    "gap",
    f"An hour without a reading is interpolated up to {INTERPOLATED_UP_TO_H} hours, taken from the week before up to "
    f"{WEEK_H // 24} days, and otherwise refused. The option `gaps` can change that.",
)
PRECEDENCE = (CORRECTION, SOURCE, LEVEL, GAP)
