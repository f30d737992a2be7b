"""CEER's last step: each country's net amount, passed into its charges on generation and on load."""

from decimal import Decimal

from itc.core.aliases import Row
from itc.core.errors import Refusal
from itc.core.money import ZERO, half_up, total
from itc.core.readings import MILLION
from itc.lake.store import Lake
from itc.ledger.runs import Run
from itc.settlement.billed import billed_hours
from itc.settlement.grid.inputs import GridInputs
from itc.settlement.stored_runs import book_of, job_at, load_run

DECIMALS = 4


def tariffs(lake: Lake, name: str, generation_share: Decimal) -> Row:
    """A positive charge is added to the tariff. A forecast's charges are checked against its year's clearing."""
    if not 0 <= generation_share <= 1:
        raise Refusal(f"The generation's share must lie between 0 and 1, and is {generation_share}.")
    book = book_of(lake)
    run = load_run(lake, book.find(name).run)
    final = book.latest("final", run.period) if run.kind == "forecast" else None
    actual = load_run(lake, final.run) if final else run
    planned = _volumes_mwh(lake, run)
    measured, owed = (
        _volumes_mwh(lake, actual) if final else planned,
        {row["party"]: row["net_eur"] for row in actual.parties},
    )
    rows = []
    for row in (row for row in run.parties if row["party"] in planned):
        party, (generation_mwh, load_mwh) = row["party"], planned[row["party"]]
        # Where one side has no volume, the other bears it all.
        share = generation_share if generation_mwh > 0 < load_mwh else Decimal(generation_mwh > 0)
        rates = [
            half_up(-row["net_eur"] * part / mwh if mwh > 0 else ZERO, DECIMALS)
            for part, mwh in ((share, generation_mwh), (1 - share, load_mwh))
        ]
        collected_eur = total(
            half_up(rate * mwh) for rate, mwh in zip(rates, measured.get(party, (ZERO, ZERO)), strict=True)
        )
        rows.append(
            {
                "party": party,
                "net_eur": row["net_eur"],
                "generation_mwh": float(generation_mwh),
                "load_mwh": float(load_mwh),
            }
            | {
                "generation_charge_eur_per_mwh": rates[0],
                "load_charge_eur_per_mwh": rates[1],
                "collected_eur": collected_eur,
            }
            | {"actual_net_eur": owed.get(party, ZERO), "left_over_eur": collected_eur + owed.get(party, ZERO)}
        )
    return {"run": run.run, "checked_against": actual.run, "generation_share": generation_share, "parties": rows}


def _volumes_mwh(lake: Lake, run: Run) -> dict[str, tuple[Decimal, Decimal]]:
    """Generation and load. Where generation is not complete, it is the load plus the net export."""
    if (data := billed_hours(lake, run.run)[0]) is None:
        entry = book_of(lake).find(run.run)
        then = lake.until(entry.journal_entry)
        sums = GridInputs(then, job_at(then, entry), []).volumes_mwh()
        return {
            party: (half_up(Decimal(output), 3), half_up(Decimal(load), 3)) for party, (output, load) in sums.items()
        }
    volumes = {}
    for balance in data.balances:
        party, load_mwh = balance.tenure.party, Decimal(int(balance.load.energy_wh.sum())) / MILLION
        derived_mwh = load_mwh + total(e.export_mwh - e.import_mwh for e in run.exchanges if e.party == party)
        is_whole = balance.generation.present[balance.member].all()
        volumes[party] = (
            Decimal(int(balance.generation.energy_wh.sum())) / MILLION if is_whole else derived_mwh,
            load_mwh,
        )
    return volumes
