"""Every design in every wind scenario, with what each dispatch does to transit and compensation."""

from collections.abc import Iterator
from dataclasses import dataclass, field, fields, replace
from functools import partial

import numpy as np

from itc.core.aliases import Row
from itc.core.errors import Refusal
from itc.grid.batches import Mapper, on_all_cores
from itc.grid.model import DC_LINK, YEAR_H, Grid, Model, Snapshots
from itc.settlement.grid.payments import METHODS, payments
from itc.studies.market.capacity import Capacities, capacities
from itc.studies.market.dispatch import Dispatch, nodal
from itc.studies.market.system import System
from itc.studies.market.two_step import COUNTERTRADED, TWO_STEP
from itc.studies.market.wind import SCENARIOS
from itc.studies.market.zonal import DESIGNS, zonal

PRICES_EUR_PER_MWH = (25.0, 50.0, 100.0, 250.0)
_SAME_PRICE_EUR = 0.005


@dataclass(frozen=True)
class Failure:
    design: str
    wind: str
    reason: str


@dataclass(frozen=True)
class Study:
    system: System
    capacities: Capacities
    dispatches: list[Dispatch]
    failures: list[Failure]
    compensation: list[Row]
    at_other_prices: list[Dispatch | Failure] = field(default_factory=list)  # the two-step model at other prices

    @property
    def results(self) -> list[Row]:
        """Savings and further transfers are those of nodal pricing against each design."""
        return self._against_nodal(self.dispatches)

    @property
    def sensitivity(self) -> list[Row]:
        """The two-step savings at each price for cutting capacities."""
        solved = [outcome for outcome in self.at_other_prices if isinstance(outcome, Dispatch)]
        names = ("wind", "viability_price_eur_per_mwh", "cost_eur_per_h", "savings_share", "shed_mw")
        rows = self._against_nodal([*self.dispatches, *solved])
        return sorted(
            ({name: row.get(name) for name in names} for row in rows if row["design"] == TWO_STEP),
            key=lambda row: row[names[1]],
        )

    @staticmethod
    def _against_nodal(dispatches: list[Dispatch]) -> list[Row]:
        rows: list[Row] = [dispatch.summary() | {"parties": dispatch.parties()} for dispatch in dispatches]
        nodal_rows = {row["wind"]: row for row in rows if row["design"] == "nodal"}
        for row in (row for row in rows if row["design"] != "nodal" and row["wind"] in nodal_rows):
            best = nodal_rows[row["wind"]]
            row["savings_eur_per_h"] = row["cost_eur_per_h"] - best["cost_eur_per_h"]
            row["savings_share"] = row["savings_eur_per_h"] / (row["cost_eur_per_h"] or 1)
            row["savings_eur_per_year"] = row["savings_eur_per_h"] * YEAR_H
            pairs = zip(best["parties"], row["parties"], strict=True)
            falls = [new["price_eur_per_mwh"] < old["price_eur_per_mwh"] - _SAME_PRICE_EUR for new, old in pairs]
            row["lower_price_share"] = sum(falls) / len(falls)
            row["more_transfer_share"] = (
                best["transfers_mw"] / row["transfers_mw"] - 1 if row["transfers_mw"] > 1e-3 else None
            )
        return rows

    def summary(self) -> Row:
        return {
            "settings": vars(self.system.settings),
            "notes": self.system.notes,
            "results": self.results,
            "sensitivity": self.sensitivity,
            "failures": [vars(failure) for failure in self.failures],
            "capacities": [vars(row) for row in self.capacities.rows],
            "compensation": self.compensation,
        }

    @property
    def as_model(self) -> Model:
        """Each dispatch as a snapshot of one hour. DC links keep the flows of the first."""
        each = [as_model(dispatch).snapshots for dispatch in self.dispatches]
        joined: Row = {c.name: np.concatenate([getattr(s, c.name) for s in each]) for c in fields(Snapshots)[:4]}
        joined["hours"] = np.ones(len(each))
        return replace(as_model(self.dispatches[0]), snapshots=Snapshots(**joined))


def as_model(dispatch: Dispatch) -> Model:
    system, branches = dispatch.system, dispatch.system.grid.branches
    steered = branches.kind == DC_LINK
    grid = (
        Grid(system.grid.buses, replace(branches, set_mw=dispatch.flow_mw * steered)) if steered.any() else system.grid
    )
    return Model(
        grid,
        system.snapshot(f"{dispatch.design}, {system.wind} wind", dispatch.output_mw, dispatch.shed_mw),
        system.units,
    )


def solved(system: System, design: str, limits: Capacities) -> Dispatch | Failure:
    try:
        return nodal(system) if design == "nodal" else zonal(system, design, limits)
    except Refusal as refusal:
        return Failure(design, system.wind, str(refusal))


def _with_fallback(system: System, design: str, limits: Capacities) -> list[Dispatch | Failure]:
    outcome = solved(system, design, limits)
    return (
        [outcome, solved(system, COUNTERTRADED, limits)]
        if design == TWO_STEP and isinstance(outcome, Failure)
        else [outcome]
    )


def _compensation(dispatch: Dispatch) -> Iterator[Row]:
    """As if this hour were the whole year, at standard costs."""
    by_method = {method: payments([as_model(dispatch)], method) for method in METHODS}
    for accounts in zip(*by_method.values(), strict=True):
        transit_mw = float(accounts[0].workings["transit_mwh"]) / YEAR_H
        row = {
            "design": dispatch.design,
            "wind": dispatch.system.wind,
            "party": accounts[0].party,
            "transit_mw": transit_mw,
        }
        yield row | {f"{method}_eur": account.net_eur for method, account in zip(by_method, accounts, strict=True)}


def study(system: System, mapper: Mapper = on_all_cores) -> Study:
    limits = capacities(system, mapper=mapper)
    jobs = [
        partial(_with_fallback, system.in_wind(wind), design, limits)
        for wind in SCENARIOS
        for design in ("nodal", *DESIGNS)
    ]
    outcomes = [outcome for found in mapper(jobs) for outcome in found]
    dispatches = [outcome for outcome in outcomes if isinstance(outcome, Dispatch)]
    failures = [outcome for outcome in outcomes if isinstance(outcome, Failure)]
    if not dispatches:
        raise Refusal(*(failure.reason for failure in failures))
    try:
        compensation = [row for dispatch in dispatches for row in _compensation(dispatch)]
    except Refusal as refusal:
        compensation = []
        system.notes.append(f"The compensation is left out. {refusal}")
    others = [
        partial(
            solved,
            replace(system, wind=wind, settings=replace(system.settings, viability_price_eur_per_mwh=price)),
            TWO_STEP,
            limits,
        )
        for price in PRICES_EUR_PER_MWH
        for wind in SCENARIOS
        if price != system.settings.viability_price_eur_per_mwh
    ]
    return Study(system, limits, dispatches, failures, compensation, list(mapper(others)))
