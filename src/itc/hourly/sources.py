"""Several reports of one series become one, by the first two rules of precedence."""

import re
from collections.abc import Collection, Mapping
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

# Two reports of an hour disagree if they differ by more than both of these.
DIFFERENCE_PERCENT = 2
DIFFERENCE_MW = 10
# A row of that name among tie lines or production types is their total, and not one more of them.
_TOTAL = re.compile(r"(?i)(grand |border )?(total[ei]?|totaal|sum(me|a)?|somme|gesamt(summe)?)|all( lines)?")
_NET_FORMATS = ("energy-charts/",)
_GB_BESIDE_NIE = ("entsoe-py", "energy-charts")


class Ends(NamedTuple):
    """What a series measures, whoever reports it. For a load, a generation or a price, `to_area` is empty."""

    from_area: str
    to_area: str
    line: str
    level: str
    typology: str = ""  # each format has its own production types, so two formats' types are never added

    @classmethod
    def of(cls, key: SeriesKey) -> "Ends":
        """Take from a series' key what it measures. A line with a name such as "Total" is the whole."""
        if _TOTAL.fullmatch(key.line):
            return cls(key.from_area, key.to_area, "", key.level)
        is_production_type = key.kind == "generation" and key.line
        typology = key.source if is_production_type else ""
        return cls(key.from_area, key.to_area, key.line, key.level, typology)

    @property
    def areas(self) -> tuple[str, str]:
        """The area that the energy comes from, and the one that it goes to."""
        return self.from_area, self.to_area

    def __str__(self) -> str:
        name = "->".join(code for code in self.areas if code)
        return f"{name} ({self.line})" if self.line else name


class Source(NamedTuple):
    """One source's report of a series. `used` marks the hours in which it counts."""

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
        """The hours in which a day-ahead schedule is what counts."""
        used: Mask = np.any([source.used & (source.key.side == "day_ahead") for source in self.sources], axis=0)
        return used

    @property
    def rank(self) -> tuple[object, ...]:
        """A key that sorts totals before their parts."""
        depth = sum(len(area(code).lineage) for code in self.ends.areas if code)
        return LEVELS.index(self.ends.level), depth, bool(self.ends.line), self.ends.typology, self.ends

    def overlaps(self, other: "Component") -> bool:
        """Say whether two components measure some of the same energy, so that they must not be added."""
        mine = self.ends
        theirs = other.ends
        are_sister_lines = mine.line and theirs.line and mine._replace(line="") == theirs._replace(line="")
        if are_sister_lines:
            return False
        if not _ends_overlap(mine.from_area, theirs.from_area, facing=mine.to_area):
            return False
        return _ends_overlap(mine.to_area, theirs.to_area, facing=mine.from_area)


def _ends_overlap(one: str, other: str, facing: str) -> bool:
    """Say whether two series overlap at one end. An empty end, as a load has, sets no condition."""
    if not one:
        return True
    if area(one).overlaps(area(other)):
        return True
    return _was_renamed(one, other, facing) or _was_renamed(other, one, facing)


def _was_renamed(old: str, new: str, facing: str) -> bool:
    """Say whether a new code has taken over an old one's lines on the border with `facing`."""
    if not facing:
        return False
    return area(old).successor == new and area(facing).country in area(old).neighbours


def _as_meant(key: SeriesKey, keys: Collection[SeriesKey]) -> SeriesKey:
    """Read GB as Great Britain alone, in the formats that give Northern Ireland by itself beside it."""
    areas = {key.from_area, key.to_area}
    if "GB" not in areas or not key.source.startswith(_GB_BESIDE_NIE):
        return key
    with_northern_ireland = (areas - {"GB"}) | {"NIE"}
    for other in keys:
        if other.source.startswith(_GB_BESIDE_NIE) and with_northern_ireland <= {other.from_area, other.to_area}:
            from_area = "GB_GBN" if key.from_area == "GB" else key.from_area
            to_area = "GB_GBN" if key.to_area == "GB" else key.to_area
            return key._replace(from_area=from_area, to_area=to_area, level="zone")
    return key


# The twelve months of a year read the same components, so the latest of each kind is kept.
_latest: dict[str, tuple[object, list[Component]]] = {}


def components(catalogue: Catalogue, kind: str, timeline: Timeline) -> list[Component]:
    """Give the components of one kind, and read them from the lake only if they are not the latest that were read."""
    state = (catalogue.state([kind], timeline.partitions), timeline.hours, timeline.timezone)
    known = _latest.pop(kind, None)
    if known is None or known[0] != state:
        del known  # frees the old arrays before the new ones are read
        known = state, read_components(catalogue, kind, timeline)
    _latest[kind] = known
    return known[1]


def read_components(catalogue: Catalogue, kind: str, timeline: Timeline) -> list[Component]:
    """Read all series of one kind from the lake, and join the reports of the same thing into one component."""
    series = catalogue.readings(kind, timeline.partitions)
    if kind != "price":
        for key in series:
            series[key] = without_padding(series[key])
    versions, restating = _versions(catalogue)
    restated = _restated(catalogue, kind, timeline, restating)
    reversed_keys = [key.reverse for key in series if key.is_signed]
    reports: dict[Ends, list[Report]] = {}
    spellings: dict[tuple[object, ...], str] = {}
    for key in sorted({*series, *reversed_keys}):
        readings = _in_direction_of(key, series, timeline, restating)
        profile = hourly(readings, timeline)
        if not profile.present.any():
            continue
        # A tie line that is spelt in several ways keeps its first spelling, in both directions.
        border = frozenset((key.from_area, key.to_area))
        line = spellings.setdefault((border, key.line_identity), key.line)
        ends = Ends.of(_as_meant(key, series)._replace(line=line))
        # Format 1 kept no record of a restatement but the readings that it changed.
        changed = _from_restatements(readings, timeline, restating)
        restated_pieces = [piece for piece in (changed, *restated.get(key, [])) if len(piece)]
        report = Report(key, readings, profile, restated_pieces, _is_net(key, series))
        reports.setdefault(ends, []).append(report)
    return [_reconciled(ends, found, timeline, versions) for ends, found in reports.items()]


def _in_direction_of(
    key: SeriesKey, series: Mapping[SeriesKey, Readings], timeline: Timeline, restating: Ints
) -> Readings:
    """Give the readings of a key. For a signed series they come from both it and its reverse."""
    if key.is_signed:
        return one_direction(series.get(key), series.get(key.reverse), timeline, restating)
    return series[key]


def _from_restatements(readings: Readings, timeline: Timeline, restating: Ints) -> Readings:
    """Pick the readings on the timeline that a restatement brought."""
    if not restating.any():
        return readings[:0]
    return readings[restating[readings.document] > 0].during(timeline.hours)


def _is_net(key: SeriesKey, series: Mapping[SeriesKey, Readings]) -> bool:
    """Say whether a source gives only net flows, and so cannot show flows both ways at one time."""
    if key.source.startswith(_NET_FORMATS):
        return True
    return key.is_signed and not gives_both_directions(series.get(key), series.get(key.reverse))


def _versions(catalogue: Catalogue) -> tuple[Ints, Ints]:
    """Make two arrays that a document's number indexes.

    The first has the version of the lake that brought the document. The second has the same version if that was a
    restatement, and otherwise 0.
    """
    versions = np.zeros(max(catalogue.documents, default=0) + 1, np.int64)
    versions[list(catalogue.documents)] = [document.version for document in catalogue.documents.values()]
    restatements = [ingest.version for ingest in catalogue.ingests if ingest.restate]
    restating = np.where(np.isin(versions, restatements), versions, 0)
    return versions, restating


def _restated(catalogue: Catalogue, kind: str, timeline: Timeline, restating: Ints) -> dict[SeriesKey, list[Readings]]:
    """Find for each series and direction the intervals that restatements spoke for, one piece for each of them."""
    pieces_by_version: dict[int, dict[SeriesKey, list[Readings]]] = {}
    for key, readings in catalogue.restated(kind, timeline.partitions):
        version = int(restating[readings.document[0]])
        pieces = pieces_by_version.setdefault(version, {})
        pieces.setdefault(key, []).append(readings.during(timeline.hours))
    restated: dict[SeriesKey, list[Readings]] = {}
    for pieces in pieces_by_version.values():
        series = {key: Readings.joined(found) for key, found in pieces.items()}
        reversed_keys = [key.reverse for key in series if key.is_signed]
        for key in {*series, *reversed_keys}:
            restated.setdefault(key, []).append(_in_direction_of(key, series, timeline, restating))
    return restated


def _reconciled(ends: Ends, reports: list[Report], timeline: Timeline, versions: Ints) -> Component:
    """Join several reports of one series. The first source counts, the others fill its gaps, and restatements win."""
    reports.sort(key=lambda report: (SIDES.index(report.key.side), report.key.source))
    best = reports[0].profile
    used = [best.present]  # for each report so far, the hours in which it counts
    disagreeing = np.zeros_like(best.document)
    for report in reports[1:]:
        takes_over = _hours_taken_over(ends, best, report.profile)
        if report.key.side != "day_ahead":
            disagreeing = np.where(_hours_far_apart(best, report.profile), report.profile.document, disagreeing)
        best = report.profile.where(takes_over, best)
        used = [mask & ~takes_over for mask in used]
        used.append(takes_over)

    restated_in = _last_restated_in(reports, timeline, versions)
    if len(reports) > 1 and restated_in.any():
        corrected = overlay(reports, timeline, versions)
        best = corrected.profile.where(corrected.hours, best)
        disagreeing = np.where(corrected.hours, 0, disagreeing)
        used = [np.where(corrected.hours, new, old) for new, old in zip(corrected.used, used, strict=True)]

    sources = []
    for report, mask in zip(reports, used, strict=True):
        sources.append(Source(report.key, report.profile, mask, report.is_net))
    return Component(ends, best, disagreeing, restated_in, sources)


def _hours_taken_over(ends: Ends, best: Profile, other: Profile) -> Mask:
    """Mark the hours in which a report of lower precedence counts in place of the best so far."""
    is_open = ~best.present
    if not ends.to_area:
        # A measured load is better than a share of a total, whoever gave it.
        is_open |= (best.quality == Quality.SPREAD) & (other.quality != Quality.SPREAD)
    return other.present & is_open


def _hours_far_apart(best: Profile, other: Profile) -> Mask:
    """Mark the hours in which two reports disagree. A share of a total is not compared."""
    difference_wh = np.abs(best.energy_wh - other.energy_wh)
    is_large = difference_wh > DIFFERENCE_MW * MILLION
    is_large_share = difference_wh * 100 > np.abs(best.energy_wh) * DIFFERENCE_PERCENT
    neither_is_spread = (best.quality != Quality.SPREAD) & (other.quality != Quality.SPREAD)
    far_apart: Mask = is_large & is_large_share & best.present & other.present & neither_is_spread
    return far_apart


def _last_restated_in(reports: list[Report], timeline: Timeline, versions: Ints) -> NDArray[np.int32]:
    """Give for each hour the version of the lake that last restated it in any report, or 0."""
    restated_in = np.zeros(len(timeline), np.int32)
    for report in reports:
        for piece in report.restated:
            positions = piece.start_s // HOUR_S - timeline.hours.start
            restated_in[positions] = np.maximum(restated_in[positions], versions[piece.document])
    return restated_in
