"""A dispatch with its prices, and the nodal market that finds the cheapest one (paper, A.2)."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from itc.core.readings import Floats, Ints, Mask
from itc.studies.market.choices import Design
from itc.studies.market.program import TOLERANCE_MW, Program, Solution
from itc.studies.market.results import CongestedLine, DispatchDetails, DispatchSummary, PartyRow
from itc.studies.market.system import System

# Demand is fixed, so welfare needs a value of load. The paper sheds at this price.
VALUE_OF_LOAD_EUR_PER_MWH = 500.0


@dataclass(frozen=True)
class Dispatch:
    """One hour under one design: each unit's output, each branch's flow and each bus's price.

    `binding` lists the branches whose limit has a price, and `gap` is the solver's gap with unit commitment.
    """

    system: System
    design: Design
    output_mw: Floats
    flow_mw: Floats
    price_eur_per_mwh: Floats
    binding: Ints
    gap: float = 0.0

    @classmethod
    def of(cls, system: System, design: Design, solution: Solution) -> "Dispatch":
        """Make a dispatch from the solution of a program whose first variables are the units' outputs."""
        output_mw = solution.values[: len(system.units)]
        return cls(
            system, design, output_mw, solution.flow_mw, solution.price_eur_per_mwh, solution.binding, solution.gap
        )

    @property
    def shed_mw(self) -> Floats:
        """The load that is not served at each bus. Only redispatch sheds any."""
        return np.zeros(len(self.system.load_mw))

    @property
    def traded_mw(self) -> Floats:
        """The output that the market's prices are paid for."""
        return self.output_mw

    @property
    def cost_eur_per_h(self) -> float:
        """Fuel alone, without penalties."""
        return self.system.fuel_eur_per_h(self.output_mw)

    @cached_property
    def border_mw(self) -> Floats:
        """Each border's flow, from its first country to its second."""
        border_mw: Floats = self.system.border_weights @ self.flow_mw
        return border_mw

    @property
    def transfers_mw(self) -> float:
        """The sum of all borders' flows, without their signs."""
        return float(np.abs(self.border_mw).sum())

    @cached_property
    def net_export_mw(self) -> Floats:
        """Each country's generation less the load that is served."""
        return self.system.net_export_mw(self.output_mw) + self.system.by_country(self.shed_mw)

    @property
    def loading(self) -> Floats:
        """Each branch's flow as a share of its derated limit."""
        return np.abs(self.flow_mw) / self.system.limit_mw

    @property
    def congested(self) -> Mask:
        """For each branch, whether it is at its limit."""
        return np.abs(self.flow_mw) >= self.system.limit_mw - 100 * TOLERANCE_MW

    def summary(self) -> DispatchSummary:
        """Sum up the hour's costs, prices, surpluses and wind."""
        system = self.system
        price = self.price_eur_per_mwh
        paid = float(price @ system.load_mw)
        earned = float(price[system.units.bus] @ self.traded_mw + price @ system.fixed_mw)
        value = VALUE_OF_LOAD_EUR_PER_MWH * float(system.load_mw.sum())
        return {
            "design": self.design.value,
            "wind": system.wind.value,
            "cost_eur_per_h": self.cost_eur_per_h,
            "transfers_mw": self.transfers_mw,
            "mean_price_eur_per_mwh": paid / float(system.load_mw.sum() or 1),
            "congestion_rent_eur_per_h": paid - earned,
            "consumer_surplus_eur_per_h": value - paid,
            "producer_surplus_eur_per_h": earned - system.fuel_eur_per_h(self.traded_mw),
            "welfare_eur_per_h": value - self.cost_eur_per_h - VALUE_OF_LOAD_EUR_PER_MWH * float(self.shed_mw.sum()),
            "wind_mw": float(self.output_mw[system.is_wind].sum()),
            "spilled_mw": float((system.available_mw - self.output_mw)[system.is_wind].sum()),
            "congested_lines": int(self.congested.sum()),
            "gap": self.gap,
        }

    def parties(self) -> list[PartyRow]:
        """List each country's price, load and net export.

        A country's price is weighted by load; where it has none, all its buses weigh alike.
        """
        system = self.system
        load_mw = system.by_country(system.load_mw)
        weight = np.where(load_mw[system.grid.bus_country] > 0, system.load_mw, 1)
        prices = system.by_country(weight * self.price_eur_per_mwh) / system.by_country(weight)
        rows: list[PartyRow] = []
        for index, country in enumerate(system.grid.countries):
            rows.append(
                {
                    "party": country,
                    "price_eur_per_mwh": float(prices[index]),
                    "load_mw": float(load_mw[index]),
                    "net_export_mw": float(self.net_export_mw[index]),
                }
            )
        return rows

    def congested_lines(self) -> list[CongestedLine]:
        """List the branches that are at their limit."""
        grid = self.system.grid
        rows: list[CongestedLine] = []
        for branch in np.flatnonzero(self.congested).tolist():
            rows.append(
                {
                    "branch": grid.branches.name[branch],
                    "where": grid.describe(branch),
                    "tie_line": bool(grid.is_tie[branch]),
                    "flow_mw": float(self.flow_mw[branch]),
                }
            )
        return rows

    def details(self) -> DispatchDetails:
        """Return the summary, with each country, full line, bus and generator."""
        system = self.system
        return {
            **self.summary(),
            "parties": self.parties(),
            "congested": self.congested_lines(),
            "prices_eur_per_mwh": dict(zip(system.grid.buses.name, self.price_eur_per_mwh.tolist(), strict=True)),
            "output_mw": dict(zip(system.units.name, self.output_mw.tolist(), strict=True)),
        }


def dispatch_program(system: System, what: str, with_lines: bool = True, even: bool = False) -> Program:
    """Set up the search for the cheapest dispatch. A refusal calls it `what`.

    Its first variables are the units' outputs. Without unit commitment, every unit is on line.
    """
    program = Program(system, what, system.fixed_mw - system.load_mw, with_lines)
    units = system.units
    switchable = (system.minimum_mw > 0) & system.settings.commitment
    outputs = program.variables(units.cost_eur_per_mwh, system.minimum_mw * ~switchable, system.available_mw, units.bus)
    if with_lines:
        program.add_links()
    program.add_curves(program.selecting(outputs, sparse.eye_array(len(outputs))), even=even)
    commit(program, switchable, program.selecting(outputs[switchable], sparse.eye_array(int(switchable.sum()))))
    return program


def commit(
    program: Program, which: Mask, outputs: sparse.sparray, offset_mw: Floats | float = 0, priced: bool = True
) -> None:
    """Let each of these units be either off, or between its minimum and its capacity.

    Its output is `outputs` plus the offset. If `priced`, it pays its idle cost while it is on line.
    """
    if which.any():
        system = program.system
        names = list(program.system.units.name[which])
        on_line = program.variables(system.units.idle_eur_per_h[which] * priced, 0, np.ones(len(names)), integral=True)
        outputs = sparse.hstack((outputs, sparse.csr_array((len(names), len(program.cost) - outputs.shape[1]))))
        for bound_mw, lower, upper in ((system.minimum_mw, 0, np.inf), (system.available_mw, -np.inf, 0)):
            matrix = outputs - program.selecting(on_line, sparse.diags_array(bound_mw[which]))
            program.limit(matrix, lower - offset_mw, upper - offset_mw, names, soft=False)


def nodal(system: System, likely_binding: Ints | None = None) -> Dispatch:
    """Find the cheapest dispatch within all line limits. Naming lines that are likely to bind saves rounds."""
    return Dispatch.of(system, Design.NODAL, dispatch_program(system, "The nodal dispatch").solve(likely_binding))
