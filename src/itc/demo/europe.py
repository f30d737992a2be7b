"""Seeded hourly loads and generation, and the border flows that a DC load flow gives for them."""

import csv
from dataclasses import dataclass
from importlib.resources import files

import numpy as np

from itc.core.areas import area
from itc.core.periods import Period
from itc.core.readings import Floats
from itc.inputs.config.folder import starting_borders

SEED = 2005
TIMEZONE = "Europe/Brussels"
_WEATHER_MEMORY_H = 36
_WEATHER_REACH_DEGREES = 9


@dataclass(frozen=True)
class Europe:
    """The countries, each with its mean load and the share of that which it exports, and their borders."""

    countries: list[str]
    load_mw: Floats
    export_share: Floats
    borders: list[tuple[str, str]]


@dataclass(frozen=True)
class Year:
    """One year's invented values, with hours in rows, and countries or borders in columns."""

    hours: range
    load_mw: Floats
    generation_mw: Floats
    flow_mw: Floats


def europe() -> Europe:
    """Read the demo's countries, and find the borders between them that are still in use."""
    lines = files("itc.demo").joinpath("countries.csv").read_text(encoding="utf-8").splitlines()
    rows = list(csv.DictReader(line for line in lines if not line.startswith("#")))
    countries = [row["country"] for row in rows]
    ended = {(border.from_area, border.to_area) for border in starting_borders() if border.last_day}
    borders = []
    for one in countries:
        for other in sorted(area(one).neighbours):
            if one < other and other in countries and (one, other) not in ended:
                borders.append((one, other))
    return Europe(
        countries=countries,
        load_mw=np.array([float(row["load_gw"]) * 1000 for row in rows]),
        export_share=np.array([float(row["export_percent"]) / 100 for row in rows]),
        borders=borders,
    )


def simulate(model: Europe, year: int) -> Year:
    """Invent a year's hourly loads, generation and flows. The same year always gives the same values."""
    hours = Period.of(year).hours(TIMEZONE)
    random = np.random.default_rng([SEED, year])
    clock = np.arange(hours.start, hours.stop)[:, None]
    season = np.cos(2 * np.pi * (clock - hours.start) / len(hours))
    daytime = -np.cos(2 * np.pi * (clock % 24 - 1) / 24)
    position = np.array([area(country).position for country in model.countries])
    northness = (position[:, 0] - 48) / 12  # 0 at 48° N, and 1 at 60° N
    # Load peaks by day and in winter, and the winter's peak is higher in the north.
    load_mw = model.load_mw * (1 + (0.12 + 0.08 * northness) * season + 0.14 * daytime)
    # The south has more to export by day, and the north by night.
    surplus_mw = model.load_mw * (model.export_share - 0.05 * northness * daytime)
    weather = _weather(random, len(hours), position)
    damping_of_small_countries = np.minimum(model.load_mw / 3000, 1)
    surplus_mw += 14 * np.sqrt(model.load_mw) * weather * damping_of_small_countries
    # The surpluses of an hour must add up to 0, so all countries share the rest by their loads.
    surplus_mw -= surplus_mw.sum(axis=1, keepdims=True) * model.load_mw / model.load_mw.sum()
    flow_mw = np.round(surplus_mw @ _transfer_factors(model).T, 1)
    load_mw = np.round(load_mw, 1)
    generation_mw = np.round(load_mw + flow_mw @ _incidence(model), 1)
    return Year(hours, load_mw, generation_mw, flow_mw)


def _weather(random: np.random.Generator, hours: int, position: Floats) -> Floats:
    """Draw noise of unit size that lasts for days and is shared by neighbours."""
    distance_degrees = np.linalg.norm(position[:, None] - position, axis=2)
    nearness = np.exp(-((distance_degrees / _WEATHER_REACH_DEGREES) ** 2))
    noise = random.standard_normal((hours, len(position))) @ nearness
    fading = np.fft.rfft(np.exp(-np.arange(hours) / _WEATHER_MEMORY_H))[:, None]
    smooth = np.fft.irfft(np.fft.rfft(noise, axis=0) * fading, hours, axis=0)
    weather: Floats = smooth / smooth.std(axis=0)
    return weather


def _incidence(model: Europe) -> Floats:
    """Make the matrix of borders by countries, with 1 where a border starts and -1 where it ends."""
    incidence = np.zeros((len(model.borders), len(model.countries)))
    for index, (start, end) in enumerate(model.borders):
        incidence[index, model.countries.index(start)] = 1
        incidence[index, model.countries.index(end)] = -1
    return incidence


def _transfer_factors(model: Europe) -> Floats:
    """Work out the flow on each border for each MW of a country's surplus.

    Each country is one bus. The larger two countries are, the stronger is their border.
    """
    incidence = _incidence(model)
    susceptance = np.exp(np.abs(incidence) @ np.log(model.load_mw) / 3)[:, None]
    factors: Floats = susceptance * incidence @ np.linalg.pinv(incidence.T @ (susceptance * incidence))
    return factors
