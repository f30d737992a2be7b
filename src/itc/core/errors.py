"""Refusals: what went wrong, where, and how to fix it."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Self

FAULTS_SHOWN = 25
_WORDS_LISTED = 20
_QUOTED_CHARACTERS = 60
RESTORE = "Restore it from a backup."


class Fault(str):
    """One line of a refusal, with its parts kept apart for a caller that gives other advice."""

    what: str

    @classmethod
    def of(cls, what: str, advice: str = "") -> Self:
        """Join what is wrong and the advice into one line."""
        fault = cls(f"{what} {advice}".strip())
        fault.what = what
        return fault


class Heading(str):
    """A line of a refusal that only introduces the lines after it."""


class ConfigFault(str):
    """A line of a refusal about something that `config/` lacks."""


class Refusal(Exception):
    """A request that cannot be met. Nothing was changed. `faults` has one line for each cause."""

    def __init__(self, *faults: str) -> None:
        super().__init__(*faults)
        self.faults = faults

    @property
    def gist(self) -> str:
        """Give the first cause and the number of others, for a place that has room for one line."""
        causes = [fault for fault in self.faults if not isinstance(fault, Heading)]
        if not causes:
            return ""
        others = f" ({len(causes) - 1} more)" if len(causes) > 1 else ""
        return causes[0] + others

    def __str__(self) -> str:
        lines = list(self.faults[:FAULTS_SHOWN])
        hidden = len(self.faults) - FAULTS_SHOWN
        if hidden > 0:
            lines.append(f"... and {hidden} more")
        return "\n".join(lines)


class Busy(Refusal):
    """A passing fault: the same request may succeed later."""


class Damage(Refusal):
    """A stored record is missing or is not what was written."""

    @classmethod
    def of(cls, what: str) -> Self:
        """Name damage that a backup mends."""
        return cls(Fault.of(what, RESTORE))


class Faults:
    """Collects faults, so that the user sees all of them at once."""

    def __init__(self) -> None:
        self.found: list[str] = []

    def add(self, fault: str) -> None:
        """Keep a fault for `refuse_if_any`."""
        self.found.append(fault)

    @contextmanager
    def collecting(self) -> Iterator[None]:
        """Keep the faults of a refusal in the block, and go on after it. `Busy` and `Damage` pass through."""
        try:
            yield
        except (Busy, Damage):
            raise
        except Refusal as refusal:
            self.found.extend(refusal.faults)

    def refuse_if_any(self) -> None:
        """Raise one refusal that names each fault once, if any was found."""
        if self.found:
            raise Refusal(*dict.fromkeys(self.found))


@contextmanager
def interruptible() -> Iterator[None]:
    """Let Ctrl+C during a query arrive as a `KeyboardInterrupt`.

    DuckDB turns it into a `RuntimeError`, which a caller could take for a fault or swallow.
    """
    try:
        yield
    except RuntimeError as error:
        if str(error) == "Query interrupted":
            raise KeyboardInterrupt from None
        raise


def did_you_mean(word: str, known: Iterable[str]) -> str:
    """Write a sentence that offers the closest known word, or nothing if none is close."""
    from difflib import get_close_matches

    close = get_close_matches(word, sorted(known), n=1, cutoff=0.55)
    return f"Did you mean '{close[0]}'?" if close else ""


def nearest(word: str, known: Iterable[str]) -> str:
    """Write a sentence that offers the closest known word, or else lists the known words."""
    words = sorted(known)
    if not words:
        return ""
    ending = ", ..." if len(words) > _WORDS_LISTED else "."
    return did_you_mean(word, words) or f"Known are: {', '.join(words[:_WORDS_LISTED])}{ending}"


def quoted(text: object) -> str:
    """Quote a user's text, so that it is safe and short enough for a message."""
    shown = str(text)
    if len(shown) > _QUOTED_CHARACTERS:
        shown = shown[: _QUOTED_CHARACTERS - len("...")] + "..."
    return repr(shown)


def is_utf8(text: object) -> bool:
    """Tell whether a text is free of bytes of another code page, which a terminal or a file system can give."""
    return not any("\ud800" <= character <= "\udfff" for character in str(text))


def checked_text(text: str) -> str:
    """Give the text back, or refuse it if it cannot be written as UTF-8."""
    try:
        text.encode()
    except UnicodeEncodeError as error:
        shown = text[max(error.start - 20, 0) : error.end + 20].encode(errors="replace").decode()
        raise Refusal(
            f"In {shown!r}, the ? stands for a byte that is not UTF-8. Set the terminal to UTF-8, or "
            "write it otherwise."
        ) from None
    return text


def required_reason(reason: str) -> str:
    """Trim the reason that a person gave, and refuse an empty one."""
    if not reason.strip():
        raise Refusal('Say why, with --reason "...". The journal keeps it for whoever checks this later.')
    return reason.strip()
