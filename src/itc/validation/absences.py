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
    scope, month = data.scope, data.scope.period.months[-1]
    membership, present = scope.membership, {border.units: border for border in data.flows}
    listed = {in_order(pair) for row in scope.borders or () for pair in membership.unit_pairs(*row[:2])}
    held = {code: tenure.party for tenure in membership.members for code in tenure.areas}
    known = {
        in_order(pair)
        for code in held
        for neighbour in area(code).neighbours
        if overlap(area(code).lifetime, membership.hours) and overlap(area(neighbour).lifetime, membership.hours)
        for pair in membership.unit_pairs(code, neighbour)
    }
    known -= _out_of_service(membership, scope.timezone)
    names = [name.split(" ", 3) for name in history.names if name.startswith("flow ")]
    known |= {in_order((name[1], name[2])) for name in names if history.last_seen(" ".join(name), month)}
    for units in sorted(known - listed - present.keys()):
        if (parties := parties_at(data, units)) and len(set(parties)) == len(parties):
            seen = {
                name: past
                for way in (units, units[::-1])
                if (past := history.last_seen(name := f"flow {' '.join(way)}", month))
            }
            _absent(evidence, data, history, f"flow {'-'.join(units)}", units, seen)
    for _, one, other, *line in names:
        border = present.get((one, other))
        in_use = [component.ends for component, _ in border.ways[0].in_use] if border else []
        name = " ".join(["flow", one, other, *line])
        is_gone = line and in_use and all(ends.line and line_identity(ends.line) != line[0] for ends in in_use)
        if is_gone and (past := history.last_seen(name, month)):
            _absent(evidence, data, history, f"flow {one}-{other} ({line[0]})", (one, other), {name: past})


def _absent(
    evidence: Evidence, data: HourlyData, history: History, label: str, border: tuple[str, str], seen: dict[str, Period]
) -> None:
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
    """The register has no dates for borders, but the starting list has."""
    dated: dict[tuple[str, str], bool] = {}
    for row in starting_borders():
        for pair in map(in_order, membership.unit_pairs(row.from_area, row.to_area)):
            dated[pair] = dated.get(pair, False) or bool(overlap(row.hours(timezone), membership.hours))
    return {pair for pair, is_in_service in dated.items() if not is_in_service}
