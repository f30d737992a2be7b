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
    """The mean over all hours of the party's zones that the lake has, and a sentence that says so."""
    timeline, hours = Timeline(period, timezone), period.hours(timezone)
    profiles = {component.ends.from_area: component.profile for component in components(catalogue, "price", timeline)}
    counts = {
        code: count for code, profile in profiles.items() if (count := int(profile.present[timeline.within].sum()))
    }
    zones = sorted({zone for code in areas for zone in ([code] if code in counts else price_zones(code, hours))})
    used = [zone for zone in zones if zone in counts]
    if not used:
        return None
    price_sum = sum(int(profiles[zone].energy_wh[timeline.within].sum()) for zone in used)
    price = plain(half_up(Fraction(price_sum, MILLION * sum(counts[zone] for zone in used)), DECIMALS_KEPT))
    basis = ", ".join(f"{zone} ({counts.get(zone, 0):,} of {len(hours):,} h)" for zone in zones)
    return price, f"the mean day-ahead price of {period} in {basis}"
