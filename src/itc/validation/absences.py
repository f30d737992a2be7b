"""Borders and tie lines that count as nothing, because the period has no reading of them and expects none."""

import numpy as np

from itc.core.areas import area
from itc.core.checks import DataCheck
from itc.core.periods import Period, overlap
from itc.core.readings import line_identity
from itc.hourly.borders import in_order
from itc.hourly.tables import HourlyData
from itc.inputs.config.folder import starting_borders
from itc.inputs.config.membership import Membership
from itc.validation.border_measures import parties_at
from itc.validation.checks import Suite
from itc.validation.history import History
from itc.validation.measures import Evidence, Measure


def measure_absences(evidence: Evidence, data: HourlyData, history: History) -> None:
    """Measure the borders and tie lines that should have flows in the period, and have none."""
    _measure_absent_borders(evidence, data, history)
    _measure_absent_lines(evidence, data, history)


def _measure_absent_borders(evidence: Evidence, data: HourlyData, history: History) -> None:
    """Measure the borders that the register of areas or the last year knows, but neither the config nor the period."""
    scope = data.scope
    month = scope.period.months[-1]
    present = {border.units for border in data.flows}
    listed: set[tuple[str, str]] = set()
    for row in scope.borders or ():
        listed.update(map(in_order, scope.membership.unit_pairs(*row[:2])))
    known = _registered_borders(scope.membership) - _out_of_service(scope.membership, scope.timezone)
    for name in _flow_names(history):
        _, one, other, *_ = name.split(" ", 3)
        if history.last_seen(name, month):
            known.add(in_order((one, other)))

    for units in sorted(known - listed - present):
        parties = parties_at(data, units)
        is_within_a_party = len(set(parties)) < len(parties)
        if not parties or is_within_a_party:
            continue
        seen = {}
        for direction in (units, units[::-1]):
            name = f"flow {' '.join(direction)}"
            if past := history.last_seen(name, month):
                seen[name] = past
        _add_absence(evidence, data, history, f"flow {'-'.join(units)}", units, seen)


def _measure_absent_lines(evidence: Evidence, data: HourlyData, history: History) -> None:
    """Measure the tie lines that had readings in the last year, and that their border goes without."""
    month = data.scope.period.months[-1]
    present = {border.units: border for border in data.flows}
    for name in _flow_names(history):
        _, one, other, *rest = name.split(" ", 3)
        border = present.get((one, other))
        if not rest or not border:
            continue
        line = rest[0]
        in_use = [component.ends for component, _ in border.ways[0].in_use]
        has_only_other_lines = all(ends.line and line_identity(ends.line) != line for ends in in_use)
        if not in_use or not has_only_other_lines:
            continue
        if past := history.last_seen(name, month):
            _add_absence(evidence, data, history, f"flow {one}-{other} ({line})", (one, other), {name: past})


def _flow_names(history: History) -> list[str]:
    """List the history's series of flows: `flow CH FR` for a border, and `flow CH FR NORTH 1` for a tie line."""
    return [name for name in history.names if name.startswith("flow ")]


def _registered_borders(membership: Membership) -> set[tuple[str, str]]:
    """Find the borders that the register of areas gives the members, where both areas exist in the period."""
    borders: set[tuple[str, str]] = set()
    for tenure in membership.members:
        for code in tenure.areas:
            if not overlap(area(code).lifetime, membership.hours):
                continue
            for neighbour in area(code).neighbours:
                if overlap(area(neighbour).lifetime, membership.hours):
                    borders.update(map(in_order, membership.unit_pairs(code, neighbour)))
    return borders


def _add_absence(
    evidence: Evidence, data: HourlyData, history: History, label: str, border: tuple[str, str], seen: dict[str, Period]
) -> None:
    """Add a subject for an absent border or line. `seen` has the last month of each of its series that had one."""
    subject = evidence.subject(Suite.ABSENT, label, parties_at(data, border), data.scope.period.months[-1].year)
    subject.border = border
    subject.begin(DataCheck.VANISHED, DataCheck.NEVER_SEEN)
    if not seen:
        subject.measures[DataCheck.NEVER_SEEN] = Measure(1)
        return
    mean_mw = sum(float(np.nanmean(history.hours(name, past))) for name, past in seen.items())
    text = f"last seen in {max(seen.values())}"
    subject.measures[DataCheck.VANISHED] = Measure(1, [text], mwh=mean_mw * len(data.scope.membership.hours))


def _out_of_service(membership: Membership, timezone: str) -> set[tuple[str, str]]:
    """Find the borders that are not in service at any time in the period.

    The register of areas has no dates for borders, so they are taken from the starting list.
    """
    dated: dict[tuple[str, str], bool] = {}
    for row in starting_borders():
        for pair in map(in_order, membership.unit_pairs(row.from_area, row.to_area)):
            dated[pair] = dated.get(pair, False) or bool(overlap(row.hours(timezone), membership.hours))
    return {pair for pair, is_in_service in dated.items() if not is_in_service}
