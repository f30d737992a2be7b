"""Puts convex costs into a linear program, by cutting each generator's output into pieces with a price each.

A cost that rises in steps is met exactly. A quadratic cost gets ever finer pieces around the last solution, until that
solution stands still. A unit here is a generator.
"""

from dataclasses import dataclass

import numpy as np

from itc.core.readings import Floats, Ints
from itc.grid.costs import curved_eur_per_h, kinks
from itc.grid.model import Generators

PIECES = 20
# Each further twentieth of a unit costs this much more, so that units of equal cost are loaded alike.
TIE_STEP_EUR_PER_MWH = 0.001
_SPREAD = 2.0 ** np.arange(PIECES // 2 - 1)
# These steer how the innermost piece narrows from one round to the next.
_FINEST_SHARE = 1e-7  # of the unit's range
_FIRST_WIDTHS_IN_RANGE = 100
_NARROWING = 8  # the most by which a round divides the width
_WIDTHS_IN_A_MOVE = 16  # a solution that moved far keeps its pieces wide enough to move as far again
_SETTLED_WIDTHS = 4  # a solution that moved by no more has settled


def _range_mw(units: Generators, index: int) -> tuple[float, float]:
    """Return the lowest and the highest output that a unit's pieces cover. They always include 0."""
    return min(units.min_mw[index], 0), max(units.max_mw[index], 0)


def edges_mw(units: Generators, index: int, around_mw: float | None = None, width_mw: float = 0) -> Floats:
    """Cut a unit's range into pieces, and give their edges. Each output at which its price jumps is an edge too.

    The pieces are equal, or with `around_mw` they double in width away from it, starting at `width_mw`.
    """
    low, high = _range_mw(units, index)
    if around_mw is None:
        inner = np.linspace(low, high, PIECES + 1)[1:-1]
    else:
        inner = around_mw + width_mw * np.r_[-_SPREAD, 0, _SPREAD]
    steps_mw, _ = kinks(units, index)
    return np.sort(np.clip(np.r_[low, inner, steps_mw, high], low, high))


def slopes(units: Generators, index: int, edges: Floats) -> Floats:
    """Calculate what a MWh costs on each piece between these edges, beyond the price of the unit's first MWh."""
    widths = np.diff(edges)
    return np.divide(
        np.diff(curved_eur_per_h(units, index, edges)), widths, out=np.zeros_like(widths), where=widths > 0
    )


@dataclass
class Curve:
    """One unit's pieces in a program, with the output around which they were last refined, and how finely."""

    unit: int
    pieces: Ints  # its variables
    around_mw: float = np.nan
    width_mw: float = np.nan

    def refine(self, units: Generators, values: Floats) -> Floats | None:
        """Centre the curve on the solution with narrower pieces, and return their edges.

        Returns None if the cost is not quadratic, or if the pieces are at their finest and the solution has settled.
        """
        if not units.quadratic_eur_per_mw2h[self.unit]:
            return None
        low_mw, high_mw = _range_mw(units, self.unit)
        span_mw = high_mw - low_mw
        finest_mw = span_mw * _FINEST_SHARE
        output_mw = low_mw + float(values[self.pieces].sum())
        moved_mw = abs(output_mw - self.around_mw)
        if self.width_mw <= finest_mw and moved_mw <= _SETTLED_WIDTHS * self.width_mw:
            return None
        if np.isnan(moved_mw):  # This is the first refinement.
            self.width_mw = span_mw / _FIRST_WIDTHS_IN_RANGE
        else:
            self.width_mw = max(self.width_mw / _NARROWING, moved_mw / _WIDTHS_IN_A_MOVE, finest_mw)
        self.around_mw = output_mw
        return edges_mw(units, self.unit, output_mw, self.width_mw)
