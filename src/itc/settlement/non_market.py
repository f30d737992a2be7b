"""The share of each border's capacity that the market does not allocate (eu838, 1.6)."""

from collections.abc import Iterator
from decimal import Decimal
from itertools import pairwise
from typing import NamedTuple

from itc.core.errors import Refusal
from itc.core.periods import overlap
from itc.rules.terms import NonMarket
from itc.settlement.job import Job


class _Row(NamedTuple):
    hours: range
    is_back: bool
    share: Decimal


def non_market_shares(job: Job) -> list[NonMarket]:
    """One row of borders.csv holds both ways. Beside a row for the other direction, it holds for its own."""
    rows: dict[tuple[str, str], list[_Row]] = {}
    for row in job.config.borders or []:
        hours = overlap(row.hours(job.config.timezone), job.membership.hours)
        for one, other in job.membership.unit_pairs(row.from_area, row.to_area) if hours else []:
            rows.setdefault((min(one, other), max(one, other)), []).append(
                _Row(hours, one > other, row.non_market_share)
            )
    return [share for pair in sorted(rows) for share in _of_border(*pair, rows[pair])]


def _of_border(area_a: str, area_b: str, rows: list[_Row]) -> Iterator[NonMarket]:
    stretches: list[tuple[int, int, Decimal, Decimal]] = []
    for first, end in pairwise(sorted({hour for row in rows for hour in (row.hours.start, row.hours.stop)})):
        holding = [row for row in rows if first in row.hours]
        ways = [[row for row in holding if row.is_back == is_back] or holding for is_back in (False, True)]
        shares = [{row.share for row in way if row.share} or {Decimal(0)} for way in ways]
        if max(map(len, shares)) > 1:
            raise Refusal(
                f"config/borders.csv gives {area_a}-{area_b} two non-market shares for the same days. Keep one."
            )
        share, back = shares[0].pop(), shares[1].pop()
        goes_on = any(row.share and row.hours.start < first for row in holding)
        if goes_on and stretches and stretches[-1][1:] == (first, share, back):
            first = stretches.pop()[0]
        stretches += [(first, end, share, back)] * bool(share or back)
    for first, end, share, back in stretches:
        differing = None if back == share else back
        yield NonMarket(area_a=area_a, area_b=area_b, share=share, first_hour=first, end_hour=end, back_share=differing)
