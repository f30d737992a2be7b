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
from itc.hourly.profiles import Profile
from itc.hourly.scope import ScheduleScope, Scope
from itc.hourly.timeline import Timeline
from itc.lake.catalogue import Catalogue
from itc.rules.data import SmallTables

Column = NDArray[Any]  # of whole numbers of some width, or of flags
Columns = dict[str, Column]
_ROW_GROUP_SIZE = 2**17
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
    """The hourly series of one period in memory, with each hour's quality and source."""

    scope: Scope
    timeline: Timeline
    flows: list[BorderHours]
    schedules: list[BorderHours]
    balances: list[Balance]
    unplaced: list[Unplaced]

    @cached_property
    def borders(self) -> list[tuple[str, str]]:
        """Every border that has flows or schedules, sorted. A border's number is its position here."""
        return sorted({border.units for border in (*self.flows, *self.schedules)})

    @cached_property
    def hourly(self) -> dict[str, Columns]:
        """The tables `flows`, `schedules` and `balances`, each as its columns."""
        hours = np.arange(self.timeline.hours.start, self.timeline.hours.stop)
        return {
            "flows": _border_table(self.flows, self.borders, hours),
            "schedules": _border_table(self.schedules, self.borders, hours),
            "balances": _balance_table(self.balances, hours),
        }

    @cached_property
    def small(self) -> SmallTables:
        """The tables `borders` and `holders`, which say whose the numbered borders are in each hour."""
        tables: SmallTables = {"borders": [], "holders": []}
        units: set[str] = set()
        for number, (area_a, area_b) in enumerate(self.borders):
            tables["borders"].append({"border": number, "area_a": area_a, "area_b": area_b})
            units.update((area_a, area_b))
        for unit in sorted(units):
            for holder, is_member, hours in self.scope.membership.holdings(unit):
                tables["holders"].append(
                    {
                        "area": unit,
                        "holder": holder,
                        "is_member": is_member,
                        "first_hour": hours.start,
                        "end_hour": hours.stop,
                    }
                )
        return tables

    @property
    def estimated_share(self) -> float:
        """The share of the flows' hours that are estimated. It is 1 if there are no readings at all."""
        return estimated_share(self.flows) if has_readings(self.flows) else 1.0

    @property
    def coverage(self) -> dict[str, dict[str, int]]:
        """The number of estimated hours by border and day. Each direction counts by itself."""
        return _coverage(self.flows, self.timeline)

    @property
    def sha256(self) -> str:
        """The hash of the sorted content, which does not depend on files, row order or the Parquet writer."""
        hashed = hashlib.sha256(json_bytes(self.small))
        for name, columns in sorted(self.hourly.items()):
            for column, values in columns.items():
                hashed.update(json_bytes([name, column, len(values)]))
                hashed.update(values.astype(values.dtype.newbyteorder("<"), copy=False).data)
        return hashed.hexdigest()

    def monthly_sha256(self) -> dict[str, str]:
        """Hash the energy of each month by itself.

        A series without energy in a month is left out, so that a border of another month changes nothing.
        """
        profiles = self._profiles_by_name()
        hashes = {}
        for month in self.scope.period.months:
            hashed = hashlib.sha256()
            hours = self.timeline.slice_of(month.hours(self.scope.timezone))
            for name, profile in sorted(profiles.items()):
                if profile.energy_wh[hours].any():
                    hashed.update(name.encode() + profile.energy_wh[hours].tobytes())
            hashes[str(month)] = hashed.hexdigest()
        return hashes

    def _profiles_by_name(self) -> dict[str, Profile]:
        """Give every series under the name that enters the monthly hashes."""
        profiles = {}
        for border in (*self.flows, *self.schedules):
            for way in border.ways:
                profiles[f"{border.kind} {way.direction}"] = way.profile
        for balance in self.balances:
            profiles[f"load {balance.tenure.party}"] = balance.load
            profiles[f"generation {balance.tenure.party}"] = balance.generation
        return profiles

    def parquet(self, name: str) -> bytes:
        """Give one of the hourly tables as the bytes of a Parquet file."""
        sink = pa.BufferOutputStream()
        table = pa.table(self.hourly[name])
        pq.write_table(table, sink, row_group_size=_ROW_GROUP_SIZE, use_dictionary=False, compression="zstd")
        return bytes(sink.getvalue())


def build(catalogue: Catalogue, scope: Scope) -> HourlyData:
    """Build a period's hourly flows, schedules, loads and generation from the readings that stand."""
    timeline = Timeline(scope.period, scope.timezone)
    reader = Borders(catalogue, scope, timeline)
    flows = reader.read("flow")
    schedules = []
    if scope.schedules != ScheduleScope.NONE:
        schedules = reader.read("schedule", following=flows, fee_only=scope.schedules == ScheduleScope.PERIMETER)
    balances = read_balances(catalogue, scope, timeline)
    return HourlyData(scope, timeline, flows, schedules, balances, reader.unplaced)


def has_readings(borders: list[BorderHours]) -> bool:
    """Say whether any hour of these borders comes from a reading."""
    return any(border.forward.document.any() or border.backward.document.any() for border in borders)


def estimated_share(borders: list[BorderHours]) -> float:
    """Work out the share of the expected hours that are estimated. Each of the two directions counts by itself."""
    expected_hours = 2 * sum(int(border.expected.sum()) for border in borders)
    if not expected_hours:
        return 0.0
    return sum(border.estimated_hours for border in borders) / expected_hours


def _stacked(types: Mapping[str, type], blocks: list[list[Column]]) -> Columns:
    """Join blocks of rows into one table. Each block has its columns in the order of `types`."""
    columns: Columns = {}
    for index, (name, dtype) in enumerate(types.items()):
        pieces = [block[index] for block in blocks]
        # The empty array is for a table with no blocks.
        columns[name] = np.concatenate([np.empty(0, dtype), *pieces], dtype=dtype)
    return columns


def _border_table(borders: list[BorderHours], order: list[tuple[str, str]], hours: Ints) -> Columns:
    """Make a row for each border and each hour in which it counts. Its number is its position in `order`."""
    blocks = []
    for border in borders:
        estimated = border.forward.estimated | border.backward.estimated
        number = np.full(len(hours), order.index(border.units))
        columns = (number, hours, border.forward.energy_wh, border.backward.energy_wh, estimated)
        blocks.append([column[border.counted] for column in columns])
    return _stacked(_BORDER_COLUMNS, blocks)


def _balance_table(balances: list[Balance], hours: Ints) -> Columns:
    """Make a row for each party and each hour in which it is a member."""
    blocks = []
    for party_id, balance in enumerate(balances):
        number = np.full(len(hours), party_id)
        columns = (number, hours, balance.load.energy_wh, balance.generation.energy_wh, balance.generation.present)
        blocks.append([column[balance.member] for column in columns])
    return _stacked(_BALANCE_COLUMNS, blocks)


def _coverage(borders: list[BorderHours], timeline: Timeline) -> dict[str, dict[str, int]]:
    """Count each border's estimated hours by day, in both directions. A day with none is left out."""
    days = timeline.period.days
    starts = [timeline.slice_of(hours_of_days(day, day, timeline.timezone)).start for day in days]
    coverage = {}
    for border in borders:
        by_hour = border.forward.estimated.astype(int) + border.backward.estimated
        by_day = np.add.reduceat(by_hour, starts)
        counts = {days[index].isoformat(): int(by_day[index]) for index in np.flatnonzero(by_day)}
        coverage["-".join(border.units)] = counts
    return coverage
