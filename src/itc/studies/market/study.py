"""Every design in every wind scenario, with what each dispatch does to transit and compensation."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from itc.core.errors import Refusal
from itc.grid.batches import Mapper, on_all_cores
from itc.grid.model import DC_LINK, YEAR_H, Grid, Model, Snapshots
from itc.settlement.grid.payments import payments
from itc.studies.market.capacity import Capacities, capacities
from itc.studies.market.choices import ZONAL_DESIGNS, Design, Wind
from itc.studies.market.dispatch import Dispatch, nodal
from itc.studies.market.results import CompensationRow, DesignResult, FailureRow, Savings, SensitivityRow, StudySummary
from itc.studies.market.system import System
from itc.studies.market.zonal import zonal

PRICES_EUR_PER_MWH = (25.0, 50.0, 100.0, 250.0)
_SAME_PRICE_EUR = 0.005


@dataclass(frozen=True)
class Failure:
    """A design that has no solution in one wind, and why."""

    design: Design
    wind: Wind
    reason: str

    def row(self) -> FailureRow:
        """Return the failure as a row of the study's summary."""
        return {"design": self.design.value, "wind": self.wind.value, "reason": self.reason}


@dataclass(frozen=True)
class Study:
    """All that a market study found: the capacities, the dispatches, and the designs without a solution."""

    system: System
    capacities: Capacities
    dispatches: list[Dispatch]
    failures: list[Failure]
    compensation: list[CompensationRow]
    at_other_prices: list[Dispatch | Failure] = field(default_factory=list)  # the two-step model at other prices

    @property
    def results(self) -> list[DesignResult]:
        """A row for each dispatch. Savings and further transfers are those of nodal pricing against its design."""
        return _against_nodal(self.dispatches)

    @property
    def sensitivity(self) -> list[SensitivityRow]:
        """The two-step savings at each price for cutting capacities."""
        solved = [outcome for outcome in self.at_other_prices if isinstance(outcome, Dispatch)]
        rows: list[SensitivityRow] = []
        for result in _against_nodal([*self.dispatches, *solved]):
            if result["design"] == Design.TWO_STEP:
                rows.append(
                    {
                        "wind": result["wind"],
                        "viability_price_eur_per_mwh": result["viability_price_eur_per_mwh"],
                        "cost_eur_per_h": result["cost_eur_per_h"],
                        "savings_share": result.get("savings_share"),
                        "shed_mw": result["shed_mw"],
                    }
                )
        return sorted(rows, key=lambda row: row["viability_price_eur_per_mwh"])

    def summary(self) -> StudySummary:
        """Return the whole study as plain rows."""
        return {
            "settings": self.system.settings.row(),
            "notes": self.system.notes,
            "results": self.results,
            "sensitivity": self.sensitivity,
            "failures": [failure.row() for failure in self.failures],
            "capacities": self.capacities.rows,
            "compensation": self.compensation,
        }

    @property
    def as_model(self) -> Model:
        """Each dispatch as a snapshot of one hour. DC links keep the flows of the first."""
        each = [as_model(dispatch).snapshots for dispatch in self.dispatches]
        snapshots = Snapshots(
            name=np.concatenate([one.name for one in each]),
            hours=np.ones(len(each)),
            generation_mw=np.concatenate([one.generation_mw for one in each]),
            load_mw=np.concatenate([one.load_mw for one in each]),
        )
        return replace(as_model(self.dispatches[0]), snapshots=snapshots)


def _against_nodal(dispatches: list[Dispatch]) -> list[DesignResult]:
    """List each dispatch's result. A zonal one is set against the nodal one of its wind."""
    nodal_by_wind = {dispatch.system.wind: dispatch for dispatch in dispatches if dispatch.design is Design.NODAL}
    rows: list[DesignResult] = []
    for dispatch in dispatches:
        best = nodal_by_wind.get(dispatch.system.wind)
        savings: Savings = {}
        if best is not None and dispatch.design is not Design.NODAL:
            savings = _savings(dispatch, best)
        rows.append({**dispatch.summary(), "parties": dispatch.parties(), **savings})
    return rows


def _savings(dispatch: Dispatch, best: Dispatch) -> Savings:
    """Calculate what the nodal dispatch, `best`, gains on a zonal one."""
    savings_eur_per_h = dispatch.cost_eur_per_h - best.cost_eur_per_h
    falling = 0
    for new, old in zip(best.parties(), dispatch.parties(), strict=True):
        if new["price_eur_per_mwh"] < old["price_eur_per_mwh"] - _SAME_PRICE_EUR:
            falling += 1
    more_transfer_share = None
    if dispatch.transfers_mw > 1e-3:
        more_transfer_share = best.transfers_mw / dispatch.transfers_mw - 1
    return {
        "savings_eur_per_h": savings_eur_per_h,
        "savings_share": savings_eur_per_h / (dispatch.cost_eur_per_h or 1),
        "savings_eur_per_year": savings_eur_per_h * YEAR_H,
        "lower_price_share": falling / len(dispatch.system.grid.countries),
        "more_transfer_share": more_transfer_share,
    }


def as_model(dispatch: Dispatch) -> Model:
    """Turn a dispatch into a model with one snapshot. DC links are set to the flows that it chose."""
    system = dispatch.system
    grid = system.grid
    steered = grid.branches.kind == DC_LINK
    if steered.any():
        grid = Grid(grid.buses, replace(grid.branches, set_mw=dispatch.flow_mw * steered))
    snapshot = system.snapshot(f"{dispatch.design}, {system.wind} wind", dispatch.output_mw, dispatch.shed_mw)
    return Model(grid, snapshot, system.units)


def solved(system: System, design: Design, limits: Capacities) -> Dispatch | Failure:
    """Solve one design. A refusal is returned as a failure, so that the study can go on."""
    try:
        if design is Design.NODAL:
            return nodal(system)
        return zonal(system, design, limits)
    except Refusal as refusal:
        return Failure(design, system.wind, str(refusal))


def _with_fallback(system: System, design: Design, limits: Capacities) -> list[Dispatch | Failure]:
    """Solve a design. A two-step market without a solution is tried again with countertrade."""
    outcome = solved(system, design, limits)
    if design is Design.TWO_STEP and isinstance(outcome, Failure):
        return [outcome, solved(system, Design.COUNTERTRADED, limits)]
    return [outcome]


def _compensation(dispatch: Dispatch) -> Iterator[CompensationRow]:
    """Yield each country's net amount at standard costs, as if this hour were the whole year."""
    under_wwt = payments([as_model(dispatch)], "wwt")
    under_florence = payments([as_model(dispatch)], "florence")
    for wwt, florence in zip(under_wwt, under_florence, strict=True):
        yield {
            "design": dispatch.design.value,
            "wind": dispatch.system.wind.value,
            "party": wwt.party,
            "transit_mw": float(wwt.workings["transit_mwh"]) / YEAR_H,
            "wwt_eur": wwt.net_eur,
            "florence_eur": florence.net_eur,
        }


def _at_other_prices(system: System, limits: Capacities, mapper: Mapper) -> list[Dispatch | Failure]:
    """Solve the two-step model in each wind at the other prices for cutting capacities."""
    jobs = []
    for price in PRICES_EUR_PER_MWH:
        if price == system.settings.viability_price_eur_per_mwh:
            continue
        settings = replace(system.settings, viability_price_eur_per_mwh=price)
        for wind in Wind:
            jobs.append(partial(solved, replace(system, wind=wind, settings=settings), Design.TWO_STEP, limits))
    return list(mapper(jobs))


def study(system: System, mapper: Mapper = on_all_cores) -> Study:
    """Solve every design in every wind. It refuses only if none has a solution."""
    limits = capacities(system, mapper=mapper)
    jobs = []
    for wind in Wind:
        for design in (Design.NODAL, *ZONAL_DESIGNS):
            jobs.append(partial(_with_fallback, system.in_wind(wind), design, limits))
    outcomes = []
    for found in mapper(jobs):
        outcomes += found
    dispatches = [outcome for outcome in outcomes if isinstance(outcome, Dispatch)]
    failures = [outcome for outcome in outcomes if isinstance(outcome, Failure)]
    if not dispatches:
        raise Refusal(*(failure.reason for failure in failures))
    try:
        compensation: list[CompensationRow] = []
        for dispatch in dispatches:
            compensation += _compensation(dispatch)
    except Refusal as refusal:
        compensation = []
        system.notes.append(f"The compensation is left out. {refusal}")
    return Study(system, limits, dispatches, failures, compensation, _at_other_prices(system, limits, mapper))
