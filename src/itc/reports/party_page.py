"""The page of one party."""

import math
from collections.abc import Iterator
from decimal import Decimal
from itertools import zip_longest

from itc.core.checks import Audience
from itc.core.choices import RunKind
from itc.core.money import total
from itc.core.pages.content import Block, Section, amounts_table, beside, bullets, heading, paragraph, section, table
from itc.core.pages.wording import fixed, trimmed
from itc.reports.dossier import Dossier
from itc.reports.payment_pages import dispute_list
from itc.rules.months import month_rows
from itc.rules.results import Account

_MONTH_COLUMNS = {
    "month": "Month",
    "transit_key": "Key",
    "infrastructure_eur": "Infrastructure",
    "losses_eur": "Losses",
    "perimeter_eur": "Perimeter fee",
    "contribution_eur": "Contribution",
}
_BORDER_COLUMNS = {"neighbour": "Neighbour", "role": "", "export_mwh": "Exports, MWh", "import_mwh": "Imports, MWh"}


def party_sections(dossier: Dossier) -> Iterator[Section]:
    """Give a page for each party, for the document that has them all."""
    for row in dossier.run.parties:
        yield section(
            f"{row['party']}: {row['name']}",
            paragraph(dossier.verdict(row["name"], row["net_eur"], row["due_eur"]), strong=True),
            dispute_list(dossier, row["party"]),
            *calculation_blocks(dossier, row["party"]),
            new_page=True,
            anchor=row["party"],
        )


def own_warnings(dossier: Dossier, party: str) -> list[str]:
    """Give the warnings that a party may see. Of one that names the others' costs, it learns only of the doubt."""
    texts = []
    for warning in dossier.run.warnings:
        if party not in warning.parties:
            continue
        if warning.audience == Audience.ITS_PARTIES:
            texts.append(dossier.said(warning))
        elif warning.party_text:
            texts.append(warning.party_text)
    return texts


def calculation_blocks(dossier: Dossier, party: str) -> list[Block | None]:
    """Set the tables that show how a party's amount comes about. Of the other parties they give only totals."""
    accounts = [account for account in dossier.run.accounts if account.party == party]
    blocks: list[Block | None] = []
    for account in accounts:
        blocks += _calculation(dossier, account)
    left = _titled("Assets of the horizontal network", _assets(dossier, party))
    left += _titled("Issued before, EUR", _earlier(dossier, party))
    right = _titled("Borders", _borders(dossier, party))
    right += _titled("Use of networks, equivalent km", _use(dossier, party))
    blocks.append(beside(left, right))
    blocks += _titled("Months, each with its own key", _months(accounts))
    blocks += _titled("Losses and prices by month", _monthly_costs(dossier, party))
    blocks += _titled("Warnings", bullets(own_warnings(dossier, party)))
    return blocks


def _titled(title: str, block: Block | None) -> list[Block]:
    """Put a heading over a block. An empty block gets none."""
    return [heading(title), block] if block else []


def _calculation(dossier: Dossier, account: Account) -> list[Block]:
    """Set each step of one account, with its clause, its formula and its result."""
    areas = next((member.areas for member in dossier.run.terms.members if member.party == account.party), [])
    role = f"areas {', '.join(areas)}" if account.is_member else "no member of it in this period"
    rows = []
    for line in dossier.workings.lines(account):
        arithmetic = "\n".join(filter(None, (line.formula, line.numbers)))
        rows.append([line.clause, line.label, arithmetic, line.result, line.unit])
    calculation = table(["Clause", "Step", "Calculation", "Result", ""], rows, "llwrl", strong_last=True)
    return _titled(f"Calculation in fund {account.scheme} (Member State {account.member_state}; {role})", calculation)


def _months(accounts: list[Account]) -> Block | None:
    """Set the amounts of each month, for accounts that are calculated month by month."""
    rows = []
    for account in accounts:
        rows += month_rows(account)
    return amounts_table(rows, _MONTH_COLUMNS)


def _monthly_costs(dossier: Dossier, party: str) -> Block | None:
    """Set the losses and prices that a party has for single months."""
    rows = []
    for cost in dossier.run.terms.monthly_costs:
        if cost.party == party:
            losses = _monthly_figure(cost.transit_losses_mwh)
            price = _monthly_figure(cost.loss_price_eur_per_mwh)
            rows.append([cost.month, losses, price])
    return table(["Month", "Transit losses, MWh", "Price, EUR/MWh"], rows, "wrr")


def _monthly_figure(value: Decimal | None) -> str:
    if value is None:
        return "as for the year"
    return trimmed(value, 9)


def _assets(dossier: Dossier, party: str) -> Block | None:
    """List a party's assets. Annex A asks for the list with the forecast and the final calculation only."""
    if dossier.run.kind == RunKind.PROVISIONAL:
        return None
    rows = []
    for line in dossier.run.terms.assets:
        if line.party != party:
            continue
        unit = "bays" if line.asset.startswith("bay") else "km"
        value = "merchant" if line.merchant else fixed(line.quantity * line.unit_cost_eur)
        rows.append([line.asset, f"{trimmed(line.quantity, 9)} {unit}", fixed(line.unit_cost_eur), value])
    return table(["Asset", "Quantity", "Unit cost", "Value, EUR"], rows, "wrrr")


def _borders(dossier: Dossier, party: str) -> Block | None:
    """Set a party's exports to and imports from each neighbour."""
    rows = []
    for exchange in dossier.run.exchanges:
        if exchange.party != party:
            continue
        if exchange.neighbour_is_party:
            role = "party"
        elif exchange.is_fee:
            role = "fee border"
        else:
            role = "perimeter"
        rows.append(exchange.model_dump() | {"role": role})
    return amounts_table(rows, _BORDER_COLUMNS)


def _use(dossier: Dossier, party: str) -> Block | None:
    """Set how much of a party's network each other party uses, and the other way round."""
    used_by_other_km = {}
    used_of_other_km = {}
    for use in dossier.run.terms.grid_use:
        if use.owner == party:
            used_by_other_km[use.user] = use.line_km
        if use.user == party:
            used_of_other_km[use.owner] = use.line_km
    rows = []
    for other in sorted({*used_by_other_km, *used_of_other_km} - {party}):
        rows.append([other, fixed(used_by_other_km.get(other, 0), 3), fixed(used_of_other_km.get(other, 0), 3)])
    return table(["Other party", "It uses of ours", "We use of its"], rows, "wrr")


def _earlier(dossier: Dossier, party: str) -> Block | None:
    """Set what each earlier run made due for a party. Two runs to a row keep a year of months short."""
    runs = []
    for entry in dossier.earlier:
        due_eur = [posting.due_eur for posting in entry.postings if posting.party == party]
        if due_eur:
            runs.append([entry.run.removeprefix("provisional-"), fixed(total(due_eur))])
    height = math.ceil(len(runs) / 2)
    rows = []
    for left, right in zip_longest(runs[:height], runs[height:], fillvalue=["", ""]):
        rows.append([*left, *right])
    return table(["Run", "Due", "Run", "Due"], rows, "wrwr")
