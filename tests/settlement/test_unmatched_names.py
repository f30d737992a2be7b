"""A name in the config that matches nothing draws a warning. All data is invented."""

import shutil

import pytest

from itc import Workspace
from support import chain, configure, edit, settings, steady, supply

EU838 = {"rulebook": "eu838", "schedules": "physical", "perimeter_fee_eur_per_mwh": 1}
BORDERS = "from,to,since,non_market_share\nFR,CH,,\nCH,IT,,\nFR,GB,,\n"


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    workspace = chain(tmp_path_factory.mktemp("names") / "workspace", **EU838)
    supply(workspace, steady({"FR,GB": 100}), "perimeter.csv")
    workspace.validate("2025-01")
    return workspace


@pytest.fixture
def workspace(original, tmp_path):
    return Workspace(shutil.copytree(original.path, tmp_path / "workspace"))


def warnings_of(workspace):
    """The warnings about the config, which `settle` and `validate` must agree on."""
    of_the_run = [notice.text for notice in workspace.settle("2025-01").run.warnings if notice.check == "config"]
    assert of_the_run == [f.message for f in workspace.validate("2025-01").findings if f.check == "config"]
    return [text for text in of_the_run if not text.startswith("Physical flows stand in")]


def test_names_that_match_draw_no_warning(workspace):
    extra = "gaps_by_border:\n  UK-FR: zero\n  FR-IE: zero\nyears:\n  2029:\n    options: {netting: none}\n"
    settings(workspace, extra=extra, no_fee_countries="GB", **EU838)
    configure(workspace, "borders.csv", BORDERS + "FR,IE,2027-01-01,\nMD,UA,,\n")
    configure(workspace, "costs-copy.csv", "")
    assert warnings_of(workspace) == []


@pytest.mark.parametrize(
    ("extra", "expected"),
    [
        ("gaps_by_border:\n  FR-GR: zero\n", "FR-GR under gaps_by_border is no border of this run"),
        ("gaps_by_border:\n  FR-GR: zero\n", "Did you mean 'FR-GB'?"),
        ("years:\n  2025:\n    gaps_by_border: {CH-SI: zero}\n", "CH-SI under gaps_by_border"),
        ("gaps_by_border:\n  FR-GB: zero\n  UK-FR: refuse\n", "FR-GB stands twice"),
        ("  no_fee_countries: GR\n", "GR under no_fee_countries is no perimeter country"),
        ("  no_fee_countries: CH\n", "CH under no_fee_countries is no perimeter country"),
        ("years:\n  2052:\n    options: {netting: none}\n", "2052 is far from every other year"),
    ],
)
def test_names_in_the_settlement_file(workspace, extra, expected):
    settings(workspace, extra=extra, **EU838)
    (text,) = warnings_of(workspace)
    assert expected in text


@pytest.mark.parametrize(
    ("name", "content", "expected"),
    [
        ("borders.csv", BORDERS + "CZ,SI,,\n", "no party lies on either side of CZ-SI"),
        ("borders.csv", BORDERS.replace("GB,,", "GB,,0.5"), "non_market_share has no effect"),
        ("border.csv", BORDERS, "config/border.csv is not read"),
        ("acounts.csv", "", "save it as accounts.csv"),
        ("expectations.yml", "", "save it as expectations.yaml"),
        ("layout/ours.yaml", "", "config/layout is not read"),
        ("layouts/ours.yaml.txt", "", "config/layouts/ours.yaml.txt is not read"),
    ],
)
def test_names_of_borders_and_files(workspace, name, content, expected):
    configure(workspace, name, content)
    (text,) = warnings_of(workspace)
    assert expected in text


@pytest.mark.parametrize(
    ("row", "expected"),
    [
        ("2025,forecast,HC,1,73,100\n", "HC is not in parties.csv"),
        ("2052,forecast,CH,1,73,100\n", "2052 is far from every other year"),
    ],
)
def test_names_in_a_months_costs(workspace, row, expected):
    yearly = "".join(f"2025,forecast,{party},,876,100\n" for party in ("CH", "FR", "IT"))
    configure(
        workspace, "costs.csv", "year,basis,party,month,transit_losses_mwh,loss_price_eur_per_mwh\n" + yearly + row
    )
    (text,) = warnings_of(workspace)
    assert expected in text


def test_a_misspelt_member_state(workspace):
    edit(workspace, "parties.csv", "FR grid,FR", "FR grid,Frnace")
    (text,) = warnings_of(workspace)
    assert "'Frnace' is no known country" in text
