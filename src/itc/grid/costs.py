"""Generators' cost curves: linear, quadratic, or in steps."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypedDict

import numpy as np

from itc.core.errors import Refusal, quoted
from itc.core.readings import Floats, Mask
from itc.grid.model import Generators

# Published curves are rounded, so a step can fall by a hair.
_ROUNDING_EUR_PER_MWH = 1e-3


@dataclass(frozen=True)
class CostCurve:
    """One generator's costs. The fields mean what they mean in `Generators`."""

    cost_eur_per_mwh: float = np.nan
    quadratic_eur_per_mw2h: float = 0.0
    idle_eur_per_h: float = 0.0
    steps: str = ""


class CostColumns(TypedDict):
    """The fields of several `CostCurve`s, with one list for each field."""

    cost_eur_per_mwh: list[float]
    quadratic_eur_per_mw2h: list[float]
    idle_eur_per_h: list[float]
    steps: list[str]


def polynomial(coefficients: Sequence[float]) -> CostCurve:
    """Make a cost curve from a polynomial's coefficients, with the highest power first.

    A power above the second gives no cost (NaN), which only a market study refuses.
    """
    *higher, square, linear, constant = [0.0, 0.0, 0.0, *coefficients]
    if any(higher):
        linear = np.nan
    return CostCurve(cost_eur_per_mwh=linear, quadratic_eur_per_mw2h=square, idle_eur_per_h=constant)


def piecewise(points: Sequence[float]) -> CostCurve:
    """Make a stepped cost curve from its points: MW and EUR an hour in turns, as MATPOWER has them."""
    mw = np.array(points[::2], float)
    eur = np.array(points[1::2], float)
    rising = np.diff(mw, prepend=-np.inf) > 0
    mw = mw[rising]
    eur = eur[rising]
    if len(mw) < 2:
        return polynomial(eur.tolist())
    slopes = np.diff(eur) / np.diff(mw)
    later_pieces = zip(mw[1:-1].tolist(), slopes[1:].tolist(), strict=True)
    steps = " ".join(f"{start!r}:{slope!r}" for start, slope in later_pieces)
    return CostCurve(cost_eur_per_mwh=slopes[0], idle_eur_per_h=eur[0] - slopes[0] * mw[0], steps=steps)


def cost_columns(curves: Sequence[CostCurve]) -> CostColumns:
    """Turn the curves into arguments for `Generators.of`."""
    return {
        "cost_eur_per_mwh": [curve.cost_eur_per_mwh for curve in curves],
        "quadratic_eur_per_mw2h": [curve.quadratic_eur_per_mw2h for curve in curves],
        "idle_eur_per_h": [curve.idle_eur_per_h for curve in curves],
        "steps": [curve.steps for curve in curves],
    }


def kinks(units: Generators, index: int) -> tuple[Floats, Floats]:
    """Return the outputs at which a unit's marginal cost rises, and by how much. Malformed steps are refused."""
    try:
        mw, costs = np.array([step.split(":") for step in units.steps[index].split()], float).reshape(-1, 2).T
    except ValueError:
        mw = costs = np.array([np.nan])
    rises = np.diff(costs, prepend=units.cost_eur_per_mwh[index])
    if not (np.isfinite(mw + costs).all() and (np.diff(mw) > 0).all() and (rises > -_ROUNDING_EUR_PER_MWH).all()):
        raise Refusal(
            f"The steps of the generator {units.name[index]} are {quoted(units.steps[index])}. "
            "Write them as MW:EUR with both rising, as in 100:25 200:30."
        )
    return mw, np.maximum(rises, 0)


def curved_eur_per_h(units: Generators, index: int, mw: Floats) -> Floats:
    """Calculate what a unit costs at these outputs, beyond the price of its first MWh."""
    starts, rises = kinks(units, index)
    extra: Floats = units.quadratic_eur_per_mw2h[index] * mw**2 + np.maximum(mw[:, None] - starts, 0) @ rises
    return extra


def is_curved(units: Generators) -> Mask:
    """Mark the units whose marginal cost changes with their output."""
    curved: Mask = (units.quadratic_eur_per_mw2h != 0) | (units.steps != "")
    return curved


def fuel_eur_per_h(units: Generators, output_mw: Floats, on_line: Mask) -> float:
    """Add up what the units cost at this output, with the idle cost of those that are on line."""
    curved_units = np.flatnonzero(is_curved(units)).tolist()
    curved = sum(float(curved_eur_per_h(units, unit, output_mw[[unit]])[0]) for unit in curved_units)
    return float(units.cost_eur_per_mwh @ output_mw + (units.idle_eur_per_h * on_line).sum()) + curved


def marginal_eur_per_mwh(units: Generators, output_mw: Floats) -> Floats:
    """Calculate each unit's marginal cost at its output."""
    marginal = units.cost_eur_per_mwh + 2 * units.quadratic_eur_per_mw2h * output_mw
    for index in np.flatnonzero(units.steps != "").tolist():
        starts, rises = kinks(units, index)
        marginal[index] += rises[starts < output_mw[index]].sum()
    return marginal
