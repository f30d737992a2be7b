"""The choices in a market study. Their values are the words in its options and results."""

from enum import StrEnum


class Design(StrEnum):
    """A way to clear the market and keep the lines within their limits."""

    NODAL = "nodal"
    PHYSICAL = "one-step-physical"
    NOTIONAL = "one-step-notional"
    TWO_STEP = "two-step"
    COUNTERTRADED = "two-step-countertraded"
    BASE_CASE = "base case"  # no market, but the dispatch from which transfer capacities are measured


ZONAL_DESIGNS = (Design.PHYSICAL, Design.NOTIONAL, Design.TWO_STEP)


class Wind(StrEnum):
    """A scenario for how much of the wind capacity is available."""

    NONE = "none"
    LOW = "low"
    MEAN = "mean"
    HIGH = "high"


class CapacityMethod(StrEnum):
    """A way to measure a border's transfer capacity (paper, A.3 and A.4)."""

    DEMAND_SCALING = "demand_scaling"
    POSITION_SHIFT = "position_shift"
