"""Several reports of one series become one, by the first two rules of precedence."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from itc.core.areas import LEVELS, area
from itc.core.readings import HOUR_S, MILLION, Ints, Mask, Quality, Readings, SeriesKey
from itc.hourly.corrections import Report, overlay
from itc.hourly.directions import one_direction
from itc.hourly.precedence import SIDES
from itc.hourly.profiles import Profile, hourly
from itc.hourly.timeline import Timeline
from itc.inputs.readers.padding import without_padding
from itc.lake.catalogue import Catalogue
from itc.lake.restatements import gives_both_directions

DIFFERENCE_PERCENT, DIFFERENCE_MW = 2, 10
# A row of that name among tie lines or production types is their total, and not one more of them.
_TOTAL = re.compile(r"(?i)(grand |border )?(total[ei]?|totaal|sum(me|a)?|somme|gesamt(summe)?)|all( lines)?")
_NET_FORMATS = ("energy-charts/",)
_GB_BESIDE_NIE = ("entsoe-py", "energy-charts")


class Ends(NamedTuple):
    from_area: str
    to_area: str
    line: str
    level: str
    typology: str = ""  # each format has its own production types, so two formats' types are never added

    @classmethod
    def of(cls, key: SeriesKey) -> "Ends":
        if _TOTAL.fullmatch(key.line):
            return cls(key.from_area, key.to_area, "", key.level)
        return cls(*key[1:5], key.source if key.kind == "generation" and key.line else "")

    def __str__(self) -> str:
        return "->".join(filter(None, self[:2])) + (f" ({self.line})" if self.line else "")


class Source(NamedTuple):
    key: SeriesKey
    profile: Profile
    used: Mask
    is_net: bool  # it cannot show flows both ways at one time


@dataclass(frozen=True)
class Component:
    """A border at one level, one of its tie lines, or an area's load or generation."""

    ends: Ends
    profile: Profile
    disagreeing: NDArray[np.int32]  # for each hour, the document whose report differs, or 0
    restated_in: NDArray[np.int32]  # for each hour, the version of the lake that last restated it, or 0
    sources: list[Source]

    @property
    def day_ahead(self) -> Mask:
        used: Mask = np.any([source.used & (source.key.side == "day_ahead") for source in self.sources], axis=0)
        return used

    @property
    def rank(self) -> tuple[object, ...]:
        """Totals come before their parts."""
        depth = sum(len(area(code).lineage) for code in self.ends[:2] if code)
        return LEVELS.index(self.ends.level), depth, bool(self.ends.line), self.ends.typology, self.ends

    def overlaps(self, other: "Component") -> bool:
        mine, theirs = self.ends, other.ends
        if mine.line and theirs.line and mine._replace(line="") == theirs._replace(line=""):
            return False
        ends = zip(mine[:2], theirs[:2], mine[1::-1], strict=True)
        return all(area(one).overlaps(area(two)) or _renamed(one, two, far) for one, two, far in ends if one)


def _renamed(one: str, other: str, facing: str) -> bool:
    """Whether two codes stand for the same lines on this border, one after the other."""
    pairs = ((area(one), other), (area(other), one))
    return bool(facing) and any(old.successor == new and area(facing).country in old.neighbours for old, new in pairs)


def _as_meant(key: SeriesKey, keys: Collection[SeriesKey]) -> SeriesKey:
    """Where these formats give Northern Ireland by itself, their GB is Great Britain alone."""
    if "GB" not in key[1:3] or not key.source.startswith(_GB_BESIDE_NIE):
        return key
    far = {*key[1:3]} - {"GB"}
    if not any(o.source.startswith(_GB_BESIDE_NIE) and {*o[1:3]} >= {"NIE", *far} for o in keys):
        return key
    one, other = ("GB_GBN" if code == "GB" else code for code in key[1:3])
    return key._replace(from_area=one, to_area=other, level="zone")


# The twelve months of a year read the same components, so the latest of each kind is kept.
_latest: dict[str, tuple[object, list[Component]]] = {}


def components(catalogue: Catalogue, kind: str, timeline: Timeline) -> list[Component]:
    state = (catalogue.state([kind], timeline.partitions), timeline.hours, timeline.timezone)
    known = _latest.pop(kind, None)
    if known is None or known[0] != state:
        del known
        known = state, read_components(catalogue, kind, timeline)
    _latest[kind] = known
    return known[1]


def read_components(catalogue: Catalogue, kind: str, timeline: Timeline) -> list[Component]:
    series = catalogue.readings(kind, timeline.partitions)
    if kind != "price":
        for key in series:
            series[key] = without_padding(series[key])
    versions, restating = _versions(catalogue)
    restated = _restated(catalogue, kind, timeline, restating)
    reports: dict[Ends, list[Report]] = {}
    spellings: dict[tuple[object, ...], str] = {}
    for key in sorted({*series, *(key.reverse for key in series if key.is_signed)}):
        if key.is_signed:
            readings = one_direction(series.get(key), series.get(key.reverse), timeline, restating)
        else:
            readings = series[key]
        profile = hourly(readings, timeline)
        if profile.present.any():
            line = spellings.setdefault((frozenset(key[1:3]), key.line_identity), key.line)
            # Format 1 kept no record of a restatement but the readings that it changed.
            changed = (
                readings[restating[readings.document] > 0].during(timeline.hours) if restating.any() else readings[:0]
            )
            said = [piece for piece in (changed, *restated.get(key, [])) if len(piece)]
            is_net = key.source.startswith(_NET_FORMATS) or (
                key.is_signed and not gives_both_directions(series.get(key), series.get(key.reverse))
            )
            reports.setdefault(Ends.of(_as_meant(key, series)._replace(line=line)), []).append(
                Report(key, readings, profile, said, is_net)
            )
    return [_reconciled(ends, found, timeline, versions) for ends, found in reports.items()]


def _versions(catalogue: Catalogue) -> tuple[Ints, Ints]:
    """For each document: the version that brought it, and that version again if it was a restatement."""
    versions = np.zeros(max(catalogue.documents, default=0) + 1, np.int64)
    versions[list(catalogue.documents)] = [document.version for document in catalogue.documents.values()]
    restatements = [ingest.version for ingest in catalogue.ingests if ingest.restate]
    return versions, versions * np.isin(versions, restatements)


def _restated(catalogue: Catalogue, kind: str, timeline: Timeline, restating: Ints) -> dict[SeriesKey, list[Readings]]:
    """For each series and direction, the intervals that restatements spoke for."""
    pieces: dict[tuple[int, SeriesKey], list[Readings]] = {}
    for key, readings in catalogue.restated(kind, timeline.partitions):
        pieces.setdefault((int(restating[readings.document[0]]), key), []).append(readings.during(timeline.hours))
    said = {place: Readings.joined(found) for place, found in pieces.items()}
    restated: dict[SeriesKey, list[Readings]] = {}
    for version, key in {*said, *((version, key.reverse) for version, key in said if key.is_signed)}:
        if key.is_signed:
            readings = one_direction(said.get((version, key)), said.get((version, key.reverse)), timeline, restating)
        else:
            readings = said[version, key]
        restated.setdefault(key, []).append(readings)
    return restated


def _reconciled(ends: Ends, reports: list[Report], timeline: Timeline, versions: Ints) -> Component:
    reports.sort(key=lambda report: (SIDES.index(report.key.side), report.key.source))
    best, used = reports[0].profile, [reports[0].profile.present]
    disagreeing = np.zeros_like(best.document)
    for key, _, profile, *_ in reports[1:]:
        # A measured load is better than a share of a total, whoever gave it.
        is_spread, was_spread = profile.quality == Quality.SPREAD, best.quality == Quality.SPREAD
        takes_over = profile.present & (~best.present | (was_spread & ~is_spread & (not ends.to_area)))
        if key.side != "day_ahead":
            gap_wh = np.abs(best.energy_wh - profile.energy_wh)
            far = (gap_wh > DIFFERENCE_MW * MILLION) & (gap_wh * 100 > np.abs(best.energy_wh) * DIFFERENCE_PERCENT)
            disagreeing = np.where(
                far & best.present & profile.present & ~is_spread & ~was_spread, profile.document, disagreeing
            )
        best, used = profile.where(takes_over, best), [*(mask & ~takes_over for mask in used), takes_over]
    restated_in = np.zeros(len(timeline), np.int32)
    for piece in (piece for report in reports for piece in report.restated):
        at = piece.start_s // HOUR_S - timeline.hours.start
        restated_in[at] = np.maximum(restated_in[at], versions[piece.document])
    if len(reports) > 1 and restated_in.any():
        hours, corrected, counting = overlay(reports, timeline, versions)
        best, disagreeing = corrected.where(hours, best), disagreeing * ~hours
        used = [np.where(hours, new, old) for new, old in zip(counting, used, strict=True)]
    sources = [
        Source(report.key, report.profile, mask, report.is_net) for report, mask in zip(reports, used, strict=True)
    ]
    return Component(ends, best, disagreeing, restated_in, sources)
