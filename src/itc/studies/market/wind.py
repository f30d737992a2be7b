"""Wind scenarios, and an invented placement for a model that has no wind."""

import math

import numpy as np

from itc.core.readings import Floats, Mask
from itc.grid.model import Generators, Grid
from itc.studies.market.choices import Wind

# The paper has 63 GW installed for 300 GW of load, and feeds in 1, 13 and 38 GW.
SCENARIOS = {Wind.NONE: 0.0, Wind.LOW: 1 / 63, Wind.MEAN: 13 / 63, Wind.HIGH: 38 / 63}
CAPACITY_PER_LOAD = 63 / 300
# Invented: how much more wind than the others a country has for its load.
_WINDY = {"DK": 12.0, "DE": 6.0, "ES": 8.0, "PT": 8.0, "NL": 2.0}


def is_wind(units: Generators) -> Mask:
    """Mark the units whose type has the word "wind" in it."""
    return np.array(["wind" in kind.lower() for kind in units.type], bool)


def invented_wind(grid: Grid, load_mw: Floats) -> tuple[Generators, str]:
    """Place wind farms on the northern third of each country's buses. Returns them, and a note that says so."""
    weight = np.zeros(len(load_mw))
    for index, country in enumerate(grid.countries):
        buses = np.flatnonzero(grid.bus_country == index)
        from_north = buses[np.argsort(-np.nan_to_num(grid.buses.latitude[buses]), kind="stable")]
        northern = from_north[: math.ceil(len(buses) / 3)]
        weight[northern] = max(load_mw[buses].sum(), 0) * _WINDY.get(country, 1.0) / len(northern)
    capacity_mw = CAPACITY_PER_LOAD * load_mw.sum()
    sites = np.flatnonzero(weight)
    names = [f"invented wind {name}" for name in grid.buses.name[sites]]
    wind = Generators.of(
        name=names, bus=sites, type="wind", max_mw=capacity_mw * weight[sites] / weight.sum(), cost_eur_per_mwh=0.0
    )
    favoured = ", ".join(f"{country} {factor:g}" for country, factor in _WINDY.items() if country in grid.countries)
    weighting = f" (times {favoured})" if favoured else ""
    note = (
        f"INVENTED wind: the model has none, so {capacity_mw:,.0f} MW are placed by each country's load"
        f"{weighting}, evenly on the northern third of its buses "
        "(without coordinates, the first third)."
    )
    return wind, note
