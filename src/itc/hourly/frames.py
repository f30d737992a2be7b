"""The hourly series of a period as DataFrames, in MW and with names in place of numbers."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from itc.core.readings import HOUR_S, MILLION, Floats, Mask
from itc.hourly.borders import BorderHours
from itc.hourly.profiles import Profile
from itc.hourly.tables import HourlyData

if TYPE_CHECKING:
    import pandas as pd


def frame_of(data: HourlyData, table: str) -> "pd.DataFrame":
    """Make the DataFrame `flows`, `schedules` or `parties`.

    The first two have a row for each direction and hour, and `parties` has one for each member and hour.
    """
    if table == "parties":
        return _party_frame(data)
    if table == "flows":
        return _border_frame(data, data.flows, "flow_mw")
    return _border_frame(data, data.schedules, "scheduled_mw")


def _party_frame(data: HourlyData) -> "pd.DataFrame":
    import pandas as pd

    frames = []
    for balance in data.balances:
        columns = {
            "party": balance.tenure.party,
            "load_mw": _in_mw(balance.load, balance.load.usable),
            "generation_mw": _in_mw(balance.generation, balance.generation.present),
            "estimated": balance.load.estimated,
        }
        frames.append(_rows(data, balance.member, columns))
    return pd.concat(frames).reset_index(drop=True)


def _border_frame(data: HourlyData, borders: list[BorderHours], value_column: str) -> "pd.DataFrame":
    import pandas as pd

    frames = []
    for border in borders:
        for way in border.ways:
            from_area, to_area = way.direction
            columns = {
                "from": from_area,
                "to": to_area,
                value_column: _in_mw(way.profile, way.profile.usable),
                "estimated": way.profile.estimated,
            }
            frames.append(_rows(data, border.counted, columns))
    if not frames:
        return pd.DataFrame(columns=["start", "from", "to", value_column, "estimated"])
    return pd.concat(frames, ignore_index=True)


def _in_mw(profile: Profile, known: Mask) -> Floats:
    """Give each hour's mean power, or NaN where it is not known."""
    return np.where(known, profile.energy_wh / MILLION, np.nan)


def _rows(data: HourlyData, hours: Mask, columns: Mapping[str, object]) -> "pd.DataFrame":
    """Make a row for each marked hour. A column is an array over the timeline, or one value for all rows."""
    import pandas as pd

    start_s = (np.flatnonzero(hours) + data.timeline.hours.start) * HOUR_S
    selected = {"start": pd.to_datetime(start_s, unit="s", utc=True)}
    for name, column in columns.items():
        selected[name] = column[hours] if isinstance(column, np.ndarray) else column
    return pd.DataFrame(selected)
