"""Someone else's table is read in its own units, or refused. All figures are invented."""

import io
from decimal import Decimal
from types import SimpleNamespace

import openpyxl
import pytest

from itc.inputs.parsing.party_tables import read_party_table
from itc.inputs.party_names import party_finder
from support import refusal

PARTY_OF = party_finder(
    SimpleNamespace(party=code, name=f"{code} grid", areas=[code]) for code in ("CH", "DE", "GB", "NL")
)
PRICE = "loss_price_eur_per_mwh"


def figures(content):
    table = read_party_table("t", content if isinstance(content, bytes) else content.encode(), PARTY_OF, 2023)
    return {party: {name: figure.value for name, figure in own.items()} for party, own in table.figures.items()}


@pytest.mark.parametrize(
    ("heading", "quantity", "value"),
    [
        ("Loss price (EUR/kWh)", PRICE, 2000),
        ("Value of losses (€/kWh)", PRICE, 2000),
        ("Loss price (ct/kWh)", PRICE, 20),
        ("Price (c€/kWh)", PRICE, 20),
        ("Loss price (kEUR/GWh)", PRICE, 2),
        ("Transit losses (thousand MWh)", "transit_losses_mwh", 2000),
        ("Transit losses (1000 MWh)", "transit_losses_mwh", 2000),
        ("Losses (Mio. kWh)", "losses_mwh", 2000),
        ("Net (Tsd. EUR)", "net_eur", 2000),
        ("Net (EUR '000)", "net_eur", 2000),
        ("Net (Mrd. EUR)", "net_eur", 2 * 10**9),
        ("Net (10^6 EUR)", "net_eur", 2 * 10**6),
        ("Net (milj. EUR)", "net_eur", 2 * 10**6),
        ("Net 2023 (M€)", "net_eur", 2 * 10**6),
        ("Total compensation (EUR)", "claim_eur", 2),
        ("Total contribution (EUR)", "contribution_eur", 2),
        ("Total (EUR)", "net_eur", 2),
    ],
)
def test_a_heading_gives_the_quantity_and_its_unit(heading, quantity, value):
    assert figures(f"Party,{heading}\nCH,2\n") == {"CH": {quantity: value}}


@pytest.mark.parametrize(
    ("text", "says"),
    [
        ("Amounts in million NOK\nParty,Net\nCH,2\n", "is in NOK"),
        ("Prices in CHF/MWh\nParty,Price\nCH,2\n", "is in CHF"),
        ("Party,Net (million),Currency\nCH,2,CHF\n", "is in CHF"),
        ("Party,Net (Mio. Fr.)\nCH,2\n", "is in FR. Convert"),
        ("Party,Net (mln zł)\nCH,2\n", "Convert it"),
        ("ITC 2023 (fund: EUR 1240 million)\nParty,Net\nCH,2\n", "states no unit"),
    ],
)
def test_another_currency_or_no_unit_is_refused(text, says):
    assert says in refusal(figures, text)


@pytest.mark.parametrize("first", ["Albania,n/a", "Total,0", "APG,1.5"])
def test_the_first_row_need_not_be_a_partys_figures(first):
    text = f"Table 3: ITC 2023 in EUR million\nParty,Net\n{first}\nCH - Swissgrid,2\nThe Netherlands,-2\n"
    assert figures(text) == {"CH": {"net_eur": 2_000_000}, "NL": {"net_eur": -2_000_000}}


def test_parts_are_added_but_not_to_their_whole():
    rows = "Germany,100,90\n50Hertz,60,90\nGermany (Amprion),40,90\nGreat Britain,100,80\nNorthern Ireland,0,n/a\n"
    assert figures(f"Party,Losses (MWh),Price\n{rows}") == {
        "DE": {"losses_mwh": 100, PRICE: 90},
        "GB": {"losses_mwh": 100, PRICE: 80},
    }


@pytest.mark.parametrize("key", [0.765, 76.5])
def test_a_percentage_in_excel(key):
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["Party", "Key (%)"])
    book.active.append(["CH", key])
    book.save(file)
    assert figures(file.getvalue()) == {"CH": {"transit_key": Decimal("0.765")}}


def test_a_first_row_is_no_row_of_units_and_another_years_sheet_is_not_taken():
    assert figures("Party,Losses (GWh),Unit\nCH,2,GWh\nDE,3,GWh\n")["CH"] == {"losses_mwh": 2000}
    book, file = openpyxl.Workbook(), io.BytesIO()
    for year in ("2021", "2022"):
        sheet = book.create_sheet(year)
        sheet.append(["Party", "Net (EUR)"])
        sheet.append(["CH", 1])
    book.save(file)
    assert "none for 2023" in refusal(figures, file.getvalue())
