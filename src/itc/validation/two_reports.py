"""Where a border has two reports, each shows the other's slips: a shift, a swap, or a wrong unit."""

import numpy as np

from itc.core.checks import DataCheck
from itc.core.readings import MILLION, Floats, Quality
from itc.hourly.borders import BorderHours
from itc.hourly.sources import Component, Source
from itc.validation.history import FEWEST_HOURS
from itc.validation.measures import Measure, Subject

SHIFTS_H = (-2, -1, 1, 2)
MUCH_NEARER, FACTOR = 3, 2.5
NOTICEABLE = 0.02  # of the energy


def compare_reports(subject: Subject, border: BorderHours, span: slice) -> None:
    subject.begin(DataCheck.SHIFTED_H, DataCheck.SWAPPED_H, DataCheck.SCALED_H)
    by_ends = {component.ends: component for way in border.ways for component, _ in way.in_use}
    for ends, component in by_ends.items():
        back = by_ends.get(ends._replace(from_area=ends.to_area, to_area=ends.from_area))
        for source in component.sources if len(component.sources) > 1 else ():
            if source.key.side != "day_ahead" and (found := _slip(component, back, source, span)):
                measure = subject.measures[found[0]]
                if not measure.value:
                    subject.measures[found[0]] = measure = Measure(mwh=0)
                measure.value, measure.mwh = measure.value + span.stop - span.start, (measure.mwh or 0) + found[2]
                measure.details.append(f"{subject.period}: {ends}, {source.key.source} {found[1]}")


def _slip(
    component: Component, back: Component | None, source: Source, span: slice
) -> tuple[DataCheck, str, float] | None:
    # What a correction replaced is known to differ.
    shared = source.profile.present[span] & ~source.used[span] & (component.restated_in[span] == 0)
    shared &= (source.profile.quality[span] != Quality.SPREAD.value) & (
        component.profile.quality[span] != Quality.SPREAD.value
    )
    at = span.start + np.flatnonzero(shared)
    if len(at) < FEWEST_HOURS:
        return None
    theirs, ours = (profile.energy_wh[at] / MILLION for profile in (source.profile, component.profile))
    off_mwh, sums_mwh = float(np.abs(theirs - ours).sum()), sorted((float(theirs.sum()), float(ours.sum())))
    if off_mwh < max(NOTICEABLE * sums_mwh[1], len(at)):
        return None

    def is_much_nearer(other: Floats) -> bool:
        return bool(other.any() and np.abs(theirs - other).sum() * MUCH_NEARER < off_mwh)

    if back and is_much_nearer(back.profile.energy_wh[at] / MILLION):
        return DataCheck.SWAPPED_H, "fits the other direction", off_mwh
    for shift_h in SHIFTS_H:
        if is_much_nearer(component.profile.energy_wh[at + shift_h] / MILLION):
            return DataCheck.SHIFTED_H, f"is {abs(shift_h)} h {'ahead' if shift_h > 0 else 'behind'}", off_mwh
    if sums_mwh[1] > FACTOR * sums_mwh[0] and off_mwh > 10 * len(at):
        return DataCheck.SCALED_H, f"has {theirs.sum():,.0f} MWh against {ours.sum():,.0f}", off_mwh
    return None
