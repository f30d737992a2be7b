"""What the expectations judge: measures of each border, party and period, with the hours and files behind them."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from itc.core.checks import DataCheck
from itc.core.readings import MILLION, Ints, Mask, stretches
from itc.hourly.timeline import Timeline
from itc.lake.catalogue import Catalogue
from itc.validation.checks import Suite

FILES_NAMED = 4


@dataclass
class Measure:
    value: float = 0
    details: list[str] = field(default_factory=list)
    files: list[str] = field(default_factory=list)
    mwh: float | None = None
    claim_share: float | None = None
    # The hours behind each of `details` that names some, as the first hour of each stretch and the one after it.
    stretches: dict[str, list[tuple[int, int]]] = field(default_factory=dict, repr=False)


@dataclass
class Subject:
    suite: Suite
    name: str
    parties: list[str]
    period: str  # what its findings' ids begin with
    fingerprint: object = None  # an acceptance holds while this stays the same
    border: tuple[str, str] | None = None
    measures: dict[DataCheck, Measure] = field(default_factory=dict)

    def begin(self, *names: DataCheck) -> None:
        """Says that these are being measured. One that never is fails the validation, and is not taken as 0."""
        for name in names:
            self.measures.setdefault(name, Measure())


class Evidence:
    def __init__(self, catalogue: Catalogue, timeline: Timeline) -> None:
        self.catalogue, self.timeline = catalogue, timeline
        self.subjects: list[Subject] = []

    def subject(self, suite: Suite, name: str, parties: Iterable[str] = (), period: object = None) -> Subject:
        self.subjects.append(Subject(suite, name, sorted(set(parties)), str(period or self.timeline.period)))
        return self.subjects[-1]

    def count(
        self,
        subject: Subject,
        name: DataCheck,
        hours: Mask,
        label: str,
        *documents: NDArray[np.int32],
        wh: Ints | int | None = None,
    ) -> None:
        """Adds a number of hours to a measure. `wh` is the energy in doubt in each hour."""
        subject.begin(name)
        if hours.any():
            self.show(subject, name, hours, label, *documents, wh=wh).value += int(hours.sum())

    def peak(
        self,
        subject: Subject,
        name: DataCheck,
        value: float,
        hours: Mask,
        label: str,
        *documents: NDArray[np.int32],
        wh: Ints | int | None = None,
    ) -> None:
        """Raises a measure to this value."""
        subject.begin(name)
        subject.measures[name].value = max(subject.measures[name].value, value)
        if hours.any():
            self.show(subject, name, hours, label, *documents, wh=wh)

    def show(
        self,
        subject: Subject,
        name: DataCheck,
        hours: Mask,
        label: str,
        *documents: NDArray[np.int32],
        wh: Ints | int | None = None,
    ) -> Measure:
        measure = subject.measures.setdefault(name, Measure())
        detail = f"{label} {self.timeline.describe(hours)}".strip()
        measure.details.append(detail)
        start = self.timeline.hours.start
        measure.stretches[detail] = [(start + first, start + end) for first, end in stretches(hours)]
        measure.files = sorted({*measure.files, *self.files(hours, *documents)})[:FILES_NAMED]
        if wh is not None:
            measure.mwh = (measure.mwh or 0) + float(np.abs(wh * hours).sum()) / MILLION
        return measure

    def files(self, hours: Mask, *documents: NDArray[np.int32]) -> list[str]:
        names = set()
        for numbers in documents:
            # A gap has no file of its own, so the files on either side of it are named.
            found = numbers[hours] if numbers[hours].any() else numbers[np.roll(hours, 1) | np.roll(hours, -1)]
            names |= {self.catalogue.name_of(number) for number in np.unique(found).tolist() if number}
        return sorted(names)[:FILES_NAMED]
