"""Tables and messages for a terminal. Results go to standard output, everything else to standard error."""

import json
import logging
import re
import shutil
import sys
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal

# A name from a file must not be able to steer the terminal.
_CONTROLS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def say(text: str = "") -> None:
    """Print a line of the result to standard output."""
    print(_CONTROLS.sub("?", text))


def tell(text: str) -> None:
    """Print a note or warning to standard error, after all that was said before it."""
    clear_progress()
    sys.stdout.flush()
    print(_CONTROLS.sub("?", text), file=sys.stderr, flush=True)


def progress(text: str) -> None:
    """Show a line that the next one overwrites, but only to a person who is watching."""
    if sys.stderr.isatty():
        width = shutil.get_terminal_size().columns - 1
        line = _CONTROLS.sub("?", text)[:width].ljust(width)
        print(f"\r{line}\r", end="", file=sys.stderr, flush=True)


def clear_progress() -> None:
    """Wipe the line of progress."""
    progress("")


class TerminalHandler(logging.Handler):
    """Writes the log to standard error, with the time of each line."""

    def __init__(self) -> None:
        super().__init__()
        self.setFormatter(logging.Formatter("%(asctime)s %(message)s", "%H:%M:%S"))

    def emit(self, record: logging.LogRecord) -> None:
        """Write one line of the log."""
        tell(self.format(record))


def at_a_terminal() -> bool:
    """Tell whether a person can see a question and answer it."""
    return bool(sys.stdin and sys.stdin.isatty() and sys.stderr.isatty())


def confirmed(reasons: Sequence[str]) -> bool:
    """Show the reasons, and ask whether to go on. Anything but a yes is a no."""
    tell("\n".join(reasons))
    print("Go on? [y/N] ", end="", file=sys.stderr, flush=True)
    return sys.stdin.readline().strip().lower() in ("y", "yes")


def print_json(value: object) -> None:
    """Print a value as JSON. Decimals become text, so that no digit is lost."""
    print(json.dumps(value, indent=1, ensure_ascii=False, default=_json_text))


def _json_text(value: object) -> str:
    return f"{value:f}" if isinstance(value, Decimal) else str(value)


def cell_text(value: object) -> str:
    """Write a value for a table's cell: on one line, with commas between the thousands of a decimal or float."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, Decimal):
        return f"{value:,f}"
    if isinstance(value, float):
        return f"{value:,.6f}".rstrip("0").rstrip(".")
    return "" if value is None else " ".join(str(value).split())


def print_table(rows: Iterable[Mapping[str, object]], headings: Mapping[str, str] | Sequence[str]) -> None:
    """Print rows as a table that never cuts a number short. `headings` names the columns, or maps them to titles."""
    titles = dict(headings) if isinstance(headings, Mapping) else {name: name for name in headings}
    listed = list(rows)
    columns = []
    for name, title in titles.items():
        columns.append(_column(title, [row.get(name) for row in listed]))
    for line in zip(*columns, strict=True):
        say("  ".join(line).rstrip())


def _column(title: str, values: Sequence[object]) -> list[str]:
    """Set a title, a rule and the values to one width. A column with a number in it is aligned to the right."""
    cells = [cell_text(value) for value in values]
    width = max(len(text) for text in (title, *cells))
    lines = [title, "-" * width, *cells]
    if any(_is_number(value) for value in values):
        return [line.rjust(width) for line in lines]
    return [line.ljust(width) for line in lines]


def _is_number(value: object) -> bool:
    return isinstance(value, int | float | Decimal) and not isinstance(value, bool)
