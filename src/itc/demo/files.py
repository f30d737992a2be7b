"""Writes the demo's workspace: its config, and the files that an administrator would be sent."""

import csv
import gzip
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import timedelta
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.csv

from itc.core.errors import Refusal
from itc.core.periods import Period
from itc.core.readings import Floats
from itc.core.resources import shipped_config
from itc.demo.europe import SEED, TIMEZONE, Europe, Year, europe, simulate
from itc.demo.grid import demo_model
from itc.grid.model_writer import write_model
from itc.inputs.config.rulebooks import load_rulebook
from itc.ledger.payments.rows import Position

LABEL = "# SYNTHETIC: invented for the demo. No figure here is real.\n"
GRID = "grid"
REFERENCE_YEAR = 2023
YEARS = (2024, 2025)
GAP_BORDER = ("CH", "IT")
GAP_MONTH = Period.of(2024, 5)
GAP_H = 30
CORRECTED_BORDER = ("DE", "FR")
CORRECTED_MONTH = Period.of(2024, 3)
_CORRECTED_H = 7 * 24
_FAULTS_BEGIN_AFTER_H = 10 * 24  # from the start of their month
# A party's yearly losses and network cost, for each MW of its mean load.
_LOSSES_MWH_PER_MW = 105
_NETWORK_COST_EUR_PER_MW = 9000
_ASSETS_PER_GW = {"line_380_double": 75, "line_380_single": 60, "line_220_single": 70, "bay_380_220": 2.2}
# Loss prices turn out above the forecast in the first year, so the fund falls short. In the second they do not.
_LOSS_PRICE_EUR_PER_MWH = {(2024, "forecast"): 70, (2024, "actual"): 82, (2025, "forecast"): 80, (2025, "actual"): 74}
_SETTLEMENT = f"{LABEL}synthetic: true\nrulebook: ec2005\ntimezone: {TIMEZONE}\noptions:\n  recovery: carry_over\n"
_SETTLEMENT += "payments:\n  issuer: The demo's invented fund\n  minimum_eur: 100\n  interest_percent: 5\n"
LATE_PAYER = "IT"


@dataclass(frozen=True)
class Deliveries:
    """The files that the administrator is sent: the measurements, and one late correction."""

    measurements: list[Path]
    correction: Path


def check_empty(folder: Path) -> None:
    """Refuse a folder that exists and holds anything."""
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise Refusal(f"{folder} already exists and is not empty. Name another folder for the demo.")


def write_workspace(folder: Path) -> Deliveries:
    """Write the config, the grid model and the measurement files of every year."""
    model = europe()
    _write_config(folder / "config", model)
    inputs = folder / "inputs"
    inputs.mkdir()
    measurements = []
    correction = inputs / f"synthetic-correction-{CORRECTED_MONTH}.csv"
    for number in (REFERENCE_YEAR, *YEARS):
        year = simulate(model, number)
        if number == REFERENCE_YEAR:
            write_model(demo_model(model, year), folder / GRID, LABEL)
        reported_mw = _as_first_reported(model, year, number, correction)
        ends = {"from": [border[0] for border in model.borders], "to": [border[1] for border in model.borders]}
        balance = {"load_mw": year.load_mw, "generation_mw": year.generation_mw}
        measurements += [
            _write_csv(inputs / f"synthetic-flows-{number}.csv.gz", year.hours, ends, {"flow_mw": reported_mw}),
            _write_csv(inputs / f"synthetic-load-{number}.csv.gz", year.hours, {"area": model.countries}, balance),
        ]
    return Deliveries(measurements, correction)


def _as_first_reported(model: Europe, year: Year, number: int, correction: Path) -> Floats:
    """Return a year's flows with the demo's two faults, and write the file that corrects the second.

    One meter is silent for a day, and another reads half for a week. The correction has that week's true flows.
    """
    flow_mw = year.flow_mw.copy()
    if number == GAP_MONTH.year:
        first = GAP_MONTH.hours(TIMEZONE).start - year.hours.start + _FAULTS_BEGIN_AFTER_H
        flow_mw[first : first + GAP_H, model.borders.index(GAP_BORDER)] = np.nan
    if number == CORRECTED_MONTH.year:
        first = CORRECTED_MONTH.hours(TIMEZONE).start - year.hours.start + _FAULTS_BEGIN_AFTER_H
        column = model.borders.index(CORRECTED_BORDER)
        week = slice(first, first + _CORRECTED_H)
        ends = {"from": [CORRECTED_BORDER[0]], "to": [CORRECTED_BORDER[1]]}
        _write_csv(correction, year.hours[week], ends, {"flow_mw": year.flow_mw[week, [column]]})
        flow_mw[week, column] = np.round(flow_mw[week, column] / 2, 1)
    return flow_mw


def _write_csv(path: Path, hours: range, places: dict[str, list[str]], values: dict[str, Floats]) -> Path:
    """Write a row for each place and hour. `places` names the places, and `values` has hours by places."""
    count = len(next(iter(places.values())))
    starts = np.datetime_as_string((np.array(hours) * 60).astype("datetime64[m]"), timezone="UTC")
    hour_of_row = np.tile(np.arange(len(hours)), count)
    place_of_row = np.repeat(np.arange(count), len(hours))
    columns = {"start": pa.array(starts.tolist()).take(hour_of_row)}
    for name, codes in places.items():
        columns[name] = pa.array(codes).take(place_of_row)
    for name, by_hour_and_place in values.items():
        columns[name] = pa.array(by_hour_and_place.T.ravel(), from_pandas=True)
    sink = pa.BufferOutputStream()
    pyarrow.csv.write_csv(pa.table(columns), sink, pyarrow.csv.WriteOptions(include_header=False, quoting_style="none"))
    text = f"{LABEL}{','.join(columns)}\n".encode() + sink.getvalue().to_pybytes()
    path.write_bytes(gzip.compress(text, compresslevel=1, mtime=0) if path.suffix == ".gz" else text)
    return path


def write_bank_statement(folder: Path, position: Position) -> Path:
    """Write a bank statement that pays the open notices.

    Everyone pays five days early, but one party pays its first notice late, and only half of its last.
    """
    of_late_payer = [notice for notice in position.items if notice["payer"] == LATE_PAYER]
    lines = [f"{LABEL}date,reference,amount_eur"]
    for notice in position.items:
        day = notice["pay_by"] - timedelta(days=5)
        amount_eur = notice["amount_eur"]
        if notice is of_late_payer[0]:
            day = notice["pay_by"] + timedelta(days=40)
        if notice is of_late_payer[-1]:
            amount_eur //= 2
        lines.append(f"{day},{notice['reference']},{amount_eur}")
    path = folder / "inputs" / "synthetic-bank-statement.csv"
    path.write_text("\n".join(lines) + "\n", encoding="utf-8")
    return path


def _write_config(folder: Path, model: Europe) -> None:
    """Write the config: the real parties and borders, with invented costs and assets."""
    shipped = shipped_config("parties.csv").read_text(encoding="utf-8")
    listed = [line for line in shipped.splitlines() if line[0] != "#"]
    parties = list(csv.DictReader(listed))
    tables = {
        "parties.csv": listed,
        "borders.csv": ["from,to", *map(",".join, model.borders)],
        "costs.csv": ["year,basis,party,losses_mwh,loss_price_eur_per_mwh,network_cost_eur,transit_losses_mwh"],
        "assets.csv": ["year,basis,party,asset,quantity,unit_cost_eur,merchant"],
    }
    random = np.random.default_rng(SEED)
    for party in parties:
        load_mw = model.load_mw[model.countries.index(party["party"])]
        losses_mwh = load_mw * _LOSSES_MWH_PER_MW
        network_cost_eur = load_mw * _NETWORK_COST_EUR_PER_MW
        price_level = random.uniform(0.85, 1.15)
        for (year, basis), price in _LOSS_PRICE_EUR_PER_MWH.items():
            row = f"{year},{basis},{party['party']}"
            costs = f"{losses_mwh:.0f},{price * price_level:.2f},{network_cost_eur:.0f},"
            tables["costs.csv"].append(f"{row},{costs}")
            tables["assets.csv"] += [f"{row},{line},no" for line in _assets(load_mw, party["cost_group"], year)]
    folder.mkdir(parents=True)
    (folder / "settlement.yaml").write_text(_SETTLEMENT, encoding="utf-8")
    for name, lines in tables.items():
        (folder / name).write_text(LABEL + "\n".join(lines) + "\n", encoding="utf-8")


def _assets(load_mw: float, cost_group: str, year: int) -> Iterator[str]:
    """Yield a party's assets as `asset,quantity,unit_cost_eur`, each at the middle of its range of costs."""
    unit_costs = load_rulebook("ec2005").unit_costs
    ranges = (unit_costs.value(year) if unit_costs else None) or {}
    for asset, per_gw in _ASSETS_PER_GW.items():
        quantity = np.ceil(load_mw / 1000 * per_gw)
        unit_cost_eur = sum(ranges[asset][cost_group]) / 2
        yield f"{asset},{quantity:.0f},{unit_cost_eur:.0f}"
