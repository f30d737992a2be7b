"""The loss price of a party that has none in costs.csv: the mean day-ahead price in the lake (2.8)."""

from decimal import Decimal
from fractions import Fraction

from itc.core.areas import price_zones
from itc.core.money import half_up, plain
from itc.core.periods import Period
from itc.core.readings import MILLION
from itc.hourly.sources import components
from itc.hourly.timeline import Timeline
from itc.inputs.parsing.numbers import DECIMALS_KEPT
from itc.lake.catalogue import Catalogue


def mean_price(
    catalogue: Catalogue, areas: tuple[str, ...], period: Period, timezone: str
) -> tuple[Decimal, str] | None:
    """Average the day-ahead prices of a party's zones, over all hours that the lake has.

    Returns the price in EUR/MWh and the words that name its source, or None if the lake has no such price.
    """
    timeline = Timeline(period, timezone)
    hours = period.hours(timezone)
    profiles = {component.ends.from_area: component.profile for component in components(catalogue, "price", timeline)}
    priced_hours = {}
    for code, profile in profiles.items():
        if count := int(profile.present[timeline.within].sum()):
            priced_hours[code] = count
    zones = set()
    for code in areas:
        if code in priced_hours:
            zones.add(code)
        else:
            zones.update(price_zones(code, hours))
    used = [zone for zone in sorted(zones) if zone in priced_hours]
    if not used:
        return None
    # A profile of prices keeps each hour's price in `energy_wh`, in millionths.
    price_sum_e6 = sum(int(profiles[zone].energy_wh[timeline.within].sum()) for zone in used)
    hour_count = sum(priced_hours[zone] for zone in used)
    price = plain(half_up(Fraction(price_sum_e6, MILLION * hour_count), DECIMALS_KEPT))
    coverage = ", ".join(f"{zone} ({priced_hours.get(zone, 0):,} of {len(hours):,} h)" for zone in sorted(zones))
    return price, f"the mean day-ahead price of {period} in {coverage}"
