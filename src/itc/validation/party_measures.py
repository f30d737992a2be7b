"""What there is to measure about each member's load and generation."""

from statistics import median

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
from itc.validation.plausibility import repeated

LOADS_MW = (20, 150_000)  # Europe's largest country draws about 80 GW


def measure_parties(evidence: Evidence, data: HourlyData, history: History | None, uses_hours: bool) -> None:
    """Without `uses_hours`, the rulebook takes only a period's total load."""
    for balance in data.balances:
        tenure, member, load, output = balance.tenure, balance.member, balance.load, balance.generation
        subject = evidence.subject(Suite.PARTIES, tenure.party, [tenure.party])
        areas = "" if tenure.areas == (tenure.party,) else " ".join(tenure.areas)
        evidence.count(subject, DataCheck.LOAD_MISSING_H, member & ~load.usable, areas, load.document)
        estimated = load.usable & (load.quality >= Quality.SPREAD.value)
        if data.scope.period.is_year and member.sum() == len(data.scope.membership.hours) and not uses_hours:
            estimated &= load.quality != Quality.SPREAD.value
        evidence.count(subject, DataCheck.LOAD_ESTIMATED_H, estimated, "", load.document)
        evidence.count(subject, DataCheck.GENERATION_DERIVED_H, member & ~output.present, "")
        export_wh, import_wh, connected = _exchanges(tenure, data)
        evidence.count(subject, DataCheck.BORDERLESS_H, member & (not connected), "")
        both = output.present & load.usable
        off_wh = np.abs(output.energy_wh - load.energy_wh - export_wh + import_wh) * both
        share = float(off_wh.sum() / load_wh) if (load_wh := load.energy_wh[both].sum()) else 0
        worst, label = both & (off_wh == off_wh.max()), f"by {share:.1%} of the load; most in"
        evidence.peak(subject, DataCheck.IMBALANCE_SHARE, share, worst, label, output.document, load.document)
        for month in data.scope.period.months if history else ():
            hours = data.timeline.mask_of(month.hours(data.scope.timezone)) & load.usable
            if history and hours.sum() >= FEWEST_HOURS:
                series = f"load {' '.join(tenure.areas)}"
                past_mw = [level.mean_mw for level in history.before(series, "", month).values()]
                monthly = evidence.subject(Suite.PARTY_MONTHS, tenure.party, [tenure.party], month)
                _month(monthly, balance, hours, export_wh, import_wh, past_mw, uses_hours)
                before, now = (history.hours(series, each) for each in (month.shifted(-1), month))
                mean_mw = float(load.energy_wh[hours].mean()) / MILLION
                monthly.measures[DataCheck.REPEATED_LOAD_SHARE] = repeated(before, now, month, mean_mw)
                for measure in (each for name, each in monthly.measures.items() if each.value > limit_of(name)):
                    measure.files = evidence.files(hours, load.document, output.document)


def _month(
    subject: Subject,
    balance: Balance,
    hours: Mask,
    export_wh: Ints,
    import_wh: Ints,
    past_mw: list[float],
    uses_hours: bool,
) -> None:
    load_wh, out_wh, in_wh = balance.load.energy_wh[hours], export_wh[hours], import_wh[hours]
    load_mw, transit_mw = float(load_wh.mean()) / MILLION, float(np.minimum(out_wh, in_wh).mean()) / MILLION
    net_import_mw, generated = float((in_wh - out_wh).mean()) / MILLION, balance.generation.present[hours]
    output_wh, needed_wh = balance.generation.energy_wh[hours], np.maximum(load_wh, load_wh + out_wh - in_wh)
    # A part of the month may be in another unit than the rest.
    zero_share = float((load_wh <= np.percentile(load_wh, 90) / 20).mean())
    # The median, so that one wrong month does not make the next right one look wrong.
    usual_mw = median([mw for mw in past_mw if LOADS_MW[0] <= mw <= LOADS_MW[1]] or [load_mw])
    change = max(load_mw, usual_mw) / max(min(load_mw, usual_mw), 1e-9)
    values = {
        DataCheck.IMPOSSIBLE_LOAD: float(not LOADS_MW[0] <= load_mw <= LOADS_MW[1] or zero_share > 0.02),
        DataCheck.LOAD_CHANGE: change,
        DataCheck.TRANSIT_KEY: transit_mw / (transit_mw + load_mw or 1),
        DataCheck.IMPORTS_OVER_LOAD: net_import_mw / (load_mw or 1),
        DataCheck.GENERATION_OVER_BALANCE: float(output_wh.sum() / max(needed_wh[generated].sum(), 1)) * uses_hours,
    }
    subject.fingerprint = [f"{load_mw:.2g}", f"{transit_mw:.1g}"]
    subject.begin(*values)
    # They are one fault, so only the first that applies is raised.
    if name := next((name for name, value in values.items() if value > limit_of(name)), None):
        text = f"{subject.period}: load {load_mw:,.1f} MW"
        text += f", usually {usual_mw:,.0f}" * (usual_mw != load_mw)
        text += f", next to 0 in {zero_share:.0%} of the hours" * bool(zero_share)
        text += f"; transit {transit_mw:,.0f} MW, net imports {net_import_mw:,.0f} MW"
        mwh = abs(load_mw - usual_mw) * len(load_wh) or None
        share = len(load_wh) / balance.member.sum() * (1 - 1 / change if name == DataCheck.LOAD_CHANGE else 1)
        subject.measures[name] = Measure(values[name], [text], mwh=mwh, claim_share=float(share))


def _exchanges(tenure: Tenure, data: HourlyData) -> tuple[Ints, Ints, bool]:
    """Exports and imports, netted for each border."""
    export_wh, import_wh = np.zeros((2, len(data.timeline)), np.int64)
    connected, own = False, set(tenure.areas)
    for border in data.flows:
        for unit, sign in zip(border.units, (1, -1), strict=True):
            if not own.isdisjoint(area(unit).lineage):
                net_wh = sign * (border.forward.energy_wh - border.backward.energy_wh)
                export_wh, import_wh, connected = (
                    export_wh + np.maximum(net_wh, 0),
                    import_wh + np.maximum(-net_wh, 0),
                    True,
                )
    return export_wh, import_wh, connected
