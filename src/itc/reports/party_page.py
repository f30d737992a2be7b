"""The page of one party."""

from collections.abc import Iterator

from itc.core.checks import Audience
from itc.core.choices import RunKind
from itc.core.money import total
from itc.core.pages.content import Block, Section, amounts_table, beside, bullets, heading, paragraph, section, table
from itc.core.pages.wording import fixed, trimmed
from itc.reports.dossier import Dossier
from itc.reports.payment_pages import dispute_list
from itc.rules.months import month_rows
from itc.rules.results import Account


def party_sections(dossier: Dossier) -> Iterator[Section]:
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
    """Of this party alone: of the others, there are only totals."""
    accounts = [account for account in dossier.run.accounts if account.party == party]
    return [
        *(block for account in accounts for block in _calculation(dossier, account)),
        beside(
            _titled("Assets of the horizontal network", _assets(dossier, party))
            + _titled("Issued before, EUR", _earlier(dossier, party)),
            _titled("Borders", _borders(dossier, party))
            + _titled("Use of networks, equivalent km", _use(dossier, party)),
        ),
        *_titled("Months, each with its own key", _months(accounts)),
        *_titled("Losses and prices by month", _monthly_costs(dossier, party)),
        *_titled("Warnings", bullets(own_warnings(dossier, party))),
    ]


def _titled(title: str, block: Block | None) -> list[Block]:
    return [heading(title), block] if block else []


def _calculation(dossier: Dossier, account: Account) -> list[Block]:
    areas = next((member.areas for member in dossier.run.terms.members if member.party == account.party), [])
    role = f"areas {', '.join(areas)}" if account.is_member else "no member of it in this period"
    rows = [
        [line.clause, line.label, "\n".join(filter(None, (line.formula, line.numbers))), line.result, line.unit]
        for line in dossier.workings.lines(account)
    ]
    calculation = table(["Clause", "Step", "Calculation", "Result", ""], rows, "llwrl", strong_last=True)
    return _titled(f"Calculation in fund {account.scheme} (Member State {account.member_state}; {role})", calculation)


def _months(accounts: list[Account]) -> Block | None:
    columns = {"month": "Month", "transit_key": "Key", "infrastructure_eur": "Infrastructure", "losses_eur": "Losses"}
    columns |= {"perimeter_eur": "Perimeter fee", "contribution_eur": "Contribution"}
    return amounts_table([row for account in accounts for row in month_rows(account)], columns)


def _monthly_costs(dossier: Dossier, party: str) -> Block | None:
    rows = (
        [
            cost.month,
            *(
                "as for the year" if v is None else trimmed(v, 9)
                for v in (cost.transit_losses_mwh, cost.loss_price_eur_per_mwh)
            ),
        ]
        for cost in dossier.run.terms.monthly_costs
        if cost.party == party
    )
    return table(["Month", "Transit losses, MWh", "Price, EUR/MWh"], rows, "wrr")


def _assets(dossier: Dossier, party: str) -> Block | None:
    """Annex A asks for the list with the forecast and the final calculation."""
    lines = [
        line for line in dossier.run.terms.assets if line.party == party and dossier.run.kind != RunKind.PROVISIONAL
    ]
    rows = [
        [
            line.asset,
            f"{trimmed(line.quantity, 9)} {'bays' if line.asset.startswith('bay') else 'km'}",
            fixed(line.unit_cost_eur),
            "merchant" if line.merchant else fixed(line.quantity * line.unit_cost_eur),
        ]
        for line in lines
    ]
    return table(["Asset", "Quantity", "Unit cost", "Value, EUR"], rows, "wrrr")


def _borders(dossier: Dossier, party: str) -> Block | None:
    rows = [
        exchange.model_dump()
        | {"role": "party" if exchange.neighbour_is_party else "fee border" if exchange.is_fee else "perimeter"}
        for exchange in dossier.run.exchanges
        if exchange.party == party
    ]
    return amounts_table(
        rows, {"neighbour": "Neighbour", "role": "", "export_mwh": "Exports, MWh", "import_mwh": "Imports, MWh"}
    )


def _use(dossier: Dossier, party: str) -> Block | None:
    km = {(row.owner, row.user): row.line_km for row in dossier.run.terms.grid_use}
    others = sorted({one for pair in km if party in pair for one in pair} - {party})
    rows = ([other, fixed(km.get((party, other), 0), 3), fixed(km.get((other, party), 0), 3)] for other in others)
    return table(["Other party", "It uses of ours", "We use of its"], rows, "wrr")


def _earlier(dossier: Dossier, party: str) -> Block | None:
    cells = [
        [entry.run.removeprefix("provisional-"), fixed(total(p.due_eur for p in entry.postings if p.party == party))]
        for entry in dossier.earlier
        if any(posting.party == party for posting in entry.postings)
    ]
    # Two runs to a row keep a year of months short.
    height = -(-len(cells) // 2)
    cells += [["", ""]] * (height * 2 - len(cells))
    return table(
        ["Run", "Due"] * 2, ([text for cell in cells[n::height] for text in cell] for n in range(height)), "wr" * 2
    )
