"""Hourly flows for each direction, as a settlement would read them but with gaps left out."""

from collections.abc import Iterator

import numpy as np
import pyarrow as pa

from itc.core.periods import Period
from itc.core.readings import HOUR_S, MILLION, Quality
from itc.hourly.borders import summed
from itc.hourly.levels import Direction, absent_parts, hours_in_use, place
from itc.hourly.sources import Component, components
from itc.hourly.timeline import Timeline
from itc.inputs.config.folder import Config
from itc.inputs.config.membership import Membership
from itc.inputs.config.options import Gaps
from itc.lake.catalogue import Catalogue

SCHEMA = pa.schema(
    [
        ("start", pa.timestamp("s", "UTC")),
        ("from", pa.string()),
        ("to", pa.string()),
        ("flow_mw", pa.float64()),
        ("quality", pa.string()),
    ]
)
_QUALITIES = pa.array([quality.name.lower() for quality in Quality])


def hourly_flows(catalogue: Catalogue, config: Config, period: Period | None) -> Iterator[pa.Table]:
    """Yield a table of hourly flows for each year and direction, of a period or of the whole lake.

    A zone that cannot be assigned keeps its own name.
    """
    for months_of_year in _by_year(catalogue, period):
        timeline = Timeline(months_of_year, config.timezone)
        placement = place(components(catalogue, "flow", timeline), Membership.of(config, months_of_year))
        for component, _ in placement.unplaced:
            placement.by_direction.setdefault(component.ends.areas, []).append(component)
        for direction, found in sorted(placement.by_direction.items()):
            yield _table(direction, found, timeline)


def _by_year(catalogue: Catalogue, period: Period | None) -> list[Period]:
    """Cut a period at each new year. Without a period, list every year in which the lake may have flows."""
    if period is not None:
        return [Period(max(year.first, period.first), min(year.last, period.last)) for year in period.years]
    years: set[Period] = set()
    for utc_month in catalogue.months("flow"):
        # A UTC month can reach into the local month before it or after it.
        for shift in (-1, 0, 1):
            years.update(Period.parse(utc_month).shifted(shift).years)
    return sorted(years)


def _table(direction: Direction, found: list[Component], timeline: Timeline) -> pa.Table:
    """Tabulate the measured hours of one direction. An hour that lacks one of its zones is marked as partial."""
    in_use = hours_in_use(found, timeline)
    profile = summed(in_use, Gaps.REFUSE, timeline, np.ones(len(timeline), bool))
    for lacking in absent_parts(direction, in_use, timeline).values():
        profile.quality[lacking & profile.measured] = Quality.PARTIAL
    positions = np.flatnonzero(profile.measured[timeline.within]) + timeline.within.start
    from_area, to_area = direction
    columns = [
        (positions + timeline.hours.start) * HOUR_S,
        pa.repeat(from_area, len(positions)),
        pa.repeat(to_area, len(positions)),
        profile.energy_wh[positions] / MILLION,
        _QUALITIES.take(profile.quality[positions]),
    ]
    return pa.table(columns, schema=SCHEMA)
