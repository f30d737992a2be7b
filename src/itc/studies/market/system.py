"""What a market study works on: a derated grid, a load and its generators."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from itc.core.errors import Refusal
from itc.core.readings import Floats, Ints, Mask
from itc.grid.costs import fuel_eur_per_h
from itc.grid.load_flow import Network
from itc.grid.model import Generators, Grid, Model, Snapshots, by_bus
from itc.grid.solvers import solvers_of
from itc.studies.market.choices import Wind
from itc.studies.market.settings import Settings
from itc.studies.market.wind import SCENARIOS, invented_wind, is_wind

Border = tuple[int, int]  # two countries, the lower number first
NO_OUTPUT_MW = 1e-6  # An output, or a change of it, that is smaller is the solver's noise.
_THERMAL = ("coal", "lignite", "nuclear", "gas", "oil", "fossil")


def _is_thermal(kind: str) -> bool:
    return any(word in kind.lower() for word in _THERMAL)


@dataclass(frozen=True)
class System:
    """A grid with its generators, one hour's load and a wind scenario. `fixed_mw` cannot be dispatched."""

    grid: Grid
    units: Generators
    load_mw: Floats
    fixed_mw: Floats
    settings: Settings
    notes: list[str] = field(default_factory=list)
    wind: Wind = Wind.NONE

    @classmethod
    def of(cls, model: Model, settings: Settings, with_wind: bool = True) -> "System":
        """Make a system with the load of the model's first snapshot.

        If `with_wind`, a model without wind gets invented wind. It refuses a model that lacks costs, capacities or
        loads.
        """
        units = model.generators
        grid = model.grid
        notes = list(model.notes)
        if not units:
            raise Refusal(
                "This model has no generators with costs. Give --generators FILE: "
                "generator,bus,max_mw,cost_eur_per_mwh."
            )
        unusable = np.flatnonzero(
            ~np.isfinite(units.cost_eur_per_mwh + units.max_mw) | (units.quadratic_eur_per_mw2h < 0)
        )
        if len(unusable):
            raise Refusal(
                f"The generator {units.name[unusable[0]]} has no capacity, or no linear, quadratic or stepped cost. "
                "Give --generators FILE."
            )
        load_mw = model.snapshots.load_mw[0] * settings.load_scale
        without_load = np.flatnonzero(np.isnan(load_mw))
        if len(without_load):
            raise Refusal(f"The bus {grid.buses.name[without_load[0]]} has no load_mw. Give 0 if it has none.")
        if settings.min_generation is not None:
            thermal = np.array([_is_thermal(kind) for kind in units.type])
            units = replace(units, min_mw=np.where(thermal, units.max_mw * settings.min_generation, units.min_mw))
        if with_wind and not is_wind(units).any():
            wind, note = invented_wind(grid, model.snapshots.load_mw[0])
            units = units.joined(wind)
            notes = [*notes, note]
        fixed_mw = np.zeros(len(load_mw)) if model.fixed_mw is None else model.fixed_mw
        return cls(grid, units, load_mw, fixed_mw, settings, notes)

    def in_wind(self, wind: Wind) -> "System":
        """Return the same system in another wind scenario."""
        return replace(self, wind=wind)

    @property
    def network(self) -> Network:
        """The grid's DC load flow."""
        return solvers_of(self.grid).network

    @cached_property
    def is_wind(self) -> Mask:
        """For each unit, whether it is a wind farm."""
        return is_wind(self.units)

    @cached_property
    def available_mw(self) -> Floats:
        """Each unit's capacity. That of a wind farm is what the scenario leaves of it."""
        return np.where(self.is_wind, self.units.max_mw * SCENARIOS[self.wind], self.units.max_mw)

    @cached_property
    def minimum_mw(self) -> Floats:
        """Each unit's lowest output while it is on line. Wind has none, as it can be spilled."""
        return np.where(self.is_wind, 0, self.units.min_mw)

    @cached_property
    def limit_mw(self) -> Floats:
        """Each branch's limit after derating. A DC link is not derated."""
        return self.grid.branches.limit_mw * np.where(self.network.is_link, 1, self.settings.derate)

    @cached_property
    def borders(self) -> list[Border]:
        """The pairs of countries that a tie line joins, in ascending order."""
        start, end = self._countries_of_ties
        pairs = zip(np.minimum(start, end).tolist(), np.maximum(start, end).tolist(), strict=True)
        return sorted(set(pairs))

    @cached_property
    def border_weights(self) -> "sparse.csr_array":
        """Borders × branches: what sums the branch flows into each border's flow from its first country."""
        start, end = self._countries_of_ties
        pairs = np.c_[np.minimum(start, end), np.maximum(start, end)]
        borders, border_of_tie = np.unique(pairs, axis=0, return_inverse=True)
        signs = np.where(start < end, 1.0, -1.0)
        ties = np.flatnonzero(self.grid.is_tie)
        return sparse.csr_array((signs, (border_of_tie.ravel(), ties)), (len(borders), len(self.grid.branches)))

    @property
    def _countries_of_ties(self) -> tuple[Ints, Ints]:
        """The country in which each tie line starts, and that in which it ends."""
        grid = self.grid
        return grid.bus_country[grid.branches.start[grid.is_tie]], grid.bus_country[grid.branches.end[grid.is_tie]]

    @cached_property
    def notional_incidence(self) -> Floats:
        """Borders × countries: 1 for a border's first country, and -1 for its second."""
        incidence = np.zeros((len(self.borders), len(self.grid.countries)))
        for index, border in enumerate(self.borders):
            incidence[index, list(border)] = 1, -1
        return incidence

    def net_export_mw(self, output_mw: Floats) -> Floats:
        """Calculate each country's generation less its load, at these outputs of the units."""
        return self.by_country(by_bus(self.units.bus, output_mw, len(self.load_mw)) + self.fixed_mw - self.load_mw)

    def fuel_eur_per_h(self, output_mw: Floats) -> float:
        """Calculate what these outputs cost. With unit commitment, a unit that is off has no idle cost."""
        is_off = self.settings.commitment & (self.minimum_mw > 0) & (output_mw < NO_OUTPUT_MW)
        return fuel_eur_per_h(self.units, output_mw, ~is_off)

    def border_name(self, border: Border) -> str:
        """Name a border by its countries, as in DE-FR."""
        return "-".join(self.grid.countries[country] for country in border)

    def by_country(self, at_buses: Floats) -> Floats:
        """Add up values at buses for each country."""
        return by_bus(self.grid.bus_country, at_buses, len(self.grid.countries))

    def snapshot(self, name: str, output_mw: Floats, shed_mw: Floats) -> Snapshots:
        """Turn a dispatch into a snapshot that stands for a whole year."""
        generation_mw = by_bus(self.units.bus, output_mw, len(self.load_mw)) + self.fixed_mw
        return replace(Snapshots.single(generation_mw, self.load_mw - shed_mw), name=np.array([name], object))
