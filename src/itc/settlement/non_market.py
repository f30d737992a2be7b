"""The share of each border's capacity that the market does not allocate (eu838, 1.6)."""

from decimal import Decimal
from itertools import pairwise
from typing import NamedTuple

from itc.core.errors import Refusal
from itc.core.periods import overlap
from itc.rules.terms import NonMarket
from itc.settlement.job import Job


class _Row(NamedTuple):
    """A row of borders.csv, cut to the hours of the run."""

    hours: range
    is_back: bool  # it runs from the later area in the alphabet to the earlier
    share: Decimal


class _Stretch(NamedTuple):
    """Hours in which a border's shares stay the same."""

    first_hour: int
    end_hour: int
    share: Decimal
    back_share: Decimal


def non_market_shares(job: Job) -> list[NonMarket]:
    """List the non-market shares of borders.csv for this run, by border and in order of time.

    A row holds for both directions, unless the other direction has a row of its own.
    """
    rows: dict[tuple[str, str], list[_Row]] = {}
    for row in job.config.borders or []:
        hours = overlap(row.hours(job.config.timezone), job.membership.hours)
        if not hours:
            continue
        for one, other in job.membership.unit_pairs(row.from_area, row.to_area):
            border = (min(one, other), max(one, other))
            rows.setdefault(border, []).append(_Row(hours, one > other, row.non_market_share))
    shares = []
    for area_a, area_b in sorted(rows):
        for stretch in _stretches(area_a, area_b, rows[area_a, area_b]):
            share = NonMarket(
                area_a=area_a,
                area_b=area_b,
                share=stretch.share,
                first_hour=stretch.first_hour,
                end_hour=stretch.end_hour,
                back_share=None if stretch.back_share == stretch.share else stretch.back_share,
            )
            shares.append(share)
    return shares


def _stretches(area_a: str, area_b: str, rows: list[_Row]) -> list[_Stretch]:
    """Cut one border's time where a row begins or ends, and keep the stretches that have a share."""
    edges = {row.hours.start for row in rows} | {row.hours.stop for row in rows}
    stretches: list[_Stretch] = []
    for first_hour, end_hour in pairwise(sorted(edges)):
        holding = [row for row in rows if first_hour in row.hours]
        share = _share_one_way(area_a, area_b, holding, is_back=False)
        back_share = _share_one_way(area_a, area_b, holding, is_back=True)
        # A row that goes on with the same shares stays one stretch, though another row begins or ends within it.
        goes_on = any(row.share and row.hours.start < first_hour for row in holding)
        if goes_on and stretches:
            last = stretches[-1]
            if last.end_hour == first_hour and last.share == share and last.back_share == back_share:
                first_hour = stretches.pop().first_hour
        if share or back_share:
            stretches.append(_Stretch(first_hour, end_hour, share, back_share))
    return stretches


def _share_one_way(area_a: str, area_b: str, holding: list[_Row], is_back: bool) -> Decimal:
    """Take a direction's share from its own rows, or else from the other's. Two different shares are refused."""
    rows = [row for row in holding if row.is_back == is_back] or holding
    shares = {row.share for row in rows if row.share}
    if len(shares) > 1:
        raise Refusal(f"config/borders.csv gives {area_a}-{area_b} two non-market shares for the same days. Keep one.")
    return shares.pop() if shares else Decimal(0)
