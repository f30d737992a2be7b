"""What a market study works on: a derated grid, a load and its generators."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from itc.core.errors import Refusal
from itc.core.readings import Floats, Mask
from itc.grid.costs import fuel_eur_per_h
from itc.grid.load_flow import Network
from itc.grid.model import Generators, Grid, Model, Snapshots, by_bus
from itc.grid.solvers import solvers_of
from itc.studies.market.choices import Wind
from itc.studies.market.settings import Settings
from itc.studies.market.wind import SCENARIOS, invented_wind, is_wind

Border = tuple[int, int]  # two countries, the lower number first
_THERMAL = ("coal", "lignite", "nuclear", "gas", "oil", "fossil")


@dataclass(frozen=True)
class System:
    grid: Grid
    units: Generators
    load_mw: Floats
    fixed_mw: Floats
    settings: Settings
    notes: list[str] = field(default_factory=list)
    wind: Wind = Wind.NONE

    @classmethod
    def of(cls, model: Model, settings: Settings, with_wind: bool = True) -> "System":
        """Takes the load of the model's first snapshot."""
        units, grid, notes = model.generators, model.grid, list(model.notes)
        if not units:
            raise Refusal(
                "This model has no generators with costs. Give --generators FILE: "
                "generator,bus,max_mw,cost_eur_per_mwh."
            )
        for index in np.flatnonzero(
            ~np.isfinite(units.cost_eur_per_mwh + units.max_mw) | (units.quadratic_eur_per_mw2h < 0)
        )[:1]:
            raise Refusal(
                f"The generator {units.name[index]} has no capacity, or no linear, quadratic or stepped cost. Give "
                "--generators FILE."
            )
        load_mw = model.snapshots.load_mw[0] * settings.load_scale
        for bus in np.flatnonzero(np.isnan(load_mw))[:1]:
            raise Refusal(f"The bus {grid.buses.name[bus]} has no load_mw. Give 0 if it has none.")
        if settings.min_generation is not None:
            thermal = np.array([any(word in kind.lower() for word in _THERMAL) for kind in units.type])
            units = replace(units, min_mw=np.where(thermal, units.max_mw * settings.min_generation, units.min_mw))
        if with_wind and not is_wind(units).any():
            wind, note = invented_wind(grid, model.snapshots.load_mw[0])
            units, notes = units.joined(wind), [*notes, note]
        fixed_mw = np.zeros(len(load_mw)) if model.fixed_mw is None else model.fixed_mw
        return cls(grid, units, load_mw, fixed_mw, settings, notes)

    def in_wind(self, wind: Wind) -> "System":
        return replace(self, wind=wind)

    @property
    def network(self) -> Network:
        return solvers_of(self.grid).network

    @cached_property
    def is_wind(self) -> Mask:
        return is_wind(self.units)

    @cached_property
    def available_mw(self) -> Floats:
        return np.where(self.is_wind, self.units.max_mw * SCENARIOS[self.wind], self.units.max_mw)

    @cached_property
    def minimum_mw(self) -> Floats:
        """Wind can be spilled."""
        return np.where(self.is_wind, 0, self.units.min_mw)

    @cached_property
    def limit_mw(self) -> Floats:
        return self.grid.branches.limit_mw * np.where(self.network.is_link, 1, self.settings.derate)

    @cached_property
    def borders(self) -> tuple[list[Border], "sparse.csr_array"]:
        """Each border, and the weights that sum the branch flows into its flow from the first country to the second."""
        grid, ties = self.grid, np.flatnonzero(self.grid.is_tie)
        start, end = grid.bus_country[grid.branches.start[ties]], grid.bus_country[grid.branches.end[ties]]
        pairs, row = np.unique(np.c_[np.minimum(start, end), np.maximum(start, end)], axis=0, return_inverse=True)
        weights = sparse.csr_array(
            (np.where(start < end, 1.0, -1.0), (row.ravel(), ties)), (len(pairs), len(grid.branches))
        )
        return [(int(one), int(other)) for one, other in pairs], weights

    @cached_property
    def notional_incidence(self) -> Floats:
        """Borders × countries."""
        incidence = np.zeros((len(self.borders[0]), len(self.grid.countries)))
        for index, border in enumerate(self.borders[0]):
            incidence[index, list(border)] = 1, -1
        return incidence

    def net_export_mw(self, output_mw: Floats) -> Floats:
        return self.by_country(by_bus(self.units.bus, output_mw, len(self.load_mw)) + self.fixed_mw - self.load_mw)

    def fuel_eur_per_h(self, output_mw: Floats) -> float:
        is_off = self.settings.commitment & (self.minimum_mw > 0) & (output_mw < 1e-6)
        return fuel_eur_per_h(self.units, output_mw, ~is_off)

    def border_name(self, border: Border) -> str:
        return "-".join(self.grid.countries[country] for country in border)

    def by_country(self, at_buses: Floats) -> Floats:
        return by_bus(self.grid.bus_country, at_buses, len(self.grid.countries))

    def snapshot(self, name: str, output_mw: Floats, shed_mw: Floats) -> Snapshots:
        generation_mw = by_bus(self.units.bus, output_mw, len(self.load_mw)) + self.fixed_mw
        return replace(Snapshots.single(generation_mw, self.load_mw - shed_mw), name=np.array([name], object))
