"""The hourly data of an estimate. What is missing is sized and reported, and stops nothing."""

from typing import NamedTuple, TypedDict

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from itc.core.readings import MILLION
from itc.hourly.series import HourlySeries
from itc.rules.terms import Terms
from itc.studies.estimate.published import published

_GWH_PER_MW_IN_2024 = 8.784  # the year of the statistics


class GapRow(TypedDict):
    border: str
    missing_hours: int
    share: float
    about_gwh: int | None


class Gap(NamedTuple):
    border: str
    missing_hours: int  # both directions count
    share: float
    about_gwh: int | None  # None where nothing shows what the border carries

    def as_row(self) -> GapRow:
        return GapRow(border=self.border, missing_hours=self.missing_hours, share=self.share, about_gwh=self.about_gwh)


def gaps_of(series: HourlySeries) -> list[Gap]:
    """The borders that lack hours, largest first.

    The size is the border's mean flow, or else that of its statistics, over the missing hours.
    """
    flows = pq.read_table(series.tables.hourly["flows"])
    number = flows["border"].to_numpy()
    estimated = flows["estimated"].to_numpy()
    gross_wh = flows["a_to_b_wh"].to_numpy() + flows["b_to_a_wh"].to_numpy()
    gaps = []
    for border in series.summary.small["borders"]:
        name = f"{border['area_a']}-{border['area_b']}"
        missing = sum(series.summary.coverage.get(name, {}).values())
        if not missing:
            continue
        own = number == border["border"]
        measured = own & ~estimated
        about_gwh = None
        if measured.sum() * 10 > own.sum():
            about_gwh = _energy_gwh(gross_wh[measured].mean() / MILLION, missing)
        elif name in published().border_gwh:
            about_gwh = _energy_gwh(published().border_gwh[name] / _GWH_PER_MW_IN_2024, missing)
        gaps.append(Gap(name, missing, round(missing / (2 * int(own.sum())), 4), about_gwh))
    return sorted(gaps, key=lambda gap: (gap.about_gwh is not None, -(gap.about_gwh or 0), -gap.missing_hours))


def _energy_gwh(mean_mw: float, direction_hours: int) -> int:
    """`mean_mw` is that of both directions together, so each missing direction counts half."""
    return round(mean_mw * direction_hours / 2000)


def fill_loads(series: HourlySeries, terms: Terms) -> list[str]:
    """Puts the rounded yearly load into the hours that have none. Gives the parties that needed it.

    The cached table then fails its hash, so that it is never taken for what the files say.
    """
    balances = pq.read_table(series.tables.hourly["balances"])
    party_id, load_wh = balances["party_id"].to_numpy(), balances["load_wh"].to_numpy()
    hourly_wh = np.array([int(published().load_twh[m.party] * 10**12 / terms.year_hours) for m in terms.members])
    filled = pa.array(np.where(load_wh > 0, load_wh, hourly_wh[party_id]))
    pq.write_table(
        balances.set_column(balances.column_names.index("load_wh"), "load_wh", filled), series.tables.hourly["balances"]
    )
    return [terms.members[index].party for index in np.unique(party_id[load_wh <= 0])]
