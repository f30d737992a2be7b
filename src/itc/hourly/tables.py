"""The hourly tables of one period, as the calculation takes them."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from numpy.typing import NDArray

from itc.core.digests import json_bytes
from itc.core.periods import hours_of_days
from itc.core.readings import Ints
from itc.hourly.balances import Balance, read_balances
from itc.hourly.borders import BorderHours, Borders, Unplaced
from itc.hourly.scope import ScheduleScope, Scope
from itc.hourly.timeline import Timeline
from itc.lake.catalogue import Catalogue
from itc.rules.data import SmallTables

Column = NDArray[Any]  # of whole numbers of some width, or of flags
Columns = dict[str, Column]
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
    scope: Scope
    timeline: Timeline
    flows: list[BorderHours]
    schedules: list[BorderHours]
    balances: list[Balance]
    unplaced: list[Unplaced]

    @cached_property
    def borders(self) -> list[tuple[str, str]]:
        return sorted({border.units for border in (*self.flows, *self.schedules)})

    @cached_property
    def hourly(self) -> dict[str, Columns]:
        hours = np.arange(self.timeline.hours.start, self.timeline.hours.stop)
        return {
            "flows": _border_table(self.flows, self.borders, hours),
            "schedules": _border_table(self.schedules, self.borders, hours),
            "balances": _balance_table(self.balances, hours),
        }

    @cached_property
    def small(self) -> SmallTables:
        return {
            "borders": [{"border": index, "area_a": a, "area_b": b} for index, (a, b) in enumerate(self.borders)],
            "holders": [
                {
                    "area": unit,
                    "holder": holder,
                    "is_member": is_member,
                    "first_hour": span.start,
                    "end_hour": span.stop,
                }
                for unit in sorted({unit for units in self.borders for unit in units})
                for holder, is_member, span in self.scope.membership.holdings(unit)
            ],
        }

    @property
    def estimated_share(self) -> float:
        return estimated_share(self.flows) if has_readings(self.flows) else 1.0

    @property
    def coverage(self) -> dict[str, dict[str, int]]:
        """For each border, the estimated direction-hours by day."""
        return _coverage(self.flows, self.timeline)

    @property
    def sha256(self) -> str:
        """Of the sorted content, so it does not depend on files, row order or the Parquet writer."""
        hashed = hashlib.sha256(json_bytes(self.small))
        for name, columns in sorted(self.hourly.items()):
            for column, values in columns.items():
                hashed.update(json_bytes([name, column, len(values)]))
                hashed.update(values.astype(values.dtype.newbyteorder("<"), copy=False).data)
        return hashed.hexdigest()

    def monthly_sha256(self) -> dict[str, str]:
        """Of the energy alone, and only where there is some, so that a border of another month changes nothing."""
        series = {f"{b.kind} {way.direction}": way.profile for b in (*self.flows, *self.schedules) for way in b.ways}
        series |= {f"load {b.tenure.party}": b.load for b in self.balances}
        series |= {f"generation {b.tenure.party}": b.generation for b in self.balances}
        hashes = {}
        for month in self.scope.period.months:
            hashed, hours = hashlib.sha256(), self.timeline.slice_of(month.hours(self.scope.timezone))
            for name, profile in sorted(series.items()):
                if profile.energy_wh[hours].any():
                    hashed.update(name.encode() + profile.energy_wh[hours].tobytes())
            hashes[str(month)] = hashed.hexdigest()
        return hashes

    def parquet(self, name: str) -> bytes:
        sink = pa.BufferOutputStream()
        pq.write_table(
            pa.table(self.hourly[name]), sink, row_group_size=2**17, use_dictionary=False, compression="zstd"
        )
        return bytes(sink.getvalue())


def build(catalogue: Catalogue, scope: Scope) -> HourlyData:
    timeline = Timeline(scope.period, scope.timezone)
    reader = Borders(catalogue, scope, timeline)
    flows = reader.read("flow")
    schedules = (
        []
        if scope.schedules == ScheduleScope.NONE
        else reader.read("schedule", flows, scope.schedules == ScheduleScope.PERIMETER)
    )
    return HourlyData(scope, timeline, flows, schedules, read_balances(catalogue, scope, timeline), reader.unplaced)


def has_readings(borders: list[BorderHours]) -> bool:
    return any(way.profile.document.any() for border in borders for way in border.ways)


def estimated_share(borders: list[BorderHours]) -> float:
    expected = 2 * sum(int(border.expected.sum()) for border in borders)
    return sum(border.estimated_hours for border in borders) / expected if expected else 0.0


def _stacked(types: Mapping[str, type], blocks: list[list[Column]]) -> Columns:
    return {
        name: np.concatenate([np.empty(0, kind), *(block[index] for block in blocks)], dtype=kind)
        for index, (name, kind) in enumerate(types.items())
    }


def _border_table(borders: list[BorderHours], order: list[tuple[str, str]], hours: Ints) -> Columns:
    blocks = []
    for border in borders:
        forward, backward = border.forward, border.backward
        number = np.full(len(hours), order.index(border.units))
        columns = (number, hours, forward.energy_wh, backward.energy_wh, forward.estimated | backward.estimated)
        blocks.append([column[border.counted] for column in columns])
    return _stacked(_BORDER_COLUMNS, blocks)


def _balance_table(balances: list[Balance], hours: Ints) -> Columns:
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
