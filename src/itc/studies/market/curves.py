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


def edges_mw(units: Generators, index: int, around_mw: float | None = None, width_mw: float = 0) -> Floats:
    low, high = min(units.min_mw[index], 0), max(units.max_mw[index], 0)
    inner = (
        np.linspace(low, high, PIECES + 1)[1:-1]
        if around_mw is None
        else around_mw + width_mw * np.r_[-_SPREAD, 0, _SPREAD]
    )
    return np.sort(np.clip(np.r_[low, inner, kinks(units, index)[0], high], low, high))


def slopes(units: Generators, index: int, edges: Floats) -> Floats:
    widths = np.diff(edges)
    return np.divide(
        np.diff(curved_eur_per_h(units, index, edges)), widths, out=np.zeros_like(widths), where=widths > 0
    )


@dataclass
class Curve:
    unit: int
    pieces: Ints  # its variables
    around_mw: float = np.nan
    width_mw: float = np.nan

    def refined(self, units: Generators, values: Floats) -> Floats | None:
        """New edges, or None once the pieces at the solution are fine enough."""
        low, span = min(units.min_mw[self.unit], 0), max(units.max_mw[self.unit], 0) - min(units.min_mw[self.unit], 0)
        output_mw = low + float(values[self.pieces].sum())
        moved_mw = abs(output_mw - self.around_mw)
        if not units.quadratic_eur_per_mw2h[self.unit] or (
            self.width_mw <= span * _FINEST_SHARE and moved_mw <= 4 * self.width_mw
        ):
            return None
        self.width_mw = (
            span / 100 if np.isnan(moved_mw) else max(self.width_mw / 8, moved_mw / 16, span * _FINEST_SHARE)
        )
        self.around_mw = output_mw
        return edges_mw(units, self.unit, output_mw, self.width_mw)
