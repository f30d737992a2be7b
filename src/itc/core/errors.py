"""Refusals: what went wrong, where, and how to fix it."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager

FAULTS_SHOWN = 25


class Refusal(Exception):
    """A request that cannot be met. Nothing was changed. `faults` has one line for each cause."""

    def __init__(self, *faults: str) -> None:
        super().__init__(*faults)
        self.faults = faults

    @property
    def gist(self) -> str:
        """The first cause, for a place that has room for one line."""
        causes = [fault for fault in self.faults if not fault.endswith(":")] or [""]
        return causes[0] + (f" ({len(causes) - 1} more)" if causes[1:] else "")

    def __str__(self) -> str:
        hidden = len(self.faults) - FAULTS_SHOWN
        return "\n".join([*self.faults[:FAULTS_SHOWN], *([f"... and {hidden} more"] if hidden > 0 else [])])


class Busy(Refusal):
    """A passing fault: the same request may succeed later."""


class Damage(Refusal):
    """A stored record is missing or is not what was written."""


class Faults:
    """Collects faults, so that the user sees all of them at once."""

    def __init__(self) -> None:
        self.found: list[str] = []

    def add(self, fault: str) -> None:
        self.found.append(fault)

    @contextmanager
    def collecting(self) -> Iterator[None]:
        try:
            yield
        except (Busy, Damage):
            raise
        except Refusal as refusal:
            self.found.extend(refusal.faults)

    def refuse_if_any(self) -> None:
        if self.found:
            raise Refusal(*dict.fromkeys(self.found))


@contextmanager
def interruptible() -> Iterator[None]:
    """DuckDB turns Ctrl+C into a RuntimeError, which a caller could take for a fault or swallow."""
    try:
        yield
    except RuntimeError as error:
        if str(error) == "Query interrupted":
            raise KeyboardInterrupt from None
        raise


def nearest(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the closest known word, or lists them all."""
    from difflib import get_close_matches

    words = sorted(known)
    close = get_close_matches(word, words, n=1, cutoff=0.55)
    if close:
        return f"Did you mean '{close[0]}'?"
    return f"Known are: {', '.join(words[:20])}{', ...' if len(words) > 20 else '.'}" if words else ""


def quoted(text: object) -> str:
    """A user's text, safe and short enough for a message."""
    shown = str(text)
    return repr(shown if len(shown) <= 60 else shown[:57] + "...")


def is_utf8(text: object) -> bool:
    """False where a terminal or a file system gave a byte of another code page."""
    return not any("\ud800" <= character <= "\udfff" for character in str(text))


def checked_text(text: str) -> str:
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
    if not reason.strip():
        raise Refusal('Say why, with --reason "...". The journal keeps it for whoever checks this later.')
    return reason.strip()
