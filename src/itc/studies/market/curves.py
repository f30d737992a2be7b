"""Convex costs in a linear program: each unit's output is also the sum of pieces, each at its own price.

Steps are exact. A quadratic cost gets finer pieces around the last solution, until that stands still.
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
_FINEST_SHARE = 1e-7


def _range_mw(units: Generators, index: int) -> tuple[float, float]:
    """Return the lowest and the highest output that a unit's pieces cover. They always include 0."""
    return min(units.min_mw[index], 0), max(units.max_mw[index], 0)


def edges_mw(units: Generators, index: int, around_mw: float | None = None, width_mw: float = 0) -> Floats:
    """Cut a unit's range into pieces: equal ones, or ones that widen away from `around_mw`. Each step is an edge."""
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

    def refined(self, units: Generators, values: Floats) -> Floats | None:
        """Return finer edges around the solution, or None once the pieces there are fine enough."""
        if not units.quadratic_eur_per_mw2h[self.unit]:
            return None
        low_mw, high_mw = _range_mw(units, self.unit)
        span_mw = high_mw - low_mw
        finest_mw = span_mw * _FINEST_SHARE
        output_mw = low_mw + float(values[self.pieces].sum())
        moved_mw = abs(output_mw - self.around_mw)
        if self.width_mw <= finest_mw and moved_mw <= 4 * self.width_mw:
            return None
        if np.isnan(moved_mw):  # This is the first refinement.
            self.width_mw = span_mw / 100
        else:
            self.width_mw = max(self.width_mw / 8, moved_mw / 16, finest_mw)
        self.around_mw = output_mw
        return edges_mw(units, self.unit, output_mw, self.width_mw)
