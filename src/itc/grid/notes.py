"""Notes on a model that the product acts on, and so must tell apart from other notes."""

from enum import Enum, auto
from typing import Self


class NoteKind(Enum):
    """What a note on a model is about."""

    ONE_COUNTRY = auto()
    NO_INJECTIONS = auto()
    LARGE_SLACK = auto()
    LIKE_SOLVED_FLOWS = auto()
    UNLIKE_SOLVED_FLOWS = auto()
    LOST_IN_CONVERSION = auto()
    DISPATCH_HELD = auto()

    @property
    def is_warning(self) -> bool:
        """Whether a note of this kind casts doubt on the results."""
        return self is not NoteKind.LIKE_SOLVED_FLOWS

    @property
    def is_about_dispatch(self) -> bool:
        """Whether the note stops being true once the model gets another dispatch."""
        return self in (NoteKind.LARGE_SLACK, NoteKind.LIKE_SOLVED_FLOWS, NoteKind.UNLIKE_SOLVED_FLOWS)


class Note(str):
    """A note's text, with its kind.

    It is a string because the public results list their notes as strings. A note that is only shown needs no kind,
    and is a plain string.
    """

    kind: NoteKind

    @classmethod
    def of(cls, kind: NoteKind, text: str) -> Self:
        """Make a note of this kind. A warning's text gets a prefix that says so."""
        if kind.is_warning:
            text = f"Warning: {text}"
        note = cls(text)
        note.kind = kind
        return note


def is_warning(note: str) -> bool:
    """Tell whether a note casts doubt on the results. A plain string never does."""
    return isinstance(note, Note) and note.kind.is_warning


def is_about_dispatch(note: str) -> bool:
    """Tell whether a note stops being true once the model gets another dispatch."""
    return isinstance(note, Note) and note.kind.is_about_dispatch
