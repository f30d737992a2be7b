"""The costs and assets that a run needs, checked against its rulebook."""

from collections.abc import Mapping, Sequence
from decimal import Decimal

from itc.core.choices import Basis
from itc.core.errors import Faults, Refusal
from itc.inputs.config.folder import Config
from itc.inputs.config.rulebooks import Requirement, Rulebook
from itc.inputs.config.tables import LOSS_PRICE, TRANSIT_LOSSES, Asset, Cost, Party
from itc.rules.terms import AssetLine

_LISTED_SINGLY = 5


def require_any_costs(config: Config, rulebook: Rulebook, year: int, basis: Basis, parties: Sequence[Party]) -> None:
    """Refuse in one line if many parties all lack their costs, so that there is not a line for each of them."""
    if len(parties) <= _LISTED_SINGLY:
        return
    if any(cost.year == year and cost.basis == basis for cost in (*config.costs, *config.monthly_costs)):
        return
    wanted = " and ".join(rulebook.costs)
    if Requirement.ASSETS in rulebook.needs:
        wanted += ", and their rows in config/assets.csv"
    raise Refusal(
        f"config/costs.csv has no row {year},{basis},{parties[0].party}, nor one for any of the other "
        f"{len(parties) - 1} parties. Add them, with {wanted}."
    )


def member_costs(
    row: Cost | None, key: str, rulebook: Rulebook, from_lake: Mapping[str, Decimal], faults: Faults
) -> dict[str, Decimal]:
    """Collect the costs that the rulebook needs of one member, and add a fault if any is missing.

    `key` is the row's year, basis and party. What the config gives wins over what the lake gives.
    """
    values = dict(from_lake)
    if row:
        values |= {name: value for name, value in row.values.items() if value is not None}
    missing = [name for name in rulebook.costs if name not in values]
    if missing and row:
        mend = "Fill it in"
        if LOSS_PRICE in missing:
            mend += ", or ingest day-ahead prices for the loss price"
        if TRANSIT_LOSSES in missing:
            mend += ", or `itc grid ingest` a model for the transit losses"
        faults.add(f"{row.place}: {rulebook.name} needs {' and '.join(missing)} for {row.party}. {mend}.")
    elif missing:
        faults.add(f"config/costs.csv has no row {key}. Add it, with {' and '.join(missing)}.")
    return {name: values[name] for name in rulebook.costs if name in values}


def member_assets(
    config: Config, rulebook: Rulebook, year: int, basis: Basis, party: Party, faults: Faults
) -> list[AssetLine]:
    """List a member's assets with their unit costs. What is missing or out of range is added to `faults`."""
    rows = config.assets_of(year, basis, party.party)
    if not rows:
        faults.add(
            f"config/assets.csv has no row {year},{basis},{party.party}. "
            "List its horizontal network; a party with none needs one row with quantity 0."
        )
    elif not party.cost_group:
        faults.add(f"{party.place}: {rulebook.name} needs the cost_group of {party.party}. Write low or high.")
        return []
    return _priced(rows, rulebook, party.cost_group, faults)


def asset_lines(config: Config, year: int, basis: Basis, party: str) -> list[AssetLine]:
    """List a party's assets of any year, to compare with. Their faults are left to that year's runs."""
    rows = config.assets_of(year, basis, party)
    if not rows:
        return []
    cost_groups = {row.party: row.cost_group for row in config.parties_in(year)}
    # The costs that the rulebook fixes, and that may be left empty, are the same in both groups.
    return _priced(rows, config.settlement.rules(year).rulebook, cost_groups.get(party) or "low", Faults())


def _priced(rows: list[Asset], rulebook: Rulebook, cost_group: str, faults: Faults) -> list[AssetLine]:
    """Give each row its unit cost, and sort the lines, so that the order in assets.csv does not matter."""
    lines = []
    for row in rows:
        line = AssetLine(
            party=row.party,
            asset=row.asset,
            quantity=row.quantity,
            unit_cost_eur=_unit_cost_eur(row, rulebook, cost_group, faults),
            merchant=row.merchant,
        )
        lines.append(line)
    return sorted(lines, key=lambda line: (line.asset, line.merchant, line.unit_cost_eur, line.quantity))


def _unit_cost_eur(row: Asset, rulebook: Rulebook, cost_group: str, faults: Faults) -> Decimal:
    """Take a row's unit cost, or the rulebook's fixed one if it is empty. One out of range is added to `faults`."""
    ranges = rulebook.unit_costs.value(row.year) if rulebook.unit_costs else None
    if not (ranges and rulebook.unit_costs) or row.merchant or not row.quantity:
        return row.unit_cost_eur or Decimal(0)
    low, high = ranges[row.asset][cost_group]
    if row.unit_cost_eur is None and low == high:
        return low
    if row.unit_cost_eur is None or not low <= row.unit_cost_eur <= high:
        allowed = f"be {low:,}" if low == high else f"lie from {low:,} to {high:,} in the cost group '{cost_group}'"
        given = "empty" if row.unit_cost_eur is None else f"{row.unit_cost_eur:,}"
        faults.add(
            f"{row.place}: the unit cost of {row.asset} for {row.party} is {given}, "
            f"but must {allowed} (clause {rulebook.unit_costs.clause}). Correct it."
        )
    return row.unit_cost_eur or Decimal(0)
