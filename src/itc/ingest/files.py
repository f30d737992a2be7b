"""An ingest as users see it. A restatement counts for its intervals or is refused: never ignored, never added."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from itc.core.aliases import ProgressCallback, silent
from itc.core.areas import area
from itc.core.errors import quoted
from itc.core.periods import Period
from itc.core.readings import HOUR_S, Mask, SeriesKey
from itc.hourly.sources import Component, Ends
from itc.ingest.effects import Change, MembershipOf, changes
from itc.lake.catalogue import Catalogue
from itc.lake.ingest import ingest
from itc.lake.store import Transaction
from itc.lake.summaries import Effect, Ingested
from itc.lake.uploads import RefusedFiles, Upload


class _Obstacle(NamedTuple):
    """Why some hours of a restated series would not count as a correction."""

    component: Component
    hours: Mask
    fault: str


def ingest_files(
    transaction: Transaction,
    uploads: Sequence[Upload],
    restate: bool,
    timezone: str,
    membership_of: MembershipOf,
    progress: ProgressCallback = silent,
) -> Ingested:
    """Ingest files and, for a restatement, work out what it changes in the hourly series.

    Refuses an unknown area on a party's border, and a restatement that would not count. A restatement that only repeats
    files which the lake has, and changes no hour, is not recorded.
    """
    ingested = ingest(transaction, uploads, restate, progress=progress)
    _judge_unknown_areas(ingested, membership_of)
    if ingested.version is None or not restate:
        return ingested
    progress("Working out what the correction changes")
    before = Catalogue(transaction.lake)
    after = Catalogue(transaction.preview())
    record = after.ingests[-1]
    effects: list[Effect] = []
    faults: dict[str, str] = {}  # each with the name of its file
    spans = [(part.kind, part.month, part.hours) for part in record.restated]
    for change in changes(before, after, spans, timezone, membership_of):
        effects += change.effects(ingested.version)
        for component, hours, fault in _not_counting(change, ingested.version, after):
            name = _file_of(after, change, component, hours)
            faults[f"{name}: {change.kind} {component.ends}, {change.timeline.describe(hours)}: {fault}"] = name
    if faults:
        raise RefusedFiles.by_fault(faults)
    only_known_files = not record.parts and all(file.known for file in ingested.files)
    if only_known_files and not any(effect.changed_hours for effect in effects):
        transaction.records.clear()
        return Ingested(None, ingested.files)
    return replace(ingested, effects=effects)


def _judge_unknown_areas(ingested: Ingested, membership_of: MembershipOf) -> None:
    """Refuse an unknown area on a party's border, and note any other.

    Leaving out a party's border would change its transit.
    """
    faults = {}
    for file in ingested.files:
        if not file.unknown_areas:
            continue
        years = {Period.parse(series.first_start[:4]) for series in file.series}
        held = _countries_of_parties(years, membership_of)
        for unknown in file.unknown_areas:
            if unknown.beside and (not held or area(unknown.beside).country in held):
                faults[f"{unknown.fault} It borders on {unknown.beside}, so it cannot be left out."] = file.name
        names = ", ".join(dict.fromkeys(quoted(unknown.name) for unknown in file.unknown_areas))
        file.notes.append(f"{file.name}: these unknown areas were left out, as they are on no party's border: {names}.")
    if faults:
        raise RefusedFiles.by_fault(faults)


def _countries_of_parties(years: set[Period], membership_of: MembershipOf) -> set[str]:
    """Collect the countries in which a party holds an area in any of these years."""
    countries: set[str] = set()
    for year in years:
        for tenure in membership_of(year).tenures:
            countries.update(area(code).country for code in tenure.areas)
    return countries


def _not_counting(change: Change, version: int, catalogue: Catalogue) -> Iterator[_Obstacle]:
    """Yield the first obstacle of each restated series: another one hides it, or it would be added to another."""
    within = change.timeline.mask_of(change.period_hours)
    used: dict[Ends, Mask] = {}
    for counted in change.after.values():
        used |= counted.used
    # What counts, and is not restated by the same files.
    standing = []
    for other in change.series:
        hours = within & used.get(other.ends, False) & other.profile.present & (other.restated_in != version)
        if hours.any():
            standing.append((other, hours))
    for component in change.series:
        restated = within & (component.restated_in == version)
        if not restated.any():
            continue
        is_new = _is_new_line(component, change.series_before)
        for other, hours in standing:
            shared = restated & hours
            if other is component or not shared.any():
                continue
            hidden = shared & ~used.get(component.ends, np.False_)
            if change.kind != "price" and other.overlaps(component) and hidden.any():
                name = catalogue.name_of(int(other.profile.document[hidden][0])).partition("!")[0]
                fault = (
                    f"this would not count, because {other.ends} from {name} does. Restate {other.ends} itself, "
                    f"or first take it back with `itc withdraw {name}` and its --series and --period."
                )
                yield _Obstacle(component, hidden, fault)
                break
            if is_new and _are_added_lines(component, other):
                fault = (
                    f"there is no such line to correct, so it would be added to {other.ends}. Spell it as the "
                    "earlier file does, or ingest a line that is new without --restate."
                )
                yield _Obstacle(component, shared, fault)
                break


def _is_new_line(component: Component, earlier: list[Component]) -> bool:
    """Tell whether no earlier series between the same areas has this one's line."""
    line = component.sources[0].key.line_identity
    for other in earlier:
        if _same_areas(component, other) and any(source.key.line_identity == line for source in other.sources):
            return False
    return True


def _are_added_lines(component: Component, other: Component) -> bool:
    """Tell whether two series are different lines between the same areas, so that their values are added."""
    both_are_lines = bool(component.ends.line and other.ends.line)
    return both_are_lines and _same_areas(component, other) and not other.overlaps(component)


def _same_areas(one: Component, other: Component) -> bool:
    return one.ends.from_area == other.ends.from_area and one.ends.to_area == other.ends.to_area


def _file_of(catalogue: Catalogue, change: Change, component: Component, hours: Mask) -> str:
    """Name the document that restated the first of these hours.

    The standing readings do not name it where it only repeats them.
    """
    keys: set[SeriesKey] = set()
    for source in component.sources:
        keys.update((source.key, source.key.reverse))
    hour = change.timeline.hours[int(np.argmax(hours))]
    numbers = []
    for key, readings in catalogue.restated(change.kind, change.timeline.partitions):
        if key in keys:
            numbers += readings.document[readings.start_s // HOUR_S == hour].tolist()
    return catalogue.name_of(max(numbers or [int(component.profile.document[hours][0])]))
