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
    print(_CONTROLS.sub("?", text))


def tell(text: str) -> None:
    clear_progress()
    sys.stdout.flush()
    print(_CONTROLS.sub("?", text), file=sys.stderr, flush=True)


def progress(text: str) -> None:
    """One line that rewrites itself; only for a person who is watching."""
    if sys.stderr.isatty():
        width = shutil.get_terminal_size().columns - 1
        print(f"\r{_CONTROLS.sub('?', text)[:width]:<{width}}\r", end="", file=sys.stderr, flush=True)


def clear_progress() -> None:
    progress("")


class TerminalHandler(logging.Handler):
    """Writes the log to standard error, with the time of each line."""

    def __init__(self) -> None:
        super().__init__()
        self.setFormatter(logging.Formatter("%(asctime)s %(message)s", "%H:%M:%S"))

    def emit(self, record: logging.LogRecord) -> None:
        tell(self.format(record))


def at_a_terminal() -> bool:
    return bool(sys.stdin and sys.stdin.isatty() and sys.stderr.isatty())


def confirmed(reasons: Sequence[str]) -> bool:
    tell("\n".join(reasons))
    print("Go on? [y/N] ", end="", file=sys.stderr, flush=True)
    return sys.stdin.readline().strip().lower() in ("y", "yes")


def print_json(value: object) -> None:
    print(
        json.dumps(
            value, indent=1, ensure_ascii=False, default=lambda v: f"{v:f}" if isinstance(v, Decimal) else str(v)
        )
    )


def cell_text(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, Decimal):
        return f"{value:,f}"
    if isinstance(value, float):
        return f"{value:,.6f}".rstrip("0").rstrip(".")
    return "" if value is None else " ".join(str(value).split())


def print_table(rows: Iterable[Mapping[str, object]], headings: Mapping[str, str] | Sequence[str]) -> None:
    """Never cuts a number short. `headings` maps columns to their titles."""
    titles = dict(headings) if isinstance(headings, Mapping) else {name: name for name in headings}
    listed = list(rows)
    columns = []
    for name, title in titles.items():
        values = [row.get(name) for row in listed]
        texts = [title, *map(cell_text, values)]
        width = max(map(len, texts))
        numeric = any(isinstance(value, int | float | Decimal) and not isinstance(value, bool) for value in values)
        texts.insert(1, "-" * width)
        columns.append([text.rjust(width) if numeric else text.ljust(width) for text in texts])
    for line in zip(*columns, strict=True):
        say("  ".join(line).rstrip())
