"""What there is to measure about each member's load and generation."""

import numpy as np

from itc.areas import area
from itc.config_reader.membership import Tenure
from itc.hourly.borders import BorderHours
from itc.hourly.tables import HourlyData
from itc.hourly.timeline import Timeline
from itc.readings import Ints, Quality
from itc.validation.measures import Evidence


def measure_parties(evidence: Evidence, data: HourlyData) -> None:
    for balance in data.balances:
        tenure, member, load, output = balance.tenure, balance.member, balance.load, balance.generation
        subject = evidence.subject("parties", tenure.party, [tenure.party])
        areas = "" if tenure.areas == (tenure.party,) else " ".join(tenure.areas)
        evidence.count(subject, "load_missing_h", member & ~load.usable, areas, load.document)
        estimated = load.usable & (load.quality >= Quality.SPREAD)
        evidence.count(subject, "load_estimated_h", estimated, "", load.document)
        evidence.count(subject, "generation_derived_h", member & ~output.present, "")
        net_export_wh, connected = _net_exports(tenure, data.flows, data.timeline)
        evidence.count(subject, "borderless_h", member & (not connected), "")
        both = output.present & load.usable
        if load.energy_wh[both].any():
            off_wh = np.abs(output.energy_wh - load.energy_wh - net_export_wh) * both
            share = float(off_wh.sum() / load.energy_wh[both].sum())
            label = f"by {share:.1%} of the load; most in"
            evidence.peak(
                subject,
                "imbalance_share",
                share,
                both & (off_wh == off_wh.max()),
                label,
                output.document,
                load.document,
            )


def _net_exports(tenure: Tenure, borders: list[BorderHours], timeline: Timeline) -> tuple[Ints, bool]:
    net_export_wh, connected = np.zeros(len(timeline), np.int64), False
    for border in borders:
        for unit, sign in zip(border.units, (1, -1), strict=True):
            if set(area(unit).lineage) & set(tenure.areas):
                net_export_wh += sign * (border.forward.energy_wh - border.backward.energy_wh)
                connected = True
    return net_export_wh, connected
