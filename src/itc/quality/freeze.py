"""The hourly tables of one period, with the evidence about them."""

import hashlib
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from numpy.typing import NDArray

from itc.aliases import Row
from itc.digests import json_bytes
from itc.lake.catalogue import Catalogue
from itc.periods import hours_of_days
from itc.quality.balances import Balance, read_balances
from itc.quality.borders import BorderHours, Borders
from itc.quality.evidence import Evidence, Measure, Subject
from itc.quality.request import Request
from itc.quality.timeline import Timeline
from itc.quality.tracks import Track

Columns = dict[str, NDArray[Any]]
_BORDER_COLUMNS = {
    "border": np.int16,
    "hour": np.int32,
    "a_to_b_wh": np.int64,
    "b_to_a_wh": np.int64,
    "estimated": bool,
}
_BALANCE_COLUMNS = {
    "party_id": np.int16,
    "hour": np.int32,
    "load_wh": np.int64,
    "generation_wh": np.int64,
    "has_generation": bool,
}


@dataclass(frozen=True)
class HourlyData:
    hourly: dict[str, Columns]
    small: dict[str, list[Row]]
    subjects: list[Subject]
    estimated_share: float
    coverage: dict[str, dict[str, int]]  # for each border, the estimated direction-hours by day

    @property
    def sha256(self) -> str:
        """Of the sorted content, so it does not depend on files, row order or the Parquet writer."""
        hashed = hashlib.sha256(json_bytes(self.small))
        for name, columns in sorted(self.hourly.items()):
            for column, values in columns.items():
                hashed.update(json_bytes([name, column, len(values)]))
                hashed.update(values.astype(values.dtype.newbyteorder("<"), copy=False).data)
        return hashed.hexdigest()

    def parquet(self, name: str) -> bytes:
        sink = pa.BufferOutputStream()
        pq.write_table(
            pa.table(self.hourly[name]), sink, row_group_size=2**17, use_dictionary=False, compression="zstd"
        )
        return bytes(sink.getvalue())


def freeze(catalogue: Catalogue, request: Request) -> HourlyData:
    timeline = Timeline(request.period, request.timezone)
    evidence = Evidence(catalogue, timeline)
    reader = Borders(request, evidence)
    flows = reader.read("flow")
    share = _judge_coverage(evidence, "flow", flows, required=True)
    schedules = []
    if request.schedules != "none":
        schedules = reader.read("schedule", flows, fee_only=request.schedules == "perimeter")
        _judge_coverage(evidence, "schedule", schedules, required=bool(schedules))
    balances = read_balances(request, evidence, flows)
    borders = sorted({border.units for border in (*flows, *schedules)})
    hours = np.arange(timeline.hours.start, timeline.hours.stop)
    return HourlyData(
        hourly={
            "flows": _border_table(flows, borders, hours),
            "schedules": _border_table(schedules, borders, hours),
            "balances": _balance_table(balances, hours),
        },
        small={
            "borders": [{"border": index, "area_a": a, "area_b": b} for index, (a, b) in enumerate(borders)],
            "holders": [
                {
                    "area": unit,
                    "holder": holder,
                    "is_member": is_member,
                    "first_hour": span.start,
                    "end_hour": span.stop,
                }
                for unit in sorted({unit for units in borders for unit in units})
                for holder, is_member, span in request.membership.holdings(unit)
            ],
        },
        subjects=evidence.subjects,
        estimated_share=share,
        coverage=_coverage(flows, timeline),
    )


def _judge_coverage(evidence: Evidence, kind: str, borders: list[BorderHours], required: bool) -> float:
    timeline = evidence.timeline
    subject = evidence.subject("period", f"{kind}s of {timeline.period}")
    if required and not any(track.document.any() for track in _tracks(borders)):
        # One finding says it; one more for each border would bury it.
        evidence.subjects[:] = [
            s for s in evidence.subjects if not s.name.startswith(f"{kind} ") or "unplaced_h" in s.measures
        ]
        evidence.count(subject, f"without_{kind}s_h", timeline.mask_of(timeline.period.hours(timeline.timezone)), "")
        return 1.0
    expected = 2 * sum(int(border.expected.sum()) for border in borders)
    estimated = sum(border.estimated_hours for border in borders)
    share = estimated / expected if expected else 0.0
    worst = sorted((border for border in borders if border.estimated_hours), key=lambda border: -border.estimated_hours)
    on = ", ".join(f"{'-'.join(border.units)} {border.estimated_hours:,}" for border in worst[:5])
    subject.measures["estimated_share"] = Measure(share, [f"{estimated:,} of {expected:,} ({share:.2%}), most on {on}"])
    return share


def _tracks(borders: list[BorderHours]) -> list[Track]:
    return [track for border in borders for track in (border.forward, border.backward)]


def _stacked(types: dict[str, Any], blocks: list[list[NDArray[Any]]]) -> Columns:
    return {
        name: np.concatenate([np.empty(0, kind), *(block[index] for block in blocks)], dtype=kind)
        for index, (name, kind) in enumerate(types.items())
    }


def _border_table(borders: list[BorderHours], order: list[tuple[str, str]], hours: NDArray[Any]) -> Columns:
    blocks = []
    for border in borders:
        forward, backward = border.forward, border.backward
        number = np.full(len(hours), order.index(border.units))
        columns = (number, hours, forward.energy_wh, backward.energy_wh, forward.estimated | backward.estimated)
        blocks.append([column[border.counted] for column in columns])
    return _stacked(_BORDER_COLUMNS, blocks)


def _balance_table(balances: list[Balance], hours: NDArray[Any]) -> Columns:
    blocks = []
    for party_id, balance in enumerate(balances):
        output = balance.generation
        columns = (np.full(len(hours), party_id), hours, balance.load.energy_wh, output.energy_wh, output.present)
        blocks.append([column[balance.member] for column in columns])
    return _stacked(_BALANCE_COLUMNS, blocks)


def _coverage(borders: list[BorderHours], timeline: Timeline) -> dict[str, dict[str, int]]:
    days = timeline.period.days
    starts = [timeline.slice_of(hours_of_days(day, day, timeline.timezone)).start for day in days]
    coverage = {}
    for border in borders:
        by_day = np.add.reduceat(border.forward.estimated.astype(int) + border.backward.estimated, starts)
        coverage["-".join(border.units)] = {days[n].isoformat(): int(by_day[n]) for n in np.flatnonzero(by_day)}
    return coverage
