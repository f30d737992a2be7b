"""Numbers with a decimal point or a decimal comma, and with thousands marks."""

import re
from collections.abc import Iterable
from decimal import Decimal

DECIMALS_KEPT = 9  # of a cost, a price or a share
MISSING = frozenset({"", "-", "–", "n/a", "n/e", "na", "nan", "null", "none", "#n/a", "<na>"})
_SPACES = " \u00a0\u202f\u2009'’"
_EITHER = re.compile(r"[+\-−]?[1-9][0-9]{0,2}[.,][0-9]{3}")  # 1,234 and 1.234 are numbers under either mark
_ENOUGH_VOTES = 1000


def _pattern(mark: str, thousands: str) -> re.Pattern[str]:
    """Build the pattern of a number with this decimal mark, whose thousands may be marked or spaced."""
    whole = rf"[0-9]+|[1-9][0-9]{{0,2}}(?:[{thousands}{_SPACES}][0-9]{{3}})+"
    return re.compile(rf"[+-]?(?:(?:{whole})(?:[{mark}][0-9]*)?|[{mark}][0-9]+)(?:[eE][+-]?[0-9]{{1,3}})?")


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_WITHOUT_GROUPS = {".": str.maketrans("", "", "," + _SPACES), ",": str.maketrans(",", ".", "." + _SPACES)}


class AmbiguousNumber(ValueError):
    """Nothing in the file tells whether this text holds a decimal mark or a thousands mark."""

    def __init__(self, text: str) -> None:
        super().__init__(text)
        self.text = text


def is_missing(text: str) -> bool:
    """Tell whether a cell is empty, or says in a usual way that it has no value."""
    return text.lower() in MISSING


def parse_number(text: str, mark: str) -> Decimal | None:
    """Read a number under this decimal mark, or give None if it is none. It is exact in any decimal context."""
    text = text.replace("−", "-")
    if text.endswith("e0"):
        mark = "."  # a true number from a sheet, as `containers` writes it
    if not _PATTERNS[mark].fullmatch(text):
        return None
    return Decimal(text.translate(_WITHOUT_GROUPS[mark]))


def decimal_mark(texts: Iterable[str], delimiter: str, usual: str | None = None) -> str:
    """Find the decimal mark that most values prove, or else take `usual`, or else the point.

    A value such as 1,234 proves nothing, and neither does 1.234. The first is doubtful anywhere, and the second in a
    file with semicolons or tabs. A doubtful value raises `AmbiguousNumber` if both marks are proved, or if neither is
    and there is no `usual`.
    """
    doubtful = None
    votes = {".": 0, ",": 0}
    for text in texts:
        if _EITHER.fullmatch(text):
            if "," in text or delimiter in (";", "\t"):
                doubtful = doubtful or text
        elif "." in text or "," in text:
            fitting = [mark for mark in votes if parse_number(text, mark) is not None]
            if len(fitting) == 1:
                votes[fitting[0]] += 1
                if votes[fitting[0]] > _ENOUGH_VOTES:
                    break
    if usual and not any(votes.values()):
        return usual
    if doubtful and (not any(votes.values()) or all(votes.values())):
        raise AmbiguousNumber(doubtful)
    return max(votes, key=votes.__getitem__)


def both_readings(text: str) -> str:
    """Say what a text means with a decimal point, and what with a decimal comma."""
    return f"{text} can mean {parse_number(text, '.')} or {parse_number(text, ',')}"
