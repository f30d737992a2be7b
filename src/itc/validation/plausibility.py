"""Each month of a border, against its own past, its capacity and its other report."""

from collections.abc import Collection
from statistics import median

import numpy as np

from itc.core.checks import DataCheck
from itc.core.periods import Period
from itc.core.readings import Floats, Mask
from itc.hourly.borders import BorderHours
from itc.hourly.levels import Direction
from itc.hourly.precedence import WEEK_H
from itc.hourly.tables import HourlyData
from itc.validation.border_measures import capacities_mw, parties_at
from itc.validation.checks import Suite, limit_of
from itc.validation.history import FEWEST_HOURS, History, Level
from itc.validation.measures import Evidence, Measure, Subject
from itc.validation.two_reports import compare_reports

SMALL_MW = 50  # below this, a border's ups and downs are noise
TRICKLE_MW = 5  # a border without a past that stays below this may be in the wrong unit
SAME_MW = 0.01  # two values that are nearer than this count as the same
LEAST_MW = 0.001  # stands for 0 in a divisor
# A shorter past leaves out whole seasons, so it counts for less.
FEW_MONTHS = 3
ENOUGH_MONTHS = 6
_OF_BOTH_REPORTS = (DataCheck.SHIFTED_H, DataCheck.SWAPPED_H, DataCheck.SCALED_H)


def measure_border_months(
    evidence: Evidence, data: HourlyData, history: History, accepted: Collection[tuple[str, str]]
) -> None:
    """Measure each month of each border. `accepted` has the subjects and months whose rise is known to be right."""
    capacity_mw = capacities_mw(data)
    for border in (*data.flows, *data.schedules):
        name, back = (f"{border.kind} {' '.join(way.direction)}" for way in border.ways)
        label = f"{border.kind} {'-'.join(border.units)}"
        parties = parties_at(data, border.units)
        accepted_months = {month for who, month in accepted if who == label}
        for month in data.scope.period.months:
            span = data.timeline.slice_of(month.hours(data.scope.timezone))
            if not border.counted[span].any():
                continue
            level = history.level(name, back, month)
            if not level:
                continue
            subject = evidence.subject(Suite.BORDER_MONTHS, label, parties, month)
            subject.border = border.units
            subject.fingerprint = [f"{level.peak_mw:.2g}", f"{level.mean_mw:.1g}"]

            past = _sound_levels(history.before(name, back, month), accepted_months)
            larger_mw = np.fmax(history.hours(name, month), history.hours(back, month))
            _measure_size(subject, level, past, _highest_capacity_mw(border, capacity_mw, span), larger_mw)

            previous = month.shifted(-1)
            net_before_mw = history.hours(name, previous) - history.hours(back, previous)
            net_mw = history.hours(name, month) - history.hours(back, month)
            subject.measures[DataCheck.REPEATED_SHARE] = measure_repeats(net_before_mw, net_mw, month, level.mean_mw)
            compare_reports(subject, border, span)
            _name_files(evidence, subject, border, span)


def _highest_capacity_mw(border: BorderHours, capacity_mw: dict[Direction, Floats], span: slice) -> float | None:
    """Find a border's highest capacity in these hours, in either direction. Schedules are not held to one."""
    if border.kind != "flow":
        return None
    known_mw = []
    for way in border.ways:
        if way.direction in capacity_mw:
            hourly_mw = capacity_mw[way.direction][span]
            if not np.isnan(hourly_mw).all():
                known_mw.append(float(np.nanmax(hourly_mw)))
    return max(known_mw, default=None)


def _sound_levels(past: dict[Period, Level], accepted: Collection[str]) -> list[Level]:
    """Leave out the earlier months that were themselves impossible, unless they were accepted.

    Otherwise a slip would excuse its own repeat. Only the latest few months are left out for a leap.
    """
    sound: list[Level] = []
    for number, (month, level) in enumerate(past.items()):
        is_recent = number >= len(past) - FEW_MONTHS
        has_leapt = is_recent and _settled_rise(level, sound) > limit_of(DataCheck.IMPOSSIBLE_RISE)
        is_impossible = has_leapt or level.peak_mw > limit_of(DataCheck.PEAK_MW)
        if str(month) in accepted or not is_impossible:
            sound.append(level)
    return sound


def _rise(level: Level, past: list[Level]) -> float:
    """Give a month's peak as a multiple of the highest earlier one, or 0 if there is none."""
    if not past:
        return 0
    highest_mw = max(month.peak_mw for month in past)
    return level.peak_mw / max(highest_mw, SMALL_MW)


def _settled_rise(level: Level, past: list[Level]) -> float:
    """Give the rise, made smaller if the past is short. It is 0 unless the border has a settled level."""
    if not past:
        return 0
    peaks_mw = [month.peak_mw for month in past]
    is_settled = median(peaks_mw) >= max(max(peaks_mw) / 2, SMALL_MW)
    if not is_settled:
        return 0.0
    rise = _rise(level, past)
    if len(past) >= ENOUGH_MONTHS:
        return rise
    if len(past) >= FEW_MONTHS:
        return rise / 1.4
    return rise / 3


def _size_values(level: Level, past: list[Level], capacity_mw: float | None, most_mw: float) -> dict[DataCheck, float]:
    """Give the value of each check on a month's size, in the order in which they are tried."""
    values = {
        DataCheck.PEAK_MW: most_mw,
        DataCheck.TIMES_CAPACITY: level.peak_mw / capacity_mw if capacity_mw else 0,
        DataCheck.IMPOSSIBLE_RISE: _settled_rise(level, past),
        DataCheck.RISE: _rise(level, past),
        DataCheck.FALL: 0,
        DataCheck.TRICKLE: float(not past and 0 < level.peak_mw < TRICKLE_MW),
        DataCheck.REVERSAL: 0,
        DataCheck.MEAN_FALL: 0,
    }
    peaks_mw = [month.peak_mw for month in past]
    usual_mw = median(peaks_mw) if past else 0
    if usual_mw < SMALL_MW:
        return values
    # Months of outage say nothing about how low a working border can be.
    lowest_mw = min(mw for mw in peaks_mw if mw >= usual_mw / 5)
    values[DataCheck.FALL] = lowest_mw / max(level.peak_mw, LEAST_MW)
    if len(past) >= ENOUGH_MONTHS:
        always_opposite = min(month.direction * -np.sign(level.direction) for month in past)
        values[DataCheck.REVERSAL] = min(always_opposite, abs(level.direction))
        values[DataCheck.MEAN_FALL] = min(month.mean_mw for month in past) / max(level.mean_mw, LEAST_MW)
    return values


def _measure_size(
    subject: Subject, level: Level, past: list[Level], capacity_mw: float | None, larger_mw: Floats
) -> None:
    """Measure whether a month is too large, too small or reversed. `larger_mw` is each hour's stronger direction."""
    most_mw = float(np.nanmax(larger_mw))
    values = _size_values(level, past, capacity_mw, most_mw)
    subject.begin(*values)
    check = first_over_limit(values)
    if check is None:
        return

    if check == DataCheck.MEAN_FALL:
        lowest_mean_mw = min(month.mean_mw for month in past)
        text = f"{subject.period}: a mean of {level.mean_mw:,.0f} MW, against at least {lowest_mean_mw:,.0f} before"
    else:
        shown_mw = most_mw if check == DataCheck.PEAK_MW else level.peak_mw
        places = 0 if shown_mw >= 10 else 2
        text = f"{subject.period}: up to {shown_mw:,.{places}f} MW"
        if past:
            peaks_mw = [month.peak_mw for month in past]
            text += f" against {min(peaks_mw):,.0f} to {max(peaks_mw):,.0f} MW in the {len(past)} months before"
    mwh = None
    if check != DataCheck.TRICKLE:
        mwh = len(larger_mw) * _doubtful_mw(check, level, past)
    subject.measures[check] = Measure(values[check], [text], mwh=mwh)


def _doubtful_mw(check: DataCheck, level: Level, past: list[Level]) -> float:
    """Estimate by how much a month's mean is wrong, if this check is right about it."""
    if check == DataCheck.REVERSAL:
        return 2 * level.mean_mw
    if not past:
        return level.mean_mw
    return abs(level.mean_mw - median(month.mean_mw for month in past))


def first_over_limit(values: dict[DataCheck, float]) -> DataCheck | None:
    """Find the first check whose value is over its limit. They all show one fault, so only that one is raised."""
    for check, value in values.items():
        if value > limit_of(check):
            return check
    return None


def measure_repeats(before_mw: Floats, now_mw: Floats, month: Period, mean_mw: float) -> Measure:
    """Measure the share of a month's hours that have the values of the month before."""
    moving = np.abs(now_mw) > 0
    moving_h = int(moving.sum())
    both_mw = np.concatenate((before_mw, now_mw))
    before_h = len(before_mw)
    share = 0.0
    # A copy may match by the day of the month, also across a change of the clocks, or by the day of the week.
    for lag_h in (before_h - 1, before_h, before_h + 1, 4 * WEEK_H):
        skipped_h = max(lag_h - before_h, 0)
        earlier_mw = both_mw[before_h + skipped_h - lag_h : len(both_mw) - lag_h]
        later_mw = now_mw[skipped_h:]
        same_mw = later_mw[moving[skipped_h:] & (np.abs(later_mw - earlier_mw) < SAME_MW)]
        # A cable at full power repeats itself too, but not so many different values.
        if len(same_mw) > max(share, 0.5) * moving_h and len(np.unique(same_mw)) >= FEWEST_HOURS:
            share = len(same_mw) / moving_h
    if share:
        # A pattern that is the same every week was not sent again.
        as_last_week = moving[WEEK_H:] & (np.abs(now_mw[WEEK_H:] - now_mw[:-WEEK_H]) < SAME_MW)
        if as_last_week.sum() > moving_h / 2:
            share = 0
    return Measure(share, [f"{month}: {share:.0%} of its hours"], mwh=mean_mw * len(now_mw))


def _name_files(evidence: Evidence, subject: Subject, border: BorderHours, span: slice) -> None:
    """Give each measure that is over its limit the month's files: those that count, or those of both reports."""
    for check, measure in subject.measures.items():
        if measure.value > limit_of(check):
            hours: Mask = np.zeros(len(border.counted), bool)
            hours[span] = True
            documents = []
            for way in border.ways:
                if check in _OF_BOTH_REPORTS:
                    for component, _ in way.in_use:
                        documents += [source.profile.document for source in component.sources]
                else:
                    documents.append(way.profile.document)
            measure.files = evidence.files(hours, *documents)
