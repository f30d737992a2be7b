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
    """One check's figure for one subject, with the hours and files behind it.

    Its `repr()` enters the hash that names a validation's folder.
    """

    value: float = 0
    details: list[str] = field(default_factory=list)
    files: list[str] = field(default_factory=list)
    mwh: float | None = None  # the energy that is in doubt
    claim_share: float | None = None  # or the part of its parties' claims that is
    # The hours behind each of `details` that names some, as the first hour of each stretch and the one after it.
    stretches: dict[str, list[tuple[int, int]]] = field(default_factory=dict, repr=False)


@dataclass
class Subject:
    """Something that checks judge, such as a border, a party, or one month of either."""

    suite: Suite
    name: str
    parties: list[str]
    period: str  # what its findings' ids begin with
    fingerprint: object = None  # an acceptance holds while this stays the same
    border: tuple[str, str] | None = None
    measures: dict[DataCheck, Measure] = field(default_factory=dict)

    def begin(self, *names: DataCheck) -> None:
        """Start the measures of these checks at 0, unless they have a value already.

        A measure that was never begun fails the validation, and is not taken as 0.
        """
        for name in names:
            self.measures.setdefault(name, Measure())


class Evidence:
    """The subjects of one period's validation, and the means to measure them."""

    def __init__(self, catalogue: Catalogue, timeline: Timeline) -> None:
        self.catalogue = catalogue
        self.timeline = timeline
        self.subjects: list[Subject] = []

    def subject(self, suite: Suite, name: str, parties: Iterable[str] = (), period: object = None) -> Subject:
        """Add a new subject and return it. Without `period`, it stands for the whole period that is judged."""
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
        """Add the number of marked hours to a measure. `wh` is the energy in doubt in each hour."""
        subject.begin(name)
        if hours.any():
            measure = self.show(subject, name, hours, label, *documents, wh=wh)
            measure.value += int(hours.sum())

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
        """Raise a measure to `value` if it is lower, and note the marked hours as the reason."""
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
        """Note the marked hours on a measure, with their files and their energy. Its value stays as it is."""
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
        """Name the first few files behind the marked hours. Each of `documents` has a file's number for each hour."""
        names = set()
        for numbers in documents:
            found = numbers[hours]
            if not found.any():
                # A gap has no file of its own, so the files on either side of it are named.
                found = numbers[np.roll(hours, 1) | np.roll(hours, -1)]
            names |= {self.catalogue.name_of(number) for number in np.unique(found).tolist() if number}
        return sorted(names)[:FILES_NAMED]
