"""Pictures, as SVG. The same data gives the same bytes."""

import io
from collections.abc import Iterator
from contextlib import contextmanager

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

RECEIVES, PAYS, QUIET = "#1f5f8b", "#c2571a", "#8a949c"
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
    axes: Axes
    svg = ""


@contextmanager
def drawing(height_in: float, left: float = 0.08, bottom_in: float = 0.3) -> Iterator[Drawn]:
    with matplotlib.rc_context(_STYLE):  # type: ignore[arg-type]
        figure, drawn, text = Figure((_WIDTH_IN, height_in)), Drawn(), io.StringIO()
        drawn.axes = figure.add_axes((left, bottom_in / height_in, 0.99 - left, 1 - (bottom_in + 0.1) / height_in))
        yield drawn
        figure.savefig(text, format="svg", dpi=170, metadata=dict.fromkeys(("Date", "Creator", "Format", "Type")))
    svg = text.getvalue()
    drawn.svg = svg[svg.index("<svg") :].replace("'DejaVu Sans'", "'DejaVu Sans', Verdana, sans-serif")


def label_columns(axes: Axes, labels: list[str]) -> None:
    """Plain text under each column: matplotlib's own ticks take ten times as long."""
    axes.set_xticks([])
    axes.set_xlim(-0.7, len(labels) - 0.3)
    upright = sum(map(len, labels)) <= 90
    for x, label in enumerate(labels):
        axes.text(
            x,
            -0.03,
            label[:9],
            transform=axes.get_xaxis_transform(),
            ha="center",
            va="top",
            rotation=0 if upright else 90,
        )
