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
    """One table for each year and direction. A zone that cannot be assigned keeps its own name."""
    if period is None:
        months = [Period.parse(month) for month in catalogue.months("flow")]
        years = sorted({year for month in months for shift in (-1, 0, 1) for year in month.shifted(shift).years})
    else:
        years = [Period(max(year.first, period.first), min(year.last, period.last)) for year in period.years]
    for months_of_year in years:
        timeline = Timeline(months_of_year, config.timezone)
        placement = place(components(catalogue, "flow", timeline), Membership.of(config, months_of_year))
        for component, _ in placement.unplaced:
            placement.by_direction.setdefault(component.ends[:2], []).append(component)
        for direction, found in sorted(placement.by_direction.items()):
            yield _table(direction, found, timeline)


def _table(direction: Direction, found: list[Component], timeline: Timeline) -> pa.Table:
    in_use = hours_in_use(found, timeline)
    profile = summed(in_use, Gaps.REFUSE, timeline, np.ones(len(timeline), bool))
    for lacking in absent_parts(direction, in_use, timeline).values():
        profile.quality[lacking & profile.present & ~profile.estimated] = Quality.PARTIAL
    at = np.flatnonzero((profile.present & ~profile.estimated)[timeline.within]) + timeline.within.start
    columns = [
        (at + timeline.hours.start) * HOUR_S,
        *(pa.repeat(code, len(at)) for code in direction),
        profile.energy_wh[at] / MILLION,
        _QUALITIES.take(profile.quality[at]),
    ]
    return pa.table(columns, schema=SCHEMA)
