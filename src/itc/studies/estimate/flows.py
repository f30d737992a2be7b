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
    """A `Gap` as JSON and CSV have it."""

    border: str
    missing_hours: int
    share: float
    about_gwh: int | None


class Gap(NamedTuple):
    """The hours that one border lacks, and roughly how much energy crossed it in them."""

    border: str
    missing_hours: int  # both directions count
    share: float
    about_gwh: int | None  # None where nothing shows what the border carries

    def as_row(self) -> GapRow:
        """Give it as JSON and CSV have it."""
        return GapRow(border=self.border, missing_hours=self.missing_hours, share=self.share, about_gwh=self.about_gwh)


def gaps_of(series: HourlySeries) -> list[Gap]:
    """List the borders that lack hours, the largest gap first.

    A gap's size is the border's mean flow over the missing hours. Where less than a tenth was measured, the mean comes
    from the published statistics.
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
    """Turn a mean flow into energy. `mean_mw` is that of both directions, so each missing direction counts half."""
    return round(mean_mw * direction_hours / 2000)


def fill_loads(series: HourlySeries, terms: Terms) -> list[str]:
    """Put the rounded yearly load into the hours that have none, and return the parties that needed it.

    The cached table then fails its hash, so that it is never taken for what the files say.
    """
    balances = pq.read_table(series.tables.hourly["balances"])
    party_id = balances["party_id"].to_numpy()
    load_wh = balances["load_wh"].to_numpy()
    yearly_twh = [published().load_twh[member.party] for member in terms.members]
    hourly_wh = np.array([int(twh * 10**12 / terms.year_hours) for twh in yearly_twh])
    filled = pa.array(np.where(load_wh > 0, load_wh, hourly_wh[party_id]))
    balances = balances.set_column(balances.column_names.index("load_wh"), "load_wh", filled)
    pq.write_table(balances, series.tables.hourly["balances"])
    return [terms.members[index].party for index in np.unique(party_id[load_wh <= 0])]
