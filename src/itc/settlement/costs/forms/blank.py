"""The workbook that a party fills in. Its sheets are rows of the config's own tables."""

import io
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import xlsxwriter

from itc.core.errors import Refusal
from itc.core.periods import Period
from itc.inputs.config.folder import Config
from itc.inputs.config.membership import Membership
from itc.inputs.config.tables import ASSETS, COST_RANGES, MONTHLY_COSTS
from itc.lake.disk import write_atomically

COSTS_SHEET, ASSETS_SHEET = "Costs", "Assets"
_MEANINGS = {
    "losses_mwh": "the losses of your horizontal network in the year, in MWh",
    "loss_price_eur_per_mwh": "what a MWh of losses costs you, in euros",
    "network_cost_eur": "the yearly cost of your horizontal network, in euros (not thousands)",
    "transit_losses_mwh": "the losses that transit causes in the year, in MWh; it can be negative",
}
_KEYS = ("year", "basis", "party")


def write_forms(config: Config, year: Period, basis: str, folder: Path, monthly: bool) -> list[Path]:
    book = config.settlement.rules(year.year).book
    if monthly and "monthly_costs" not in book.needs:
        raise Refusal(f"{book.name} takes yearly costs only. Leave out --monthly.")
    paths = {t.party: folder / f"costs-{year}-{basis}-{t.party}.xlsx" for t in Membership.of(config, year).members}
    if not paths:
        raise Refusal(f"No party is a member in {year}. See config/parties.csv.")
    if taken := [path for path in paths.values() if path.exists()]:
        raise Refusal(f"{taken[0]} exists, and may have been filled in. Choose another folder.")
    for party, path in paths.items():
        write_atomically(path, _form(config, year.year, basis, party, monthly))
    return list(paths.values())


def _form(config: Config, year: int, basis: str, party: str, monthly: bool) -> bytes:
    rulebook, data, key = config.settlement.rules(year).book, io.BytesIO(), [year, basis, party]
    name = next(row.name for row in config.parties_in(year) if row.party == party)
    last = config.cost_of(year - 1, "actual", party) or config.cost_of(year - 1, "forecast", party)
    lines = [f"{name}: {basis} costs for {year}. Fill in the yellow cells with plain numbers, and send this file back."]
    for cost in rulebook.costs:
        earlier = last and last.values[cost]
        lines.append(
            f"{cost}: {_MEANINGS[cost]}." + ("" if earlier is None else f" For {year - 1} it was {earlier:,f}.")
        )
    tenure = next(each for each in Membership.of(config, Period.of(year)).members if each.party == party)
    if len(tenure.hours) < len(Period.of(year).hours(config.timezone)):
        lines.append(
            "You are a member for a part of this year. A yearly figure must be that of a whole year: it is scaled "
            "down to your time as a member."
        )
    lines += [
        "A month's row is for that month alone. The row without a month counts for those that you leave empty."
    ] * monthly
    with xlsxwriter.Workbook(data, {"in_memory": True, "strings_to_formulas": False, "strings_to_urls": False}) as book:
        months: list[list[Any]] = [[month] for month in ("", *range(1, 13))] if monthly else [[]]
        costs = [cost for cost in rulebook.costs if not monthly or cost in MONTHLY_COSTS]
        _sheet(book, COSTS_SHEET, lines, [*_KEYS, *["month"] * monthly], costs, [[*key, *month] for month in months])
        if "assets" in rulebook.needs:
            listed = config.assets_of(year - 1, "actual", party) or config.assets_of(year - 1, "forecast", party)
            hints = [
                "Your horizontal network, in km or bays. Leave a row empty if you have none; copy one to add a "
                "merchant line."
            ]
            hints += [
                f"For {year - 1}: {row.asset}, {row.quantity:,f} at EUR {row.unit_cost_eur or 0:,f}." for row in listed
            ]
            _sheet(
                book,
                ASSETS_SHEET,
                hints,
                [*_KEYS, "asset"],
                ["quantity", "unit_cost_eur", "merchant"],
                [[*key, asset] for asset in ASSETS],
            )
    return data.getvalue()


def _sheet(
    book: Any, title: str, lines: list[str], keys: Sequence[str], blanks: Sequence[str], rows: list[list[Any]]
) -> None:
    sheet, top = book.add_worksheet(title), len(lines) + 1
    to_fill = book.add_format({"bg_color": "#fff6cc", "border": 1})
    sheet.write_column(0, 0, lines)
    sheet.write_row(top, 0, [*keys, *blanks], book.add_format({"bold": True, "bottom": 1}))
    sheet.set_column(0, len(keys) - 1, 15)
    sheet.set_column(len(keys), len(keys) + len(blanks), 26)
    for row, values in enumerate(rows, top + 1):
        sheet.write_row(row, 0, values)
        sheet.write_row(row, len(keys), [None] * len(blanks), to_fill)
    for column, name in enumerate(blanks, len(keys)):
        low, high = COST_RANGES.get(name, (0, 1e9))
        allowed = {"validate": "decimal", "criteria": "between", "minimum": low, "maximum": high}
        sheet.data_validation(
            top + 1,
            column,
            top + len(rows),
            column,
            {"validate": "list", "source": ["yes", "no"]} if name == "merchant" else allowed,
        )
