"""A small invented grid for the demo's Europe: three buses in each country, and a tie line for each border."""

from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from itc.core.areas import area
from itc.core.readings import Floats
from itc.demo.europe import SEED, Europe, Year
from itc.grid.load_flow import Network
from itc.grid.model import Branches, Buses, Generators, Grid, Model, Snapshots

SITES = ("north", "west", "east")
_OFFSETS_DEGREES = np.array([(0, 1), (-1.3, -0.6), (1.3, -0.6)])
_LOAD_SHARES = np.array([0.2, 0.45, 0.35])
_GENERATION_SHARES = np.array([0.45, 0.25, 0.3])
SNAPSHOTS = 24
_FIRST_SNAPSHOT_H = 9
_SNAPSHOTS_APART_H = 15 * 24 + 5  # so that each falls on another hour of the day
_KM_PER_DEGREE = [75, 111]  # of longitude and of latitude
_KV = 380
_BASE_MVA = 100
_REACTANCE_OHM_PER_KM = 0.265
_SHORTEST_KM = 20
# A corridor has one circuit, and one more for each so many MW of its smaller country's load.
_LOAD_MW_PER_INNER_CIRCUIT = 1500
_LOAD_MW_PER_TIE_CIRCUIT = 5000


@dataclass(frozen=True)
class _Plant:
    """A kind of power plant that every country has."""

    site: str
    kind: str
    capacity_per_load: float
    cost_eur_per_mwh: int


_PLANTS = (
    _Plant("north", "base load", 0.65, 25),
    _Plant("east", "coal", 0.45, 55),
    _Plant("west", "gas", 0.75, 90),
    _Plant("north", "wind", 0.4, 0),
)


def demo_model(europe: Europe, year: Year) -> Model:
    """Build the demo's network, with its generators and with snapshots of a year."""
    points = _bus_positions(europe)
    buses = _buses(europe, points)
    snapshots = _snapshots(year)
    grid = Grid(buses, _branches(europe, buses, points))
    injection_mw = snapshots.generation_mw - snapshots.load_mw
    largest_mw = np.abs(Network(grid).flows(injection_mw.T)).max(axis=1)
    # A limit is 1.5 times the largest flow, rounded up to 100 MW, and 200 MW more.
    branches = replace(grid.branches, limit_mw=np.ceil(largest_mw * 1.5 / 100) * 100 + 200)
    return Model(Grid(buses, branches), snapshots, _generators(europe))


def _bus_positions(europe: Europe) -> Floats:
    """Return each bus's longitude and latitude. The larger a country's load, the further apart are its sites."""
    spread = np.clip(np.sqrt(europe.load_mw) / 130, 0.25, 1.7)
    centres = np.array([area(country).position[::-1] for country in europe.countries])
    points: Floats = (centres[:, None] + spread[:, None, None] * _OFFSETS_DEGREES).reshape(-1, 2).round(3)
    return points


def _buses(europe: Europe, points: Floats) -> Buses:
    names = []
    for country in europe.countries:
        names += [f"{country}_{site}" for site in SITES]
    countries = np.repeat(europe.countries, len(SITES))
    return Buses.of(name=names, country=countries, kv=float(_KV), longitude=points[:, 0], latitude=points[:, 1])


def _snapshots(year: Year) -> Snapshots:
    """Take hours spread over the year, without their dates, so that they can stand for any year."""
    hours = np.arange(SNAPSHOTS) * _SNAPSHOTS_APART_H + _FIRST_SNAPSHOT_H
    generation_mw = np.kron(year.generation_mw[hours], _GENERATION_SHARES).round(3)
    load_mw = np.kron(year.load_mw[hours], _LOAD_SHARES).round(3)
    labels = np.array([f"s{number + 1:02}" for number in range(SNAPSHOTS)], object)
    return Snapshots(labels, np.full(SNAPSHOTS, len(year.hours) / SNAPSHOTS), generation_mw, load_mw)


def _generators(europe: Europe) -> Generators:
    """Give each country one plant of each kind, at a level of prices that is drawn for the country."""
    count = len(europe.countries)
    price_level = np.random.default_rng(SEED).uniform(0.7, 1.3, count)
    first_buses = np.arange(count) * len(SITES)
    names = []
    for plant in _PLANTS:
        names += [f"{country} {plant.kind}" for country in europe.countries]
    return Generators.of(
        name=names,
        bus=np.concatenate([first_buses + SITES.index(plant.site) for plant in _PLANTS]),
        type=np.repeat([plant.kind for plant in _PLANTS], count),
        max_mw=np.concatenate([(europe.load_mw * plant.capacity_per_load).round() for plant in _PLANTS]),
        cost_eur_per_mwh=np.concatenate([(price_level * plant.cost_eur_per_mwh).round(1) for plant in _PLANTS]),
    )


def _branch_ends(europe: Europe, km: Floats) -> list[tuple[int, int]]:
    """Pair each country's buses with each other, and the two nearest buses across each border."""
    sites = len(SITES)
    ends: list[tuple[int, int]] = []
    for first in range(0, sites * len(europe.countries), sites):
        ends += combinations(range(first, first + sites), 2)
    for country, neighbour in europe.borders:
        one = sites * europe.countries.index(country)
        other = sites * europe.countries.index(neighbour)
        across_km = km[one : one + sites, other : other + sites]
        nearest = np.unravel_index(np.argmin(across_km), across_km.shape)
        ends.append((one + int(nearest[0]), other + int(nearest[1])))
    return ends


def _branches(europe: Europe, buses: Buses, points: Floats) -> Branches:
    """Make the branches. Each stands for a corridor of as many circuits as its countries' size suggests."""
    km = np.linalg.norm((points[:, None] - points) * _KM_PER_DEGREE, axis=2)
    ends = _branch_ends(europe, km)
    start, end = np.array(ends).T
    start_country = start // len(SITES)
    end_country = end // len(SITES)
    size_mw = np.minimum(europe.load_mw[start_country], europe.load_mw[end_country])
    mw_per_circuit = np.where(start_country == end_country, _LOAD_MW_PER_INNER_CIRCUIT, _LOAD_MW_PER_TIE_CIRCUIT)
    circuits = np.ceil(size_mw / mw_per_circuit) + 1
    length_km = km[start, end].round().clip(_SHORTEST_KM)
    x_pu = (length_km * _REACTANCE_OHM_PER_KM * _BASE_MVA / _KV**2 / circuits).round(6)
    names = [f"{buses.name[one]}-{buses.name[other]}" for one, other in ends]
    return Branches.of(
        name=names, start=start, end=end, km=length_km, circuits=circuits, x_pu=x_pu, r_pu=(x_pu / 10).round(7)
    )
