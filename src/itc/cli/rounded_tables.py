"""Results of the grid methods and studies as text."""

from collections.abc import Iterable, Mapping
from decimal import Decimal

from itc.cli.app import show
from itc.cli.output import print_table, say, tell
from itc.grid.notes import is_warning


def _rounded(column: str, value: object) -> object:
    """Round a float as the unit in its column's name asks. Other values stay as they are."""
    if not isinstance(value, float):
        return value
    places = 1
    if column.endswith("share"):
        places = 4
    elif column.endswith(("per_mwh", "per_h", "percent")):
        places = 2
    # Adding 0 takes the sign off a negative zero.
    return Decimal(f"{value:.{places}f}") + 0


def print_rounded(rows: Iterable[Mapping[str, object]], titles: Mapping[str, str]) -> None:
    """Print rows as a table, with each float rounded for its unit."""
    rounded = []
    for row in rows:
        rounded.append({column: _rounded(column, value) for column, value in row.items()})
    print_table(rounded, titles)


def show_rows(
    result: object,
    rows: Iterable[Mapping[str, object]],
    titles: Mapping[str, str],
    closing: str = "",
    notes: Iterable[str] = (),
) -> None:
    """Print the result as JSON, or else its rows as a table. The notes go to standard error in both cases."""

    def as_text() -> None:
        print_rounded(rows, titles)
        if closing:
            say(f"\n{closing}")

    show(result, as_text)
    tell_notes(notes)


def tell_notes(notes: Iterable[str]) -> None:
    """Print the notes on a model to standard error. A warning has its own label already."""
    for note in notes:
        if is_warning(note):
            tell(note)
        else:
            tell(f"Note: {note}")
