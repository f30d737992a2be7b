"""One party's own hours: its borders in both directions, and its load."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from itc.core.readings import MILLION, Floats, Mask
from itc.hourly.borders import BorderHours
from itc.hourly.tables import HourlyData


class Column(NamedTuple):
    title: str
    mwh: Floats  # NaN in hours that do not count
    estimated: Mask


def holders(data: HourlyData, border: BorderHours) -> set[str]:
    return {held.holder for unit in border.units for held in data.scope.membership.holdings(unit) if held.is_member}


def party_columns(data: HourlyData, party: str) -> Iterator[Column]:
    within = data.timeline.within
    for balance in (balance for balance in data.balances if balance.tenure.party == party):
        for border in (*data.flows, *data.schedules):
            for way in border.ways if party in holders(data, border) else ():
                mwh = np.where(border.counted & balance.member, way.profile.energy_wh / MILLION, np.nan)
                yield Column(f"{border.kind} {' to '.join(way.direction)}", mwh[within], way.profile.estimated[within])
        for title, profile in (("load", balance.load), ("generation", balance.generation)):
            if profile.present.any():
                yield Column(
                    title,
                    np.where(profile.present, profile.energy_wh / MILLION, np.nan)[within],
                    profile.estimated[within],
                )
