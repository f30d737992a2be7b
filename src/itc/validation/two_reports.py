"""Where a border has two reports, each shows the other's slips: a shift, a swap, or a wrong unit."""

from typing import NamedTuple

import numpy as np

from itc.core.checks import DataCheck
from itc.core.readings import MILLION, Floats, Quality
from itc.hourly.borders import BorderHours
from itc.hourly.sources import Component, Source
from itc.validation.history import FEWEST_HOURS
from itc.validation.measures import Measure, Subject

SHIFTS_H = (-2, -1, 1, 2)
MUCH_NEARER = 3  # a slip explains a difference if undoing it makes the difference this many times smaller
SCALE_FACTOR = 2.5  # between the sums of two reports, above which one may be in another unit
SCALE_MW = 10  # and the mean difference that this takes
NOTICEABLE = 0.02  # of the energy


class _Slip(NamedTuple):
    """How one report differs from the values that count."""

    check: DataCheck
    text: str
    off_mwh: float


def compare_reports(subject: Subject, border: BorderHours, span: slice) -> None:
    """Measure the slips that a border's reports show in one month, whose hours are `span`."""
    subject.begin(DataCheck.SHIFTED_H, DataCheck.SWAPPED_H, DataCheck.SCALED_H)
    by_ends = {}
    for way in border.ways:
        for component, _ in way.in_use:
            by_ends[component.ends] = component
    for ends, component in by_ends.items():
        if len(component.sources) <= 1:
            continue
        back = by_ends.get(ends._replace(from_area=ends.to_area, to_area=ends.from_area))
        for source in component.sources:
            if source.key.side == "day_ahead":
                continue
            slip = _find_slip(component, back, source, span)
            if slip is None:
                continue
            if not subject.measures[slip.check].value:
                subject.measures[slip.check] = Measure(mwh=0)
            measure = subject.measures[slip.check]
            measure.value += span.stop - span.start
            measure.mwh = (measure.mwh or 0) + slip.off_mwh
            measure.details.append(f"{subject.period}: {ends}, {source.key.source} {slip.text}")


def _find_slip(component: Component, back: Component | None, source: Source, span: slice) -> _Slip | None:
    """Tell whether a report that does not count is swapped, shifted or scaled against the values that do."""
    shared = source.profile.present[span] & ~source.used[span]
    shared &= component.restated_in[span] == 0  # what a correction replaced is known to differ
    shared &= source.profile.quality[span] != Quality.SPREAD.value
    shared &= component.profile.quality[span] != Quality.SPREAD.value
    hours = span.start + np.flatnonzero(shared)
    if len(hours) < FEWEST_HOURS:
        return None
    reported_mw = source.profile.energy_wh[hours] / MILLION
    counted_mw = component.profile.energy_wh[hours] / MILLION
    off_mwh = float(np.abs(reported_mw - counted_mw).sum())
    smaller_mwh, larger_mwh = sorted((float(reported_mw.sum()), float(counted_mw.sum())))
    if off_mwh < max(NOTICEABLE * larger_mwh, len(hours)):
        return None

    def is_much_nearer(other_mw: Floats) -> bool:
        return bool(other_mw.any() and np.abs(reported_mw - other_mw).sum() * MUCH_NEARER < off_mwh)

    if back and is_much_nearer(back.profile.energy_wh[hours] / MILLION):
        return _Slip(DataCheck.SWAPPED_H, "fits the other direction", off_mwh)
    for shift_h in SHIFTS_H:
        if is_much_nearer(component.profile.energy_wh[hours + shift_h] / MILLION):
            side = "ahead" if shift_h > 0 else "behind"
            return _Slip(DataCheck.SHIFTED_H, f"is {abs(shift_h)} h {side}", off_mwh)
    if larger_mwh > SCALE_FACTOR * smaller_mwh and off_mwh > SCALE_MW * len(hours):
        return _Slip(DataCheck.SCALED_H, f"has {reported_mw.sum():,.0f} MWh against {counted_mw.sum():,.0f}", off_mwh)
    return None
