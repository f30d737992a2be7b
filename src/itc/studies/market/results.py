"""What a market study returns. All are plain dicts, with the fields that the commands print with `--json`.

A `design`, `wind` or `method` is the value of its enum in `choices`.
"""

from decimal import Decimal
from pathlib import Path
from typing import Literal, TypedDict


class SettingsRow(TypedDict):
    """The fields of `Settings`."""

    derate: float
    load_scale: float
    min_generation: float | None
    commitment: bool
    gap: float
    time_limit_s: float
    viability_price_eur_per_mwh: float


class RedispatchFigures(TypedDict, total=False):
    """What only the two-step designs have."""

    market_cost_eur_per_h: float
    penalties_eur_per_h: float
    redispatch_mw: float
    redispatch_at_cost_eur_per_h: float
    redispatch_at_extreme_prices_eur_per_h: float
    price_with_redispatch_at_cost_eur_per_mwh: float
    price_with_redispatch_at_extremes_eur_per_mwh: float
    shed_mw: float
    countertraded_mw: float
    viability_price_eur_per_mwh: float
    cutting_rounds: int


class DispatchSummary(RedispatchFigures):
    """The totals of one design's hour in one wind."""

    design: str
    wind: str
    cost_eur_per_h: float
    transfers_mw: float
    mean_price_eur_per_mwh: float
    congestion_rent_eur_per_h: float
    consumer_surplus_eur_per_h: float
    producer_surplus_eur_per_h: float
    welfare_eur_per_h: float
    wind_mw: float
    spilled_mw: float
    congested_lines: int
    gap: float


class PartyRow(TypedDict):
    """One country in a dispatch. Its price is weighted by load."""

    party: str
    price_eur_per_mwh: float
    load_mw: float
    net_export_mw: float


class CongestedLine(TypedDict):
    """A branch that is at its limit."""

    branch: str
    where: str
    tie_line: bool
    flow_mw: float


class DispatchDetails(DispatchSummary):
    """A dispatch's totals, with each country, full line, bus and generator."""

    parties: list[PartyRow]
    congested: list[CongestedLine]
    prices_eur_per_mwh: dict[str, float]  # by bus
    output_mw: dict[str, float]  # by generator


class Savings(TypedDict, total=False):
    """What nodal pricing gains on a zonal design. It is known only where both have a solution."""

    savings_eur_per_h: float
    savings_share: float
    savings_eur_per_year: float
    lower_price_share: float  # of the countries
    more_transfer_share: float | None


class DesignResult(DispatchSummary, Savings):
    """One design in one wind."""

    parties: list[PartyRow]


class SensitivityRow(TypedDict):
    """The two-step model in one wind, at one price for cutting capacities."""

    wind: str
    viability_price_eur_per_mwh: float
    cost_eur_per_h: float
    savings_share: float | None
    shed_mw: float


class FailureRow(TypedDict):
    """A design that has no solution in one wind, and why."""

    design: str
    wind: str
    reason: str


class CapacityRow(TypedDict):
    """One direction of a border by one method: its total capacity (TTC), margin (TRM) and net capacity (NTC)."""

    exporter: str
    importer: str
    method: str
    base_mw: float
    ttc_mw: float
    trm_mw: float
    ntc_mw: float
    limited_by: Literal["network", "generation"]
    offered_mw: float  # to the zonal markets: the TTC, also where generation limits it


class CompensationRow(TypedDict):
    """A country's net amount under two rulebooks, if one dispatch lasted the whole year."""

    design: str
    wind: str
    party: str
    transit_mw: float
    wwt_eur: Decimal
    florence_eur: Decimal


class StudySummary(TypedDict):
    """A whole market study, as market.json has it."""

    settings: SettingsRow
    notes: list[str]
    results: list[DesignResult]
    sensitivity: list[SensitivityRow]
    failures: list[FailureRow]
    capacities: list[CapacityRow]
    compensation: list[CompensationRow]


class ReportedStudy(StudySummary):
    """A study's summary, with the paths of its report."""

    files: list[Path]
