"""An ingest as users see it. A restatement counts for its intervals or is refused: never ignored, never added."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from itc.core.aliases import ProgressCallback, silent
from itc.core.areas import area
from itc.core.errors import quoted
from itc.core.periods import Period
from itc.core.readings import HOUR_S, Mask
from itc.hourly.sources import Component
from itc.ingest.effects import Change, MembershipOf, changes
from itc.lake.catalogue import Catalogue
from itc.lake.ingest import ingest
from itc.lake.store import Transaction
from itc.lake.summaries import Effect, Ingested
from itc.lake.uploads import RefusedFiles, Upload


def take_in(
    transaction: Transaction,
    uploads: Sequence[Upload],
    restate: bool,
    timezone: str,
    membership_of: MembershipOf,
    progress: ProgressCallback = silent,
) -> Ingested:
    ingested = ingest(transaction, uploads, restate, progress=progress)
    _judge_unknown_areas(ingested, membership_of)
    if ingested.version is None or not restate:
        return ingested
    progress("Working out what the correction changes")
    before = Catalogue(transaction.lake)
    after = Catalogue(transaction.preview())
    record = after.ingests[-1]
    effects, faults = list[Effect](), dict[str, str]()
    spans = [(part.kind, part.month, part.hours) for part in record.restated]
    for change in changes(before, after, spans, timezone, membership_of):
        effects += change.effects(ingested.version)
        for component, hours, fault in _not_counting(change, ingested.version, after):
            name = _file_of(after, change, component, hours)
            faults[f"{name}: {change.kind} {component.ends}, {change.timeline.describe(hours)}: {fault}"] = name
    if faults:
        raise RefusedFiles.by_fault(faults)
    if not record.parts and all(file.known for file in ingested.files) and not any(e.changed_hours for e in effects):
        transaction.records.clear()
        return Ingested(None, ingested.files)
    return replace(ingested, effects=effects)


def _judge_unknown_areas(ingested: Ingested, membership_of: MembershipOf) -> None:
    """Leaving out a party's border would change its transit. Any other unknown area is only named."""
    faults = {}
    for file in (file for file in ingested.files if file.unknown_areas):
        years = {Period.parse(series.first_start[:4]) for series in file.series}
        held = {area(code).country for y in years for party in membership_of(y).tenures for code in party.areas}
        for unknown in file.unknown_areas:
            if unknown.beside and (not held or area(unknown.beside).country in held):
                faults[f"{unknown.fault} It borders on {unknown.beside}, so it cannot be left out."] = file.name
        names = ", ".join(dict.fromkeys(quoted(unknown.name) for unknown in file.unknown_areas))
        file.notes.append(f"{file.name}: left out, as unknown areas on no party's border: {names}.")
    if faults:
        raise RefusedFiles.by_fault(faults)


def _not_counting(change: Change, version: int, catalogue: Catalogue) -> Iterator[tuple[Component, Mask, str]]:
    within = change.timeline.mask_of(change.period_hours)
    used = {ends: mask for each in change.after.values() for ends, mask in each.used.items()}
    known = {
        (component.ends[:2], source.key.line_identity)
        for component in change.series_before
        for source in component.sources
    }
    # What counts, and is not restated by the same files.
    standing = [
        (other, hours)
        for other in change.series
        if (
            hours := within & used.get(other.ends, False) & other.profile.present & (other.restated_in != version)
        ).any()
    ]
    for component in change.series:
        if not (restated := within & (component.restated_in == version)).any():
            continue
        is_new = (component.ends[:2], component.sources[0].key.line_identity) not in known
        for other, hours in standing:
            if other is component or not (restated & hours).any():
                continue
            if (
                change.kind != "price"
                and other.overlaps(component)
                and (hidden := restated & hours & ~used.get(component.ends, np.False_)).any()
            ):
                name = catalogue.name_of(int(other.profile.document[hidden][0])).partition("!")[0]
                yield (
                    component,
                    hidden,
                    (
                        f"this would not count, because {other.ends} from {name} does. Restate {other.ends} itself, "
                        f"or first take it back with `itc withdraw {name}` and its --series and --period."
                    ),
                )
                break
            if (
                is_new
                and component.ends.line
                and other.ends.line
                and other.ends[:2] == component.ends[:2]
                and not other.overlaps(component)
            ):
                yield (
                    component,
                    restated & hours,
                    (
                        f"there is no such line to correct, so it would be added to {other.ends}. Spell it as the "
                        "earlier file does, or ingest a line that is new without --restate."
                    ),
                )
                break


def _file_of(catalogue: Catalogue, change: Change, component: Component, hours: Mask) -> str:
    """The restating document, which the standing readings do not name where it only repeats them."""
    keys = {key for source in component.sources for key in (source.key, source.key.reverse)}
    hour = change.timeline.hours[int(np.argmax(hours))]
    said = catalogue.restated(change.kind, change.timeline.partitions)
    numbers = [n for key, r in said if key in keys for n in r.document[r.start_s // HOUR_S == hour].tolist()]
    return catalogue.name_of(max(numbers or [int(component.profile.document[hours][0])]))
