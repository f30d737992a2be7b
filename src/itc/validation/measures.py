"""What the expectations judge: measures for each border, party and period, with the hours and files behind them."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from itc.hourly.timeline import Timeline
from itc.lake.catalogue import Catalogue
from itc.readings import Mask

FILES_NAMED = 4


@dataclass
class Measure:
    value: float = 0
    details: list[str] = field(default_factory=list)
    files: list[str] = field(default_factory=list)


@dataclass
class Subject:
    suite: str
    name: str
    parties: list[str]
    measures: dict[str, Measure] = field(default_factory=dict)


class Evidence:
    def __init__(self, catalogue: Catalogue, timeline: Timeline) -> None:
        self.catalogue, self.timeline = catalogue, timeline
        self.subjects: list[Subject] = []

    def subject(self, suite: str, name: str, parties: Iterable[str] = ()) -> Subject:
        self.subjects.append(Subject(suite, name, sorted(set(parties))))
        return self.subjects[-1]

    def count(self, subject: Subject, name: str, hours: Mask, label: str, *documents: NDArray[np.int32]) -> None:
        """Adds a number of hours to a measure."""
        if hours.any():
            self.show(subject, name, hours, label, *documents).value += int(hours.sum())

    def peak(
        self, subject: Subject, name: str, value: float, hours: Mask, label: str, *documents: NDArray[np.int32]
    ) -> None:
        """Raises a measure to this value."""
        measure = self.show(subject, name, hours, label, *documents) if hours.any() else Measure()
        measure.value = max(measure.value, value)
        subject.measures.setdefault(name, measure)

    def show(self, subject: Subject, name: str, hours: Mask, label: str, *documents: NDArray[np.int32]) -> Measure:
        measure = subject.measures.setdefault(name, Measure())
        measure.details.append(f"{label} {self.timeline.describe(hours)}".strip())
        for numbers in documents:
            # A gap has no file of its own, so the files on either side of it are named.
            for around in (hours, hours | np.roll(hours, 1) | np.roll(hours, -1)):
                if found := [number for number in np.unique(numbers[around]).tolist() if number]:
                    measure.files += [self.catalogue.name_of(number) for number in found]
                    break
        measure.files = sorted(set(measure.files))[:FILES_NAMED]
        return measure
