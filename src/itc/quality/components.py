"""Several reports of one series: the sender's counts, and the others fill its gaps."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from itc.areas import LEVELS, area
from itc.lake.catalogue import Catalogue
from itc.quality.timeline import Timeline
from itc.quality.tracks import Track, hourly, one_direction, without_padding
from itc.readings import MILLION, SIDES, Mask, Quality, SeriesKey

DIFFERENCE_PERCENT, DIFFERENCE_MW = 2, 10


class Ends(NamedTuple):
    from_area: str
    to_area: str
    line: str
    level: str
    typology: str = ""  # each format has its own production types, so two formats' types are never added

    @classmethod
    def of(cls, key: SeriesKey) -> "Ends":
        return cls(*key[1:5], key.source if key.kind == "generation" and key.line else "")

    def __str__(self) -> str:
        return "->".join(filter(None, self[:2])) + (f" ({self.line})" if self.line else "")


@dataclass(frozen=True)
class Component:
    """A border at one level, one of its tie lines, or an area's load or generation."""

    ends: Ends
    track: Track
    disagreeing: NDArray[np.int32]  # for each hour, the document whose report differs, or 0
    day_ahead: Mask

    @property
    def rank(self) -> tuple[object, ...]:
        """Totals come before their parts."""
        depth = sum(len(area(code).lineage) for code in self.ends[:2] if code)
        return LEVELS.index(self.ends.level), depth, bool(self.ends.line), self.ends.typology, self.ends

    def overlaps(self, other: "Component") -> bool:
        mine, theirs = self.ends, other.ends
        if mine.line and theirs.line and mine._replace(line="") == theirs._replace(line=""):
            return False
        return all(area(one).overlaps(area(two)) for one, two in zip(mine[:2], theirs[:2], strict=True) if one)


# The twelve months of a year read the same components, so the latest of each kind is kept.
_latest: dict[str, tuple[object, list[Component]]] = {}


def components(catalogue: Catalogue, kind: str, timeline: Timeline) -> list[Component]:
    parts = catalogue.parts([kind], timeline.partitions)
    state = ([catalogue.lake.journal.files[part["path"]] for part in parts], timeline.hours, timeline.timezone)
    known = _latest.pop(kind, None)
    if known is None or known[0] != state:
        del known
        known = state, _read(catalogue, kind, timeline)
    _latest[kind] = known
    return known[1]


def _read(catalogue: Catalogue, kind: str, timeline: Timeline) -> list[Component]:
    series = catalogue.readings(kind, timeline.partitions)
    if kind != "price":
        for key in series:
            series[key] = without_padding(series[key])
    reports: dict[Ends, list[tuple[SeriesKey, Track]]] = {}
    for key in sorted({*series, *(key.reverse for key in series if key.is_signed)}):
        readings = one_direction(series.get(key), series.get(key.reverse), timeline) if key.is_signed else series[key]
        track = hourly(readings, timeline)
        if track.present.any():
            reports.setdefault(Ends.of(key), []).append((key, track))
    return [_reconciled(ends, found) for ends, found in reports.items()]


def _reconciled(ends: Ends, reports: list[tuple[SeriesKey, Track]]) -> Component:
    reports.sort(key=lambda report: (SIDES.index(report[0].side), report[0].source))
    key, best = reports[0]
    disagreeing = np.zeros_like(best.document)
    day_ahead = best.present & (key.side == "day_ahead")
    for key, track in reports[1:]:
        # A measured load is better than a share of a total, whoever gave it.
        is_spread, was_spread = track.quality == Quality.SPREAD, best.quality == Quality.SPREAD
        takes_over = track.present & (~best.present | (was_spread & ~is_spread & (not ends.to_area)))
        if key.side == "day_ahead":
            day_ahead |= takes_over
        else:
            gap_wh = np.abs(best.energy_wh - track.energy_wh)
            far = (gap_wh > DIFFERENCE_MW * MILLION) & (gap_wh * 100 > np.abs(best.energy_wh) * DIFFERENCE_PERCENT)
            disagreeing = np.where(
                far & best.present & track.present & ~is_spread & ~was_spread, track.document, disagreeing
            )
        best = track.where(takes_over, best)
    return Component(ends, best, disagreeing, day_ahead)
