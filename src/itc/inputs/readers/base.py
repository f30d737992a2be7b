"""The interface of a reader."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple
from zoneinfo import ZoneInfo

from itc.core.areas import known_area
from itc.core.errors import Refusal, quoted
from itc.core.periods import zone_named
from itc.core.readings import Readings, SeriesKey
from itc.inputs.parsing.document import Document
from itc.inputs.parsing.text import FALLBACK_ENCODING

_CHOICES = {
    "kind": ("flow", "schedule", "load", "generation", "price"),
    "direction": ("export", "import"),
    "decimal": ("point", "comma"),
    "date_order": ("dmy", "mdy"),
}


@dataclass(frozen=True)
class Hints:
    """The flags that say what a file does not say about itself.

    They are stored with the file, so that an audit reads it alike.
    """

    timezone: str | None = None
    home: str | None = None
    direction: str | None = None
    decimal: str | None = None
    date_order: str | None = None
    kind: str | None = None
    code_page: str = FALLBACK_ENCODING
    calendar_timezone: str = "Europe/Brussels"  # where the days and months of totals begin
    from_area: str | None = None
    to_area: str | None = None
    layouts: Mapping[str, str] = field(default_factory=dict)  # each one's text, by its name

    def __post_init__(self) -> None:
        for name, choices in _CHOICES.items():
            if getattr(self, name) not in (None, *choices):
                raise Refusal(f"{name} cannot be {quoted(getattr(self, name))}. Choose {' or '.join(choices)}.")
        if self.timezone:
            zone_named(self.timezone)
        for flag, code in (("--home", self.home), ("--from", self.from_area), ("--to", self.to_area)):
            if code:
                known_area(code, flag)
        if bool(self.from_area) != bool(self.to_area):
            raise Refusal("A border has two ends. Give both --from and --to.")
        if self.from_area and self.kind not in (None, "flow", "schedule"):
            raise Refusal(f"A {self.kind} has no --from and --to. Name its area with --home.")

    @property
    def zone(self) -> ZoneInfo | None:
        """The time zone that was given, if any."""
        return zone_named(self.timezone) if self.timezone else None

    @property
    def mark(self) -> Literal[".", ","] | None:
        """The decimal mark that was given, if any."""
        if self.decimal is None:
            return None
        return "." if self.decimal == "point" else ","

    @property
    def day_first(self) -> bool | None:
        """Whether dates have the day before the month. None if that was not given."""
        return None if self.date_order is None else self.date_order == "dmy"


class Series(NamedTuple):
    """The readings of one series, with the key that says what they measure."""

    key: SeriesKey
    readings: Readings


class Reader(NamedTuple):
    """A format's name, and the function that reads it.

    `read` gives None for a document of another format, and raises `Refusal` for a faulty one of its own.
    """

    name: str
    read: Callable[[Document, Hints], Iterable[Series] | None]
