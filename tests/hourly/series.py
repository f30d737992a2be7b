"""Short hourly series for tests that need no workspace. Hours count from 2025-01-01T00:00Z."""

from itertools import count

import numpy as np

from itc.core.areas import LEVELS, area
from itc.core.periods import Period
from itc.core.readings import HOUR_S, MILLION, Quality, Readings, SeriesKey
from itc.hourly.profiles import Profile
from itc.hourly.sources import Component, Ends
from itc.hourly.timeline import Timeline
from itc.inputs.config.membership import Membership, Tenure
from itc.lake.catalogue import CataloguedDocument
from itc.lake.records import IngestRecord

JANUARY = Timeline(Period.parse("2025-01"), "UTC")
NEW_YEAR = Period.parse("2025").hours("UTC").start
JANUARY_H = 744
_states = count()


def readings(values, at=0, minutes=60, document=1, quality=Quality.MEASURED, stated=True):
    """Return readings in MW, one after the other from the hour `at`. None leaves one out."""
    steps = np.array([step for step, value in enumerate(values) if value is not None], np.int64)
    size = len(steps)
    return Readings(
        start_s=round((NEW_YEAR + at) * HOUR_S) + steps * minutes * 60,
        length_s=np.full(size, minutes * 60, np.int32),
        length_stated=np.full(size, stated),
        value_e6=np.array([round(values[step] * MILLION) for step in steps], np.int64),
        quality=np.full(size, quality, np.int8),
        document=np.full(size, document, np.int32),
        row=np.zeros(size, np.int32),
    )


def profile(values, at=0, quality=Quality.MEASURED, document=1, timeline=JANUARY):
    """Return a profile with these MWh from the hour `at`. None is a missing hour."""
    made = Profile.empty(len(timeline))
    for index, value in enumerate(values, timeline.within.start + at):
        if value is not None:
            made.energy_wh[index] = round(value * MILLION)
            made.quality[index] = quality
            made.document[index] = document
    return made


def first(array, hours, at=0, timeline=JANUARY):
    """Return `hours` values of an array over the timeline, from the hour `at`."""
    start = timeline.within.start + at
    return array[start : start + hours].tolist()


def mwh(of, hours, at=0):
    """Return a profile's energy, with None where it has none that can be used."""
    pairs = zip(first(of.energy_wh, hours, at), first(of.usable, hours, at), strict=True)
    return [energy_wh / MILLION if usable else None for energy_wh, usable in pairs]


def ends(place, line=""):
    """Return the ends of a place, which is `FR,CH` for a border or `FR` for an area."""
    codes = place.split(",")
    level = max((area(code).level for code in codes), key=LEVELS.index)
    to_area = codes[1] if len(codes) == 2 else ""
    return Ends(codes[0], to_area, line, level)


def component(place, values=(1,), at=0, line="", restated_in=0, timeline=JANUARY):
    """Return a component with these MWh from the hour `at`, on which no sources disagree."""
    own = profile(values, at, timeline=timeline)
    disagreeing = np.zeros(len(timeline), np.int32)
    return Component(ends(place, line), own, disagreeing, own.present * restated_in, [])


def membership(*parties, timeline=JANUARY, **first_hours):
    """Return the membership of these parties over the timeline's period.

    `DE:DE LU` is a party with two areas. `FR=2` has FR join at the hour 2.
    """
    hours = timeline.period.hours(timeline.timezone)
    tenures = []
    for text in parties:
        party, _, areas = text.partition(":")
        tenures.append(Tenure(party, tuple(areas.split() or [party]), hours[first_hours.get(party, 0) :]))
    return Membership(hours, tuple(tenures))


class Shelf:
    """Stands in for the lake's catalogue. It replaces no reading, so one source must give each interval only once."""

    def __init__(self):
        self.documents = {}
        self.ingests = []
        self._pieces = []
        self._restated = []
        self._state = None

    def add(self, place, values, kind="flow", source="xml/sender", line="", restate=False, repeats=False, **how):
        """Take in one more file. A restatement that `repeats` its source's values leaves no readings of its own."""
        version = len(self.ingests) + 1
        self.documents[version] = CataloguedDocument(version, "", "", "", version)
        self.ingests.append(IngestRecord(version=version, restate=restate, files=[], parts=[]))
        self._state = next(_states)
        where = ends(place, line)
        key = SeriesKey(kind, where.from_area, where.to_area, line, where.level, source)
        piece = (key, readings(values, document=version, **how))
        if not repeats:
            self._pieces.append(piece)
        if restate:
            self._restated.append(piece)

    def forget_restatements(self):
        """Drop the restatements, as a lake of format 1 did, which kept only the readings that they changed."""
        self._restated = []

    def state(self, kinds, months):
        """Return a value that changes with each file added, and that no other filled shelf has."""
        return ["shelf", self._state]

    def restated(self, kind, months):
        """Return the series key and the readings of each restatement of this kind."""
        return [(key, piece) for key, piece in self._restated if key.kind == kind]

    def readings(self, kind, months):
        """Return all readings of this kind by series key, whatever the months."""
        by_key = {}
        for key, piece in self._pieces:
            if key.kind == kind:
                by_key.setdefault(key, []).append(piece)
        return {key: Readings.joined(pieces) for key, pieces in by_key.items()}
