"""Which series the configured parties need in a month."""

from typing import NamedTuple

from itc.core.areas import area, price_zones
from itc.core.periods import Period, overlap
from itc.hourly.scope import ScheduleScope
from itc.inputs.config.folder import Config
from itc.inputs.config.membership import Membership
from itc.inputs.config.rulebooks import Requirement
from itc.inputs.config.tables import LOSS_PRICE


class Need(NamedTuple):
    """One series to download: its kind, and its area or the direction of its border."""

    kind: str
    from_area: str
    to_area: str = ""


def needs_of(config: Config, month: Period, forecast_year: int | None = None) -> list[Need]:
    """List the series that a settlement of this month needs.

    A forecast takes its reference months under the members and rules of its own year.
    """
    year = forecast_year or month.year
    membership, rules = Membership.of(config, month, forecast_year), config.settlement.rules(year)
    held = {code: member.party for member in membership.members for code in member.areas}
    if config.borders:
        listed = [
            (row.from_area, row.to_area)
            for row in config.borders
            if overlap(row.hours(config.timezone), membership.hours)
        ]
    else:
        listed = [(code, neighbour) for code in held for neighbour in area(code).neighbours]
    listed += [(code, part) for code in held for part in area(code).adjoins if area(part).country == area(code).country]
    borders = {
        pair for ends in listed for pair in membership.unit_pairs(*ends) if held.get(pair[0]) != held.get(pair[1])
    }
    directions = sorted(borders | {(other, one) for one, other in borders})
    schedules = ScheduleScope.of(rules)
    costs = [cost for cost in config.costs if cost.year == year]
    priced = {cost.party for cost in costs} - {cost.party for cost in costs if cost.values[LOSS_PRICE] is None}
    unpriced = [code for code, party in held.items() if party not in priced and LOSS_PRICE in rules.rulebook.costs]
    return [
        *(Need("flow", *ends) for ends in directions),
        *(
            Need("schedule", *ends)
            for ends in directions
            if schedules == ScheduleScope.ALL or (schedules == ScheduleScope.PERIMETER and set(ends) - set(held))
        ),
        *(Need("load", code) for code in sorted(held)),
        *(Need("generation", code) for code in sorted(held) if Requirement.GENERATION in rules.rulebook.needs),
        *(
            Need("price", zone)
            for zone in sorted({zone for code in unpriced for zone in price_zones(code, membership.hours)})
        ),
    ]
