"""Enums for the choices that every package knows."""

from enum import Enum, StrEnum

# The project's own mypy run sets this. It then sees plain enums, and so refuses a comparison with a typed string.
CHECKING_ITC = False

if not CHECKING_ITC:

    class Choice(StrEnum):
        """A choice that is its own text: in JSON, in a hash, and for a program that compares it with a string."""

        def __repr__(self) -> str:
            return repr(self.value)

else:

    class Choice(Enum):
        """The same choice as mypy sees it: an enum that is no string."""

        _value_: str


class Basis(Choice):
    """Which of a year's two sets of costs is meant."""

    FORECAST = "forecast"
    ACTUAL = "actual"


class RunKind(Choice):
    """The three kinds of run of Annex A."""

    FORECAST = "forecast"
    PROVISIONAL = "provisional"  # a month
    FINAL = "final"  # the clearing of a year

    @property
    def basis(self) -> Basis:
        """Tell which costs such a run takes."""
        return Basis.ACTUAL if self == RunKind.FINAL else Basis.FORECAST


class Role(Choice):
    """In which capacity somebody agrees to a run."""

    TSO = "tso"
    REGULATOR = "regulator"
    LETTER = "letter"  # the Commission, on a forecast
    DECISION = "decision"  # the Commission, on a clearing
