"""The hourly series of a period as DataFrames, in MW and with names in place of numbers."""

from typing import TYPE_CHECKING

import numpy as np

from itc.core.readings import HOUR_S, MILLION, Mask
from itc.hourly.tables import HourlyData

if TYPE_CHECKING:
    import pandas as pd


def frame_of(data: HourlyData, table: str) -> "pd.DataFrame":
    """`flows` and `schedules` have a row for each direction and hour, and `parties` one for each member and hour."""
    import pandas as pd

    def rows(hours: Mask, **columns: object) -> "pd.DataFrame":
        start = pd.to_datetime((np.flatnonzero(hours) + data.timeline.hours.start) * HOUR_S, unit="s", utc=True)
        return pd.DataFrame(
            {"start": start} | {n: c[hours] if isinstance(c, np.ndarray) else c for n, c in columns.items()}
        )

    if table == "parties":
        return pd.concat(
            rows(
                b.member,
                party=b.tenure.party,
                load_mw=np.where(b.load.usable, b.load.energy_wh / MILLION, np.nan),
                generation_mw=np.where(b.generation.present, b.generation.energy_wh / MILLION, np.nan),
                estimated=b.load.estimated,
            )
            for b in data.balances
        ).reset_index(drop=True)
    value = "flow_mw" if table == "flows" else "scheduled_mw"
    frames = [
        rows(
            border.counted,
            **{"from": one, "to": other, value: np.where(p.usable, p.energy_wh / MILLION, np.nan)},
            estimated=p.estimated,
        )
        for border in (data.flows if table == "flows" else data.schedules)
        for (one, other), p, *_ in border.ways
    ]
    return (
        pd.concat(frames, ignore_index=True)
        if frames
        else pd.DataFrame(columns=["start", "from", "to", value, "estimated"])
    )
