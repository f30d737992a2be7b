from datetime import date
from decimal import Decimal

import pytest

from itc import Workspace
from itc.core.periods import Period
from itc.inputs.config.rulebooks import load_rulebook, rulebook_names
from support import PARTIES, chain, configure, edit, refusal

COSTS = "year,basis,party,losses_mwh,loss_price_eur_per_mwh\n"
ASSETS = "year,basis,party,asset,quantity,unit_cost_eur,merchant\n"


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("settlement.yaml", "rulebok: ec2005", "line 1: unknown key 'rulebok'. Did you mean 'rulebook'?"),
        ("settlement.yaml", "\nrulebook: ec205", "line 2: Unknown rulebook 'ec205'. Did you mean 'ec2005'?"),
        ("settlement.yaml", "options:\n  neting: none", "line 2: unknown option 'neting'. Did you mean 'netting'?"),
        ("settlement.yaml", "options:\n  gaps: fill", "Choose one of: estimate, zero, refuse"),
        ("settlement.yaml", "options:\n  max_estimated_share: 5", "from 0 to 1"),
        ("settlement.yaml", "gaps: zero", "Indent it under `options:`"),
        ("settlement.yaml", "timezone: Europe/Brussel", "Did you mean 'Europe/Brussels'?"),
        ("settlement.yaml", "timezone: Asia/Kolkata", "whole UTC hour"),
        ("settlement.yaml", "timezone: UTC\ntimezone: UTC", "line 2: 'timezone' stands twice"),
        ("settlement.yaml", "years:\n  2024-03:\n    rulebook: eu838", "is not a year"),
        ("settlement.yaml", "options: [a", "line 1"),
        ("parties.csv", PARTIES + "CH,,CH,C,high,CH,,", "parties.csv, line 2: scheme 'C' is not known"),
        ("parties.csv", PARTIES + "CH,,CH,A,high,ZZ,,", "line 2: unknown area 'ZZ'"),
        ("parties.csv", PARTIES + "CH,,CH,A,high,CH,2025-02-30,", "from '2025-02-30' is not a day"),
        ("parties.csv", PARTIES + "CH,,CH,A,high,CH,01/07/2025,", "day or the month first"),
        ("parties.csv", PARTIES + "CH,,CH,A,high,CH,2025-02-01,2025-01-01", "lies before from"),
        ("parties.csv", PARTIES + "CH,,,,,CH,,\nCH,,,,,FR,,", "line 3: CH is already listed"),
        ("parties.csv", PARTIES + "DK,,,,,DK,,\nW,,,,,DK1,,", "line 3: DK1 overlaps DK"),
        ("parties.csv", PARTIES + "../x,,,,,CH,,", "is no code"),
        ("parties.csv", "party,name,areas,untill\nCH,,CH,", "Did you mean 'until'?"),
        ("costs.csv", COSTS + "2025,actual,CH,lots,1", "costs.csv, line 2: losses_mwh 'lots' is not a number"),
        ("costs.csv", COSTS + "2025,actual,CH,-1,1", "must lie between 0"),
        ("costs.csv", COSTS + "2025,final,CH,1,1", "basis 'final' is not known"),
        ("costs.csv", COSTS + "2025,actual,CH,1,1\n2025,actual,ch,2,2", "line 3: 2025 actual CH is already given"),
        ("costs.csv", COSTS + "2025,actual,CH,1,80,5", "6 cells, but the header has 5"),
        ("costs.csv", COSTS.replace(",", ";") + "2025;actual;CH;1.234;80", "1.234 can mean 1.234 or 1234"),
        ("assets.csv", ASSETS + "2025,actual,CH,line_380_dubble,1,1,no", "Did you mean 'line_380_double'?"),
        ("assets.csv", ASSETS + "2025,actual,CH,cable_380,,1,no", "a missing value is not taken as 0"),
        ("assets.csv", ASSETS + "2025,actual,CH,cable_380,1,1,maybe", "must be yes or no"),
        ("borders.csv", "from,to,non_market_share\nCH,FR,25", "must lie between 0 and 1"),
        ("borders.csv", "from,to\nCH,FR\nCH,FR", "line 3: this border is already listed"),
        ("borders.csv", "nonsense", "no header found"),
    ],
)
def test_a_fault_is_named_with_file_and_line(workspace, name, content, message):
    configure(workspace, name, content)
    text = refusal(workspace.config)
    assert message in text
    assert f"config/{name}" in text


def test_all_faults_are_listed_at_once(workspace):
    configure(workspace, "settlement.yaml", "rulebok: x\noptions:\n  gaps: x")
    configure(workspace, "costs.csv", COSTS + "x,actual,CH,1,1\n2025,actual,CH,y,1")
    assert len(refusal(workspace.config).splitlines()) == 4


def test_tables_as_a_european_spreadsheet_saves_them(workspace):
    text = "Costs 2025;;\r\n\r\n Year ;BASIS;Party;Losses [MWh];loss_price_eur_per_mwh\r\n"
    text += "2025;Actual; ch ;1.234,5;80,25\r\n;;;;\r\n"
    configure(workspace, "costs.csv", text.encode("utf-16"))
    configure(workspace, "parties.csv", "party;name;areas;from\nAT;Österreich;at;01.07.2025\n".encode("cp1252"))
    config = workspace.config()
    assert config.costs[0].values["losses_mwh"] == Decimal("1234.5")
    assert config.costs[0].values["loss_price_eur_per_mwh"] == Decimal("80.25")
    assert (config.parties[0].name, config.parties[0].first_day) == ("Österreich", date(2025, 7, 1))


@pytest.mark.parametrize("name", rulebook_names())
def test_init_writes_a_europe_that_loads(tmp_path, name):
    config = Workspace.init(tmp_path, name).config()
    assert config.settlement.rulebook == name
    assert len(config.parties) == 34 + (config.settlement.rulebook == "eu838")
    assert {party.party for party in config.parties} <= {
        end for b in config.borders for end in (b.from_area, b.to_area)
    }
    assert "already exists" in refusal(Workspace.init, tmp_path)


@pytest.mark.parametrize("name", rulebook_names())
def test_every_legal_number_has_a_date_a_unit_and_a_clause(name):
    for parameter in load_rulebook(name).parameters.values():
        assert parameter.clause and parameter.unit and (parameter.since or parameter.only_in)


@pytest.mark.parametrize(("cost", "allowed"), [(349999, False), (350000, True), (600000, True), (600001, False)])
def test_unit_costs_must_lie_in_their_range_bounds_included(tmp_path, cost, allowed):
    workspace = chain(tmp_path)
    edit(workspace, "assets.csv", "2025,actual,CH,bay_380_220,0,2000000", f"2025,actual,CH,line_380_double,1,{cost}")
    if allowed:
        assert workspace.clear(2025).run.accounts[0].workings["asset_value_eur"] == cost
    else:
        text = refusal(workspace.clear, 2025)
        assert "assets.csv, line 5" in text
        assert "from 350,000 to 600,000" in text


def test_a_departure_from_the_drafts_lists_is_a_warning(tmp_path):
    workspace = chain(tmp_path)
    edit(workspace, "parties.csv", "IT,A,high", "IT,B,low")
    (finding,) = (finding for finding in workspace.validate("2025-01").findings if finding.check == "config")
    assert finding.severity == "warning"
    assert "in another scheme: IT; in another cost group: IT" in finding.message


@pytest.mark.parametrize(
    ("period", "hours"), [("2024-03", 743), ("2024-10", 745), ("2024", 8784), ("2023-11..2024-10", 8784)]
)
def test_periods_have_their_real_hours(period, hours):
    assert len(Period.parse(period).hours("Europe/Brussels")) == hours
    assert str(Period.parse(period)) == period


@pytest.mark.parametrize("text", ["2024-13", "24", "2024-05..2024-01", "", "0001", "2024..2025..2026"])
def test_impossible_periods_are_refused(text):
    assert refusal(Period.parse, text)
