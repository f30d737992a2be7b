"""CEER's last step: each country's net amount, passed into its charges on generation and on load."""

from decimal import Decimal
from typing import NamedTuple, TypedDict

from itc.core.choices import RunKind
from itc.core.errors import Refusal
from itc.core.money import ZERO, half_up, total
from itc.core.readings import MILLION
from itc.lake.store import Lake
from itc.ledger.postings import read_ledger
from itc.ledger.runs import Run
from itc.ledger.stored_runs import load_run
from itc.settlement.billed import billed_hours
from itc.settlement.grid.inputs import GridInputs
from itc.settlement.job import job_at

DECIMALS = 4


class TariffRow(TypedDict):
    """One party's charges on generation and on load, and how well they would have covered its amount."""

    party: str
    net_eur: Decimal
    generation_mwh: float
    load_mwh: float
    generation_charge_eur_per_mwh: Decimal
    load_charge_eur_per_mwh: Decimal
    collected_eur: Decimal  # by these charges, on the volumes of the run that they are checked against
    actual_net_eur: Decimal  # in that run
    left_over_eur: Decimal


class Tariffs(TypedDict):
    """The charges that follow from one run. `checked_against` is the run whose volumes they were tried on."""

    run: str
    checked_against: str
    generation_share: Decimal
    parties: list[TariffRow]


class _Volumes(NamedTuple):
    generation_mwh: Decimal
    load_mwh: Decimal


def tariffs(lake: Lake, name: str, generation_share: Decimal) -> Tariffs:
    """Turn a run's net amounts into charges. A positive charge is added to the tariff.

    A forecast's charges are checked against its year's clearing.
    """
    if not 0 <= generation_share <= 1:
        raise Refusal(f"The generation's share must lie between 0 and 1, and is {generation_share}.")
    ledger = read_ledger(lake)
    run = load_run(lake, ledger.find(name).run)
    final = ledger.latest(RunKind.FINAL, run.period) if run.kind == RunKind.FORECAST else None
    actual = load_run(lake, final.run) if final else run
    planned = _volumes_mwh(lake, run)
    measured = _volumes_mwh(lake, actual) if final else planned
    owed = {row["party"]: row["net_eur"] for row in actual.parties}
    rows: list[TariffRow] = []
    for row in run.parties:
        party = row["party"]
        if party not in planned:
            continue
        generation_mwh, load_mwh = planned[party]
        share = _share_of_generation(generation_share, generation_mwh, load_mwh)
        generation_charge = _charge_eur_per_mwh(-row["net_eur"] * share, generation_mwh)
        load_charge = _charge_eur_per_mwh(-row["net_eur"] * (1 - share), load_mwh)
        actual_generation_mwh, actual_load_mwh = measured.get(party, _Volumes(ZERO, ZERO))
        from_generation_eur = half_up(generation_charge * actual_generation_mwh)
        from_load_eur = half_up(load_charge * actual_load_mwh)
        collected_eur = total([from_generation_eur, from_load_eur])
        actual_net_eur = owed.get(party, ZERO)
        rows.append(
            {
                "party": party,
                "net_eur": row["net_eur"],
                "generation_mwh": float(generation_mwh),
                "load_mwh": float(load_mwh),
                "generation_charge_eur_per_mwh": generation_charge,
                "load_charge_eur_per_mwh": load_charge,
                "collected_eur": collected_eur,
                "actual_net_eur": actual_net_eur,
                "left_over_eur": collected_eur + actual_net_eur,
            }
        )
    return {"run": run.run, "checked_against": actual.run, "generation_share": generation_share, "parties": rows}


def _share_of_generation(asked: Decimal, generation_mwh: Decimal, load_mwh: Decimal) -> Decimal:
    """Give the part that generation bears. Where one side has no volume, the other bears it all."""
    if generation_mwh <= 0:
        return Decimal(0)
    if load_mwh <= 0:
        return Decimal(1)
    return asked


def _charge_eur_per_mwh(amount_eur: Decimal, volume_mwh: Decimal) -> Decimal:
    if volume_mwh <= 0:
        return half_up(ZERO, DECIMALS)
    return half_up(amount_eur / volume_mwh, DECIMALS)


def _volumes_mwh(lake: Lake, run: Run) -> dict[str, _Volumes]:
    """Give each party's generation and load. Where generation is not complete, it is the load plus the net export."""
    hourly, _ = billed_hours(lake, run.run)
    if hourly is None:
        return _volumes_from_grid_models(lake, run)
    volumes = {}
    for balance in hourly.balances:
        party = balance.tenure.party
        load_mwh = Decimal(int(balance.load.energy_wh.sum())) / MILLION
        if balance.generation.present[balance.member].all():
            generation_mwh = Decimal(int(balance.generation.energy_wh.sum())) / MILLION
        else:
            exchanges = [exchange for exchange in run.exchanges if exchange.party == party]
            generation_mwh = load_mwh + total(exchange.export_mwh - exchange.import_mwh for exchange in exchanges)
        volumes[party] = _Volumes(generation_mwh, load_mwh)
    return volumes


def _volumes_from_grid_models(lake: Lake, run: Run) -> dict[str, _Volumes]:
    entry = read_ledger(lake).find(run.run)
    lake_then = lake.until(entry.journal_entry)
    sums_mwh = GridInputs(lake_then, job_at(lake_then, entry), []).volumes_mwh()
    volumes = {}
    for party, (generation_mwh, load_mwh) in sums_mwh.items():
        volumes[party] = _Volumes(half_up(Decimal(generation_mwh), 3), half_up(Decimal(load_mwh), 3))
    return volumes
