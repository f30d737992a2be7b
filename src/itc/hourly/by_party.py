"""One party's own hours: its borders in both directions, and its load."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from itc.core.readings import MILLION, Floats, Mask
from itc.hourly.borders import BorderHours
from itc.hourly.profiles import Profile
from itc.hourly.tables import HourlyData


class Column(NamedTuple):
    """One hourly series of a party, over the period."""

    title: str
    mwh: Floats  # NaN in hours that do not count
    estimated: Mask


def holders(data: HourlyData, border: BorderHours) -> set[str]:
    """Find the members that hold either side of a border at some time in the period."""
    members: set[str] = set()
    for unit in border.units:
        members.update(holding.holder for holding in data.scope.membership.holdings(unit) if holding.is_member)
    return members


def party_columns(data: HourlyData, party: str) -> Iterator[Column]:
    """Yield a party's flows and schedules in each direction, and then its load and generation if it has any."""
    within = data.timeline.within
    for balance in data.balances:
        if balance.tenure.party != party:
            continue
        for border in (*data.flows, *data.schedules):
            if party not in holders(data, border):
                continue
            for way in border.ways:
                title = f"{border.kind} {' to '.join(way.direction)}"
                yield _column(title, way.profile, border.counted & balance.member, within)
        for title, profile in (("load", balance.load), ("generation", balance.generation)):
            if profile.present.any():
                yield _column(title, profile, profile.present, within)


def _column(title: str, profile: Profile, counted: Mask, within: slice) -> Column:
    """Cut a profile to the period, in MWh and with NaN in the hours that do not count."""
    mwh = np.where(counted, profile.energy_wh / MILLION, np.nan)
    return Column(title, mwh[within], profile.estimated[within])
