"""Each month of a border, against its own past, its capacity and its other report."""

from collections.abc import Collection
from statistics import median

import numpy as np

from itc.core.checks import DataCheck
from itc.core.periods import Period
from itc.core.readings import Floats, Mask
from itc.hourly.borders import BorderHours
from itc.hourly.precedence import WEEK_H
from itc.hourly.tables import HourlyData
from itc.validation.border_measures import capacities_mw, parties_at
from itc.validation.checks import Suite, limit_of
from itc.validation.history import FEWEST_HOURS, History, Level
from itc.validation.measures import Evidence, Measure, Subject
from itc.validation.two_reports import compare_reports

SMALL_MW = 50  # below this, a border's ups and downs are noise
TRICKLE_MW, SAME_MW = 5, 0.01
FEW_MONTHS, ENOUGH_MONTHS = 3, 6  # a shorter past leaves out whole seasons, so it counts for less
_OF_BOTH_REPORTS = (DataCheck.SHIFTED_H, DataCheck.SWAPPED_H, DataCheck.SCALED_H)


def measure_border_months(
    evidence: Evidence, data: HourlyData, history: History, accepted: Collection[tuple[str, str]]
) -> None:
    capacity_mw = capacities_mw(data)
    for border in (*data.flows, *data.schedules):
        name, back = (f"{border.kind} {' '.join(way.direction)}" for way in border.ways)
        label, parties = f"{border.kind} {'-'.join(border.units)}", parties_at(data, border.units)
        for month in data.scope.period.months:
            span = data.timeline.slice_of(month.hours(data.scope.timezone))
            if not border.counted[span].any() or not (level := history.level(name, back, month)):
                continue
            subject = evidence.subject(Suite.BORDER_MONTHS, label, parties, month)
            subject.border = border.units
            subject.fingerprint = [f"{level.peak_mw:.2g}", f"{level.mean_mw:.1g}"]
            past = _sound(history.before(name, back, month), {m for who, m in accepted if who == label})
            capacity = [mw[span] for way in border.ways if (mw := capacity_mw.get(way.direction)) is not None]
            known_mw = [float(np.nanmax(mw)) for mw in capacity if not np.isnan(mw).all() and border.kind == "flow"]
            larger_mw = np.fmax(history.hours(name, month), history.hours(back, month))
            _size(subject, level, past, max(known_mw, default=None), larger_mw)
            before, now = (history.hours(name, each) - history.hours(back, each) for each in (month.shifted(-1), month))
            subject.measures[DataCheck.REPEATED_SHARE] = repeated(before, now, month, level.mean_mw)
            compare_reports(subject, border, span)
            _name_files(evidence, subject, border, span)


def _sound(past: dict[Period, Level], accepted: Collection[str]) -> list[Level]:
    """Without the latest months if they were themselves impossible, so that a slip does not excuse its repeat."""
    sound: list[Level] = []
    for number, (month, level) in enumerate(past.items()):
        has_leapt = number >= len(past) - FEW_MONTHS and _rises(level, sound)[1] > limit_of(DataCheck.IMPOSSIBLE_RISE)
        impossible = has_leapt or level.peak_mw > limit_of(DataCheck.PEAK_MW)
        sound += [level] if str(month) in accepted or not impossible else []
    return sound


def _rises(level: Level, past: list[Level]) -> tuple[float, float]:
    """Over the highest earlier month. The second is only given where the border has a settled level."""
    if not past:
        return 0, 0
    peaks_mw = [month.peak_mw for month in past]
    rise = level.peak_mw / max(*peaks_mw, SMALL_MW)
    is_settled = median(peaks_mw) >= max(max(peaks_mw) / 2, SMALL_MW)
    return rise, rise / (1 if len(past) >= ENOUGH_MONTHS else 1.4 if len(past) >= FEW_MONTHS else 3) * is_settled


def _size(subject: Subject, level: Level, past: list[Level], capacity_mw: float | None, larger_mw: Floats) -> None:
    peaks_mw = [month.peak_mw for month in past]
    usual_mw = median(peaks_mw) if past else 0
    # Months of outage say nothing about how low a working border can be.
    lowest_mw = min((mw for mw in peaks_mw if mw >= usual_mw / 5), default=0)
    lowest_mean_mw = min(month.mean_mw for month in past) if len(past) >= ENOUGH_MONTHS else 0
    rise, impossible = _rises(level, past)
    against = (
        f"against {min(peaks_mw):,.0f} to {max(peaks_mw):,.0f} MW in the {len(past)} months before" if past else ""
    )
    one_way = min((month.direction * -np.sign(level.direction) for month in past), default=0)
    values = {
        DataCheck.PEAK_MW: (most_mw := float(np.nanmax(larger_mw))),
        DataCheck.TIMES_CAPACITY: level.peak_mw / capacity_mw if capacity_mw else 0,
        DataCheck.IMPOSSIBLE_RISE: impossible,
        DataCheck.RISE: rise,
        DataCheck.FALL: lowest_mw / max(level.peak_mw, 0.001) if usual_mw >= SMALL_MW else 0,
        DataCheck.TRICKLE: float(not past and 0 < level.peak_mw < TRICKLE_MW),
        DataCheck.REVERSAL: min(one_way, abs(level.direction))
        if len(past) >= ENOUGH_MONTHS and usual_mw >= SMALL_MW
        else 0,
        DataCheck.MEAN_FALL: lowest_mean_mw / max(level.mean_mw, 0.001) if usual_mw >= SMALL_MW else 0,
    }
    off_mw = abs(level.mean_mw - median(month.mean_mw for month in past)) if past else level.mean_mw
    subject.begin(*values)
    # They are one fault, so only the first that applies is raised.
    if name := next((name for name, value in values.items() if value > limit_of(name)), None):
        shown_mw = most_mw if name == DataCheck.PEAK_MW else level.peak_mw
        text = f"{subject.period}: up to {shown_mw:,.{0 if shown_mw >= 10 else 2}f} MW {against}".strip()
        if name == DataCheck.MEAN_FALL:
            text = f"{subject.period}: a mean of {level.mean_mw:,.0f} MW, against at least {lowest_mean_mw:,.0f} before"
        mwh = len(larger_mw) * (2 * level.mean_mw if name == DataCheck.REVERSAL else off_mw)
        subject.measures[name] = Measure(values[name], [text], mwh=None if name == DataCheck.TRICKLE else mwh)


def repeated(before: Floats, now: Floats, month: Period, mean_mw: float) -> Measure:
    """The share of a month's hours that have the values of the month before."""
    moving = np.abs(now) > 0
    both, count, share = np.concatenate((before, now)), int(moving.sum()), 0.0
    # By the day of the month, also across a change of the clocks, or by the day of the week.
    for lag_h in (len(before) - 1, len(before), len(before) + 1, 28 * 24):
        skipped = max(lag_h - len(before), 0)
        earlier = both[len(before) + skipped - lag_h : len(both) - lag_h]
        same_mw = now[skipped:][moving[skipped:] & (np.abs(now[skipped:] - earlier) < SAME_MW)]
        # A cable at full power repeats itself too, but not so many different values.
        if len(same_mw) > max(share, 0.5) * count and len(np.unique(same_mw)) >= FEWEST_HOURS:
            share = len(same_mw) / count
    # A pattern that is the same every week was not sent again.
    if share and (moving[WEEK_H:] & (np.abs(now[WEEK_H:] - now[:-WEEK_H]) < SAME_MW)).sum() > count / 2:
        share = 0
    return Measure(share, [f"{month}: {share:.0%} of its hours"], mwh=mean_mw * len(now))


def _name_files(evidence: Evidence, subject: Subject, border: BorderHours, span: slice) -> None:
    for name, measure in subject.measures.items():
        if measure.value > limit_of(name):
            hours: Mask = np.zeros(len(border.counted), bool)
            hours[span] = True
            documents = [s.profile.document for way in border.ways for c, _ in way.in_use for s in c.sources]
            counting = [way.profile.document for way in border.ways]
            measure.files = evidence.files(hours, *(documents if name in _OF_BOTH_REPORTS else counting))
