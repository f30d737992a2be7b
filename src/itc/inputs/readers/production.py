"""ENTSO-E's production types."""

import re

from itc.inputs.parsing.text import column_key

PRODUCTION_TYPES = {
    "B01": "BIOMASS",
    "B02": "FOSSIL BROWN COAL/LIGNITE",
    "B03": "FOSSIL COAL-DERIVED GAS",
    "B04": "FOSSIL GAS",
    "B05": "FOSSIL HARD COAL",
    "B06": "FOSSIL OIL",
    "B07": "FOSSIL OIL SHALE",
    "B08": "FOSSIL PEAT",
    "B09": "GEOTHERMAL",
    "B10": "HYDRO PUMPED STORAGE",
    "B11": "HYDRO RUN-OF-RIVER AND POUNDAGE",
    "B12": "HYDRO WATER RESERVOIR",
    "B13": "MARINE",
    "B14": "NUCLEAR",
    "B15": "OTHER RENEWABLE",
    "B16": "SOLAR",
    "B17": "WASTE",
    "B18": "WIND OFFSHORE",
    "B19": "WIND ONSHORE",
    "B20": "OTHER",
    "B25": "ENERGY STORAGE",
}


_BY_KEY = {column_key(name): name for name in PRODUCTION_TYPES.values()}


def production_type(text: str) -> str:
    """Give a production type's name from its code or from a heading.

    A heading can be `Solar  - Actual Aggregated [MW]` or `('Solar', 'Actual Aggregated')`.
    """
    name = " ".join(re.split(r"[\W_]+ACTUAL|\[", text.upper())[0].split())
    return PRODUCTION_TYPES.get(name) or _BY_KEY.get(column_key(name), name)
