"""The workbook that a party fills in. Its sheets are rows of the config's own tables."""

from collections.abc import Sequence
from pathlib import Path

from itc.core.choices import Basis
from itc.core.errors import Refusal
from itc.core.pages.workbook import Sheet, Style, Value, Workbook
from itc.core.periods import Period
from itc.inputs.config.folder import Config
from itc.inputs.config.membership import Membership
from itc.inputs.config.rulebooks import Requirement
from itc.inputs.config.tables import ASSETS, COST_RANGES, MONTHLY_COSTS
from itc.lake.disk import write_atomically

COSTS_SHEET = "Costs"
ASSETS_SHEET = "Assets"
_MEANINGS = {
    "losses_mwh": "the losses of your horizontal network in the year, in MWh",
    "loss_price_eur_per_mwh": "what a MWh of losses costs you, in euros",
    "network_cost_eur": "the yearly cost of your horizontal network, in euros (not thousands)",
    "transit_losses_mwh": "the losses that transit causes in the year, in MWh; it can be negative",
}
_KEYS = ("year", "basis", "party")
_KEY_WIDTH = 15
_BLANK_WIDTH = 26
_ASSET_RANGE = (0, 1e9)  # what a quantity or a unit cost may be
_TITLE = Style(bold=True, line_below=True)
_TO_FILL = Style(fill="#fff6cc", boxed=True)


def write_forms(config: Config, year: Period, basis: Basis, folder: Path, monthly: bool) -> list[Path]:
    """Write a blank form for each member into `folder`, and return the paths. No file is overwritten."""
    rulebook = config.settlement.rules(year.year).rulebook
    if monthly and Requirement.MONTHLY_COSTS not in rulebook.needs:
        raise Refusal(f"{rulebook.name} takes yearly costs only. Leave out --monthly.")
    members = Membership.of(config, year).members
    paths = {member.party: folder / f"costs-{year}-{basis}-{member.party}.xlsx" for member in members}
    if not paths:
        raise Refusal(f"No party is a member in {year}. See config/parties.csv.")
    taken = [path for path in paths.values() if path.exists()]
    if taken:
        raise Refusal(f"{taken[0]} exists, and may have been filled in. Choose another folder.")
    for party, path in paths.items():
        write_atomically(path, _form(config, year.year, basis, party, monthly))
    return list(paths.values())


def _form(config: Config, year: int, basis: Basis, party: str, monthly: bool) -> bytes:
    """Write the form of one party."""
    rulebook = config.settlement.rules(year).rulebook
    key: list[Value] = [year, basis.value, party]
    workbook = Workbook()

    costs = workbook.add_sheet(COSTS_SHEET)
    hints = _cost_hints(config, year, basis, party, monthly)
    if monthly:
        blanks = [cost for cost in rulebook.costs if cost in MONTHLY_COSTS]
        rows = [[*key, month] for month in (None, *range(1, 13))]
        _write_sheet(costs, hints, [*_KEYS, "month"], blanks, rows)
    else:
        _write_sheet(costs, hints, _KEYS, rulebook.costs, [key])

    if Requirement.ASSETS in rulebook.needs:
        assets = workbook.add_sheet(ASSETS_SHEET)
        hints = _asset_hints(config, year, party)
        rows = [[*key, asset] for asset in ASSETS]
        _write_sheet(assets, hints, [*_KEYS, "asset"], ["quantity", "unit_cost_eur", "merchant"], rows)
    return workbook.finish()


def _cost_hints(config: Config, year: int, basis: Basis, party: str, monthly: bool) -> list[str]:
    """Write the lines above the table of costs: what each column means, and what it was last year."""
    name = next(row.name for row in config.parties_in(year) if row.party == party)
    hints = [f"{name}: {basis} costs for {year}. Fill in the yellow cells with plain numbers, and send this file back."]
    last_year = config.cost_of(year - 1, Basis.ACTUAL, party) or config.cost_of(year - 1, Basis.FORECAST, party)
    for cost in config.settlement.rules(year).rulebook.costs:
        hint = f"{cost}: {_MEANINGS[cost]}."
        if last_year and last_year.values[cost] is not None:
            hint += f" For {year - 1} it was {last_year.values[cost]:,f}."
        hints.append(hint)
    period = Period.of(year)
    tenure = next(member for member in Membership.of(config, period).members if member.party == party)
    if len(tenure.hours) < len(period.hours(config.timezone)):
        hints.append(
            "You are a member for a part of this year. A yearly figure must be that of a whole year: it is scaled "
            "down to your time as a member."
        )
    if monthly:
        hints.append(
            "A month's row is for that month alone. The row without a month counts for those that you leave empty."
        )
    return hints


def _asset_hints(config: Config, year: int, party: str) -> list[str]:
    """Write the lines above the table of assets, with the party's assets of last year."""
    hints = [
        "Your horizontal network, in km or bays. Leave a row empty if you have none; copy one to add a merchant line."
    ]
    last_year = config.assets_of(year - 1, Basis.ACTUAL, party) or config.assets_of(year - 1, Basis.FORECAST, party)
    for line in last_year:
        hints.append(f"For {year - 1}: {line.asset}, {line.quantity:,f} at EUR {line.unit_cost_eur or 0:,f}.")
    return hints


def _write_sheet(
    sheet: Sheet, hints: list[str], keys: Sequence[str], blanks: Sequence[str], rows: list[list[Value]]
) -> None:
    """Write the hints, and below them a table. `rows` fills its columns `keys`, and the party fills `blanks`."""
    for row, hint in enumerate(hints):
        sheet.write(row, 0, hint)
    title_row = len(hints) + 1
    sheet.write_row(title_row, 0, [*keys, *blanks], _TITLE)
    sheet.set_width(0, len(keys) - 1, _KEY_WIDTH)
    sheet.set_width(len(keys), len(keys) + len(blanks), _BLANK_WIDTH)
    table_rows = range(title_row + 1, title_row + 1 + len(rows))
    for row, values in zip(table_rows, rows, strict=True):
        sheet.write_row(row, 0, values)
        sheet.write_row(row, len(keys), [None] * len(blanks), _TO_FILL)
    for column, name in enumerate(blanks, len(keys)):
        if name == "merchant":
            sheet.allow_words(table_rows, column, ["yes", "no"])
        else:
            low, high = COST_RANGES.get(name, _ASSET_RANGE)
            sheet.allow_numbers(table_rows, column, low, high)
