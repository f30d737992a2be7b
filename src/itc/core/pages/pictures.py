"""Pictures, as SVG. The same data gives the same bytes."""

import io
from collections.abc import Iterator
from contextlib import contextmanager

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

RECEIVES = "#1f5f8b"
PAYS = "#c2571a"
QUIET = "#8a949c"
_MOST_UPRIGHT_CHARACTERS = 90  # of all labels together; longer ones are turned on their side
_LABEL_CHARACTERS = 9
_WIDTH_IN = 7.0
_STYLE = {
    "svg.fonttype": "none",
    "svg.hashsalt": "itc",
    "font.family": "DejaVu Sans",
    "font.size": 7,
    "text.parse_math": False,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": QUIET,
}


class Drawn:
    """The axes to draw on, and their SVG once the `drawing` block has ended."""

    axes: Axes
    svg = ""


@contextmanager
def drawing(height_in: float, left: float = 0.08, bottom_in: float = 0.3) -> Iterator[Drawn]:
    """Give axes to draw on, and turn them into SVG when the block ends.

    `left` is the left margin as a share of the width. The height and the bottom margin are in inches.
    """
    with matplotlib.rc_context(_STYLE):  # type: ignore[arg-type]
        figure = Figure((_WIDTH_IN, height_in))
        bottom = bottom_in / height_in
        width = 0.99 - left
        height = 1 - (bottom_in + 0.1) / height_in
        drawn = Drawn()
        drawn.axes = figure.add_axes((left, bottom, width, height))
        yield drawn
        text = io.StringIO()
        figure.savefig(text, format="svg", dpi=170, metadata=dict.fromkeys(("Date", "Creator", "Format", "Type")))
    svg = text.getvalue()
    drawn.svg = svg[svg.index("<svg") :].replace("'DejaVu Sans'", "'DejaVu Sans', Verdana, sans-serif")


def label_columns(axes: Axes, labels: list[str]) -> None:
    """Write a label under each column, as plain text.

    Matplotlib's own ticks take ten times as long.
    """
    axes.set_xticks([])
    axes.set_xlim(-0.7, len(labels) - 0.3)
    upright = sum(map(len, labels)) <= _MOST_UPRIGHT_CHARACTERS
    for x, label in enumerate(labels):
        axes.text(
            x,
            -0.03,
            label[:_LABEL_CHARACTERS],
            transform=axes.get_xaxis_transform(),
            ha="center",
            va="top",
            rotation=0 if upright else 90,
        )
