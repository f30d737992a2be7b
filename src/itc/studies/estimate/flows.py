"""The hourly data of an estimate. What is missing is sized and reported, and stops nothing."""

from decimal import Decimal
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from itc.core.readings import MILLION
from itc.rules.terms import Terms
from itc.studies.estimate.published import published
from itc.validation.cache import Validated


class Gap(NamedTuple):
    border: str
    missing_hours: int  # both directions count
    share: float
    about_gwh: int | None  # None where nothing shows what the border carries


def gaps_of(validated: Validated) -> list[Gap]:
    """Largest first. The size is the border's mean flow, or else that of its statistics, over the missing hours."""
    flows, gaps = pq.read_table(validated.hourly["flows"]), []
    number, estimated = flows["border"].to_numpy(), flows["estimated"].to_numpy()
    gross_wh = flows["a_to_b_wh"].to_numpy() + flows["b_to_a_wh"].to_numpy()
    for border in validated.small["borders"]:
        name, own = f"{border['area_a']}-{border['area_b']}", number == border["border"]
        if not (missing := sum(validated.coverage.get(name, {}).values())):
            continue
        measured, yearly_gwh = own & ~estimated, published()["border_gwh"].get(name)
        mean_mw = (
            gross_wh[measured].mean() / MILLION
            if measured.sum() * 10 > own.sum()
            else yearly_gwh and float(yearly_gwh) / 8.784
        )
        about_gwh = None if mean_mw is None else round(mean_mw * missing / 2000)
        gaps.append(Gap(name, missing, round(missing / (2 * int(own.sum())), 4), about_gwh))
    return sorted(gaps, key=lambda gap: (gap.about_gwh is not None, -(gap.about_gwh or 0), -gap.missing_hours))


def fill_loads(validated: Validated, terms: Terms) -> list[str]:
    """Puts the rounded yearly load into the hours that have none. Gives the parties that needed it.

    The cached table then fails its hash, so that it is never taken for what the files say.
    """
    balances = pq.read_table(validated.hourly["balances"])
    party_id, load_wh = balances["party_id"].to_numpy(), balances["load_wh"].to_numpy()
    hourly_wh = np.array(
        [int(Decimal(published()["load_twh"][m.party]) * 10**12 / terms.year_hours) for m in terms.members]
    )
    filled = pa.array(np.where(load_wh > 0, load_wh, hourly_wh[party_id]))
    pq.write_table(
        balances.set_column(balances.column_names.index("load_wh"), "load_wh", filled), validated.hourly["balances"]
    )
    return [terms.members[index].party for index in np.unique(party_id[load_wh <= 0])]
