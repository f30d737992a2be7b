"""A small invented grid for the demo's Europe: three buses in each country, and a tie line for each border."""

from dataclasses import replace
from itertools import combinations

import numpy as np

from itc.core.areas import area
from itc.core.readings import Floats
from itc.demo.europe import SEED, Europe, Year
from itc.grid.load_flow import Network
from itc.grid.model import Branches, Buses, Generators, Grid, Model, Snapshots

SITES = ("north", "west", "east")
_OFFSETS_DEGREES = np.array([(0, 1), (-1.3, -0.6), (1.3, -0.6)])
_LOAD_SHARES, _GENERATION_SHARES = np.array([0.2, 0.45, 0.35]), np.array([0.45, 0.25, 0.3])
# At each site: a type, its capacity for each MW of the country's load, and its cost.
_PLANTS = (
    ("north", "base load", 0.65, 25),
    ("east", "coal", 0.45, 55),
    ("west", "gas", 0.75, 90),
    ("north", "wind", 0.4, 0),
)
SNAPSHOTS = 24


def demo_model(europe: Europe, year: Year) -> Model:
    """Its snapshots are hours spread over the year, without their dates, so that they can stand for any year."""
    count = len(europe.countries)
    spread = np.clip(np.sqrt(europe.load_mw) / 130, 0.25, 1.7)
    centres = np.array([area(country).position[::-1] for country in europe.countries])
    points = (centres[:, None] + spread[:, None, None] * _OFFSETS_DEGREES).reshape(-1, 2).round(3)
    names = [f"{country}_{site}" for country in europe.countries for site in SITES]
    buses = Buses.of(
        name=names, country=np.repeat(europe.countries, 3), kv=380.0, longitude=points[:, 0], latitude=points[:, 1]
    )
    at = np.arange(SNAPSHOTS) * (15 * 24 + 5) + 9
    generation_mw, load_mw = (
        np.kron(mw[at], shares).round(3)
        for mw, shares in ((year.generation_mw, _GENERATION_SHARES), (year.load_mw, _LOAD_SHARES))
    )
    labels = np.array([f"s{number + 1:02}" for number in range(SNAPSHOTS)], object)
    snapshots = Snapshots(labels, np.full(SNAPSHOTS, len(year.hours) / SNAPSHOTS), generation_mw, load_mw)
    grid = Grid(buses, _branches(europe, buses, points))
    largest_mw = np.abs(Network(grid).flows((generation_mw - load_mw).T)).max(axis=1)
    branches = replace(grid.branches, limit_mw=np.ceil(largest_mw * 1.5 / 100) * 100 + 200)
    price_level = np.random.default_rng(SEED).uniform(0.7, 1.3, count)
    generators = Generators.of(
        name=[f"{country} {kind}" for _, kind, *_ in _PLANTS for country in europe.countries],
        bus=np.concatenate([np.arange(count) * 3 + SITES.index(site) for site, *_ in _PLANTS]),
        type=np.repeat([kind for _, kind, *_ in _PLANTS], count),
        max_mw=np.concatenate([(europe.load_mw * share).round() for *_, share, _ in _PLANTS]),
        cost_eur_per_mwh=np.concatenate([(price_level * cost).round(1) for *_, cost in _PLANTS]),
    )
    return Model(Grid(buses, branches), snapshots, generators)


def _branches(europe: Europe, buses: Buses, points: Floats) -> Branches:
    """Each stands for a corridor of as many circuits as its countries' size suggests."""
    km = np.linalg.norm((points[:, None] - points) * [75, 111], axis=2)
    ends = [pair for first in range(0, len(buses), 3) for pair in combinations(range(first, first + 3), 2)]
    for border in europe.borders:
        one, other = (3 * europe.countries.index(country) for country in border)
        nearest = np.unravel_index(np.argmin(km[one : one + 3, other : other + 3]), (3, 3))
        ends.append((one + int(nearest[0]), other + int(nearest[1])))
    start, end = np.array(ends).T
    size_mw = np.minimum(europe.load_mw[start // 3], europe.load_mw[end // 3])
    circuits, length_km = (
        np.ceil(size_mw / np.where(start // 3 == end // 3, 1500, 5000)) + 1,
        km[start, end].round().clip(20),
    )
    x_pu = (length_km * 0.265 * 100 / 380**2 / circuits).round(6)
    names = [f"{buses.name[one]}-{buses.name[other]}" for one, other in ends]
    return Branches.of(
        name=names, start=start, end=end, km=length_km, circuits=circuits, x_pu=x_pu, r_pu=(x_pu / 10).round(7)
    )
