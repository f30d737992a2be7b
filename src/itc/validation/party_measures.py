"""What there is to measure about each member's load and generation."""

from statistics import median
from typing import NamedTuple

import numpy as np

from itc.core.areas import area
from itc.core.checks import DataCheck
from itc.core.readings import MILLION, Ints, Mask, Quality
from itc.hourly.balances import Balance
from itc.hourly.tables import HourlyData
from itc.inputs.config.membership import Tenure
from itc.validation.checks import Suite, limit_of
from itc.validation.history import FEWEST_HOURS, History
from itc.validation.measures import Evidence, Measure, Subject
from itc.validation.plausibility import first_over_limit, measure_repeats

LEAST_LOAD_MW = 20
MOST_LOAD_MW = 150_000  # Europe's largest country draws about 80 GW
MOST_ZERO_SHARE = 0.02  # of a month's hours, in which the load may be next to 0


class _Exchanges(NamedTuple):
    """A party's exports and imports in each hour, netted for each border."""

    export_wh: Ints
    import_wh: Ints
    has_borders: bool


def measure_parties(evidence: Evidence, data: HourlyData, history: History | None, uses_hours: bool) -> None:
    """Measure each member's load and generation, and with a `history` each of its months too.

    Without `uses_hours`, the rulebook takes only a period's total load.
    """
    for balance in data.balances:
        party = balance.tenure.party
        subject = evidence.subject(Suite.PARTIES, party, [party])
        exchanges = _exchanges(balance.tenure, data)
        _measure_gaps(evidence, subject, data, balance, uses_hours)
        evidence.count(subject, DataCheck.BORDERLESS_H, balance.member & (not exchanges.has_borders), "")
        _measure_imbalance(evidence, subject, balance, exchanges)
        if history:
            _measure_months(evidence, data, history, balance, exchanges, uses_hours)


def _measure_gaps(evidence: Evidence, subject: Subject, data: HourlyData, balance: Balance, uses_hours: bool) -> None:
    """Count the hours whose load is missing or estimated, and those whose generation has to be derived."""
    tenure = balance.tenure
    load = balance.load
    areas = "" if tenure.areas == (tenure.party,) else " ".join(tenure.areas)
    evidence.count(subject, DataCheck.LOAD_MISSING_H, balance.member & ~load.usable, areas, load.document)
    estimated = load.usable & (load.quality >= Quality.SPREAD.value)
    is_member_all_year = data.scope.period.is_year and balance.member.sum() == len(data.scope.membership.hours)
    if is_member_all_year and not uses_hours:
        # Only the year's total is used, and spreading it over the hours does not change it.
        estimated &= load.quality != Quality.SPREAD.value
    evidence.count(subject, DataCheck.LOAD_ESTIMATED_H, estimated, "", load.document)
    evidence.count(subject, DataCheck.GENERATION_DERIVED_H, balance.member & ~balance.generation.present, "")


def _measure_imbalance(evidence: Evidence, subject: Subject, balance: Balance, exchanges: _Exchanges) -> None:
    """Measure how far generation and imports are from load and exports, as a share of the load."""
    load = balance.load
    generation = balance.generation
    known = generation.present & load.usable
    off_wh = np.abs(generation.energy_wh - load.energy_wh - exchanges.export_wh + exchanges.import_wh) * known
    load_wh = load.energy_wh[known].sum()
    share = float(off_wh.sum() / load_wh) if load_wh else 0
    worst = known & (off_wh == off_wh.max())
    label = f"by {share:.1%} of the load; most in"
    evidence.peak(subject, DataCheck.IMBALANCE_SHARE, share, worst, label, generation.document, load.document)


def _measure_months(
    evidence: Evidence, data: HourlyData, history: History, balance: Balance, exchanges: _Exchanges, uses_hours: bool
) -> None:
    """Measure each of a party's months that has enough hours of load, against the months before it."""
    party = balance.tenure.party
    load = balance.load
    series = f"load {' '.join(balance.tenure.areas)}"
    for month in data.scope.period.months:
        hours = data.timeline.mask_of(month.hours(data.scope.timezone)) & load.usable
        if hours.sum() < FEWEST_HOURS:
            continue
        past_mw = [level.mean_mw for level in history.before(series, "", month).values()]
        subject = evidence.subject(Suite.PARTY_MONTHS, party, [party], month)
        _measure_load_size(subject, balance, hours, exchanges, past_mw, uses_hours)
        before_mw = history.hours(series, month.shifted(-1))
        now_mw = history.hours(series, month)
        mean_mw = float(load.energy_wh[hours].mean()) / MILLION
        subject.measures[DataCheck.REPEATED_LOAD_SHARE] = measure_repeats(before_mw, now_mw, month, mean_mw)
        for check, measure in subject.measures.items():
            if measure.value > limit_of(check):
                measure.files = evidence.files(hours, load.document, balance.generation.document)


def _measure_load_size(
    subject: Subject, balance: Balance, hours: Mask, exchanges: _Exchanges, past_mw: list[float], uses_hours: bool
) -> None:
    """Measure whether a month's load fits its own past, and the party's transit, imports and generation."""
    load_wh = balance.load.energy_wh[hours]
    export_wh = exchanges.export_wh[hours]
    import_wh = exchanges.import_wh[hours]
    load_mw = float(load_wh.mean()) / MILLION
    transit_mw = float(np.minimum(export_wh, import_wh).mean()) / MILLION
    net_import_mw = float((import_wh - export_wh).mean()) / MILLION
    # A part of the month may be in another unit than the rest.
    zero_share = float((load_wh <= np.percentile(load_wh, 90) / 20).mean())
    # The median is taken, so that one wrong month does not make the next right one look wrong.
    usual_mw = median([mw for mw in past_mw if _is_possible_load(mw)] or [load_mw])
    change = max(load_mw, usual_mw) / max(min(load_mw, usual_mw), 1e-9)
    generation_over_balance = 0.0
    if uses_hours:
        needed_wh = np.maximum(load_wh, load_wh + export_wh - import_wh)[balance.generation.present[hours]]
        generation_over_balance = float(balance.generation.energy_wh[hours].sum() / max(needed_wh.sum(), 1))
    values = {
        DataCheck.IMPOSSIBLE_LOAD: float(not _is_possible_load(load_mw) or zero_share > MOST_ZERO_SHARE),
        DataCheck.LOAD_CHANGE: change,
        DataCheck.TRANSIT_KEY: transit_mw / (transit_mw + load_mw or 1),
        DataCheck.IMPORTS_OVER_LOAD: net_import_mw / (load_mw or 1),
        DataCheck.GENERATION_OVER_BALANCE: generation_over_balance,
    }
    subject.fingerprint = [f"{load_mw:.2g}", f"{transit_mw:.1g}"]
    subject.begin(*values)
    check = first_over_limit(values)
    if check is None:
        return

    text = f"{subject.period}: load {load_mw:,.1f} MW"
    if usual_mw != load_mw:
        text += f", usually {usual_mw:,.0f}"
    if zero_share:
        text += f", next to 0 in {zero_share:.0%} of the hours"
    text += f"; transit {transit_mw:,.0f} MW, net imports {net_import_mw:,.0f} MW"
    mwh = abs(load_mw - usual_mw) * len(load_wh) or None
    claim_share = len(load_wh) / balance.member.sum()
    if check == DataCheck.LOAD_CHANGE:
        claim_share *= 1 - 1 / change
    subject.measures[check] = Measure(values[check], [text], mwh=mwh, claim_share=float(claim_share))


def _is_possible_load(mean_mw: float) -> bool:
    return LEAST_LOAD_MW <= mean_mw <= MOST_LOAD_MW


def _exchanges(tenure: Tenure, data: HourlyData) -> _Exchanges:
    """Add up a party's exports and imports over its borders, netting each border first."""
    export_wh = np.zeros(len(data.timeline), np.int64)
    import_wh = np.zeros(len(data.timeline), np.int64)
    has_borders = False
    own_areas = set(tenure.areas)
    for border in data.flows:
        for unit, sign in zip(border.units, (1, -1), strict=True):
            if own_areas.isdisjoint(area(unit).lineage):
                continue
            net_export_wh = sign * (border.forward.energy_wh - border.backward.energy_wh)
            export_wh += np.maximum(net_export_wh, 0)
            import_wh += np.maximum(-net_export_wh, 0)
            has_borders = True
    return _Exchanges(export_wh, import_wh, has_borders)
