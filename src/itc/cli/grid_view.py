"""Results of the grid methods and studies as text."""

from decimal import Decimal
from typing import Any

from itc.cli.app import show
from itc.cli.output import print_table, say, tell


def rounded_rows(rows: list[dict[str, Any]]) -> list[dict[str, Any]]:
    def places(name: str) -> int:
        return 4 if name.endswith("share") else 2 if name.endswith(("per_mwh", "per_h", "percent")) else 1

    return [
        {name: Decimal(f"{v:.{places(name)}f}") + 0 if isinstance(v, float) else v for name, v in row.items()}
        for row in rows
    ]


def show_rows(result: dict[str, Any], titles: dict[str, str], closing: str = "", rows: str = "parties") -> None:
    def as_text() -> None:
        print_table(rounded_rows(result[rows]), titles)
        say(f"\n{closing}") if closing else None

    show(result, as_text)
    for note in result.get("notes", []):
        tell(note if note.startswith("Warning") else f"Note: {note}")
