"""A run against someone else's table. All data is invented."""

import pytest

import itc as api
from support import chain, itc, refusal, steady, supply, write


@pytest.fixture(scope="module")
def cleared(tmp_path_factory):
    """200 MW pass through CH, and 50 MW run back on both borders. Each party's losses are 876 MWh at EUR 100."""
    workspace = chain(tmp_path_factory.mktemp("w"), rulebook="eu838", schedules="physical", perimeter_fee_eur_per_mwh=0)
    supply(workspace, steady({"CH,FR": 50, "IT,CH": 50}))
    workspace.clear(2025)
    return workspace


def reconciled(workspace, text, **flags):
    return workspace.reconcile("final-2025", write(workspace.path / "theirs.csv", text), **flags)


@pytest.mark.slow
def test_figures_agree_within_their_own_rounding(cleared):
    found = reconciled(
        cleared,
        "Amounts in EUR million\nTSO,Net position,Contribution\nCH grid,100.1,0\nFrance,(50.0),-50.13\nAtlantis,1,1\n",
    )
    assert (found.compared, found.differences, found.unknown, found.missing) == (4, [], ["Atlantis"], ["IT"])
    assert "its sign is turned" in found.notes[0]


@pytest.mark.slow
def test_a_difference_is_traced_to_its_price_and_the_largest_comes_first(cleared):
    head = "party,transit_losses_mwh,loss_price_eur_per_mwh,losses_eur\n"
    found = reconciled(cleared, head + "CH,876,101,88476\nFR,1752,100,175200\n")
    assert [(d.party, d.difference, d.cause) for d in found.differences[:2]] == [
        ("FR", 87_600, "transit losses +100.00 %"),
        ("CH", 876, "loss price +1.00 %"),
    ]
    assert not any(trial.closes for trial in found.options)


@pytest.mark.slow
def test_another_netting_closes_a_difference_in_a_run_and_in_its_bundle(cleared, tmp_path):
    table = write(tmp_path / "t.csv", "Party,Transit\n,GWh\nCH,2190.0\n")
    cleared.export_bundle("final-2025", tmp_path / "b.zip")
    for found in (cleared.reconcile("final-2025", table), api.reconcile(tmp_path / "b.zip", table)):
        assert (found.differences[0].closed_by, found.options[0]) == ("netting: none", ("netting: none", 0, True))
    assert "`netting: none` would close" in itc("reconcile", "final-2025", table, workspace=cleared).out


@pytest.mark.parametrize(
    ("text", "says"),
    [
        ("Party,Net\nCH,100\n", "--unit"),
        ("Party,Net (MNOK)\nCH,100\n", "MNOK"),
        ("Party,Sum\nCH,100\n", "--column"),
        ("Party,Net EUR\nCH,1\nCH,2\n", "stands twice"),
        ("Party,Net EUR\nCH,about 1\n", "is no number"),
        ("a,b\n1,2\n", "no table of parties"),
    ],
)
def test_nothing_is_guessed(cleared, text, says):
    assert says in refusal(reconciled, cleared, text)


@pytest.mark.slow
def test_the_user_can_name_a_column_and_its_unit(cleared):
    assert reconciled(cleared, "Party,Sum\nCH,100088\n", units=["kEUR"], columns={"Sum": "net_eur"}).differences == []
