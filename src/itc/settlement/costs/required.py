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
    """One line in place of one for each of many parties."""
    if len(parties) > _LISTED_SINGLY and not any(
        (cost.year, cost.basis) == (year, basis) for cost in (*config.costs, *config.monthly_costs)
    ):
        raise Refusal(
            f"config/costs.csv has no row {year},{basis},{parties[0].party}, nor one for any of the other "
            f"{len(parties) - 1} parties. Add them, with {' and '.join(rulebook.costs)}"
            f"{', and their rows in config/assets.csv' * (Requirement.ASSETS in rulebook.needs)}."
        )


def member_costs(
    row: Cost | None, key: str, rulebook: Rulebook, from_lake: Mapping[str, Decimal], faults: Faults
) -> dict[str, Decimal]:
    """`key` is the row's year, basis and party. What the config gives wins over what the lake gives."""
    given = {name: value for name, value in (row.values if row else {}).items() if value is not None}
    values = {**from_lake, **given}
    if missing := [name for name in rulebook.costs if name not in values]:
        otherwise = ", or ingest day-ahead prices for the loss price" * (LOSS_PRICE in missing)
        otherwise += ", or `itc grid ingest` a model for the transit losses" * (TRANSIT_LOSSES in missing)
        if row:
            faults.add(
                f"{row.place}: {rulebook.name} needs {' and '.join(missing)} for {row.party}. Fill it in{otherwise}."
            )
        else:
            faults.add(f"config/costs.csv has no row {key}. Add it, with {' and '.join(missing)}.")
    return {name: values[name] for name in rulebook.costs if name in values}


def member_assets(
    config: Config, rulebook: Rulebook, year: int, basis: Basis, party: Party, faults: Faults
) -> list[AssetLine]:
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
    lines = [
        AssetLine(
            party=row.party,
            asset=row.asset,
            quantity=row.quantity,
            unit_cost_eur=_unit_cost(row, rulebook, cost_group, faults),
            merchant=row.merchant,
        )
        for row in rows
    ]
    return sorted(lines, key=lambda line: (line.asset, line.merchant, line.unit_cost_eur, line.quantity))


def _unit_cost(row: Asset, rulebook: Rulebook, cost_group: str, faults: Faults) -> Decimal:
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
