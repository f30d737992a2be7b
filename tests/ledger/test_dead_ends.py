"""Each refusal here names a way out, and that way works."""

import pytest

from support import PARTIES, YEARS, chain, column, configure, edit, eur, refusal, settings, steady, supply

CARRY = {"recovery": "carry_over"}


@pytest.mark.slow
@pytest.mark.parametrize("losses_mwh", [30000, 40000])
def test_earlier_years_are_filled_in_after_a_later_one_was_cleared(tmp_path, losses_mwh):
    def lived(name, order):
        workspace = chain(tmp_path / name, YEARS, **CARRY)
        edit(workspace, "costs.csv", "2025,actual,CH,35040", f"2025,actual,CH,{losses_mwh}")
        for year in YEARS:
            workspace.forecast(year, year)
        workspace.settle("2025-01")
        return workspace, [workspace.clear(year) for year in order]

    (late, issued), (clean, _) = lived("late", (2027, 2025, 2026)), lived("clean", YEARS)
    assert "Run `itc clear 2026` first" in issued[1].notes[0]
    assert [run.run for run in issued[2].later] == ["final-2027-v2"]
    assert late.ledger().groupby("party").due_eur.sum().equals(clean.ledger().groupby("party").due_eur.sum())
    assert late.book().cash() == clean.book().cash()


@pytest.mark.slow
@pytest.mark.parametrize(("losses_mwh", "balance_eur"), [(30000, 50400), (40000, -49600)])
def test_the_members_of_scheme_b_move_to_a_with_their_balance(tmp_path, losses_mwh, balance_eur):
    workspace = chain(tmp_path, YEARS, **CARRY)
    rows = (f"{p},{p},{p},B,high,{p},,2025-12-31\n{p},{p},{p},A,high,{p},2026-01-01,\n" for p in ("CH", "FR", "IT"))
    configure(workspace, "parties.csv", PARTIES + "".join(rows))
    edit(workspace, "costs.csv", "2025,actual,CH,35040", f"2025,actual,CH,{losses_mwh}")
    for year in YEARS[:2]:
        workspace.forecast(year, year)
        (fund,) = workspace.clear(year).run.funds
    assert (fund.scheme, fund.carried_in_eur, workspace.book().cash()["B"]) == ("A", balance_eur, 0)
    assert not workspace.clear(2025).is_new
    edit(workspace, "parties.csv", "CH,2026-01-01", "CH,2025-07-01")
    assert "begin the next on 1 January" in refusal(workspace.config)


@pytest.mark.slow
@pytest.mark.parametrize("recovery", ["exact", "carry_over"])
def test_the_balance_of_a_scheme_that_everyone_left_waits(tmp_path, recovery):
    workspace = chain(tmp_path, YEARS)
    settings(workspace, extra=f"years:\n  2026:\n    options:\n      recovery: {recovery}\n", **CARRY)
    rows = "".join(f"{p},{p},{p},B,high,{p},,2025-12-31\n" for p in ("CH", "FR"))
    configure(workspace, "parties.csv", PARTIES + rows + "IT,IT,IT,A,high,IT,,\n")
    edit(workspace, "costs.csv", "2025,actual,CH,35040", "2025,actual,CH,30000")
    edit(workspace, "parties.csv", "IT,A,high,IT,,\n", "IT,B,high,IT,,2025-12-31\nNO,NO,NO,A,high,NO,2026-01-01,\n")
    for table in ("costs.csv", "assets.csv"):
        for basis in ("forecast", "actual"):
            edit(workspace, table, f"2026,{basis},IT", f"2026,{basis},NO")
    supply(workspace, steady({"NO": 100}, YEARS, "load_mw"), "no-load.csv")
    supply(workspace, steady({"NO,SE": 100}, YEARS[1:]), "no-flows.csv")
    for year in YEARS[:2]:
        workspace.forecast(year, year)
        cleared = workspace.clear(year)
    assert (column(cleared, "carried_out_eur"), workspace.book().cash()["B"]) == (eur(CH=50400, NO=0), 50400)


def test_a_month_posted_before_anyone_was_a_member(tmp_path):
    workspace = chain(tmp_path, YEARS)
    workspace.settle("2025-12")
    edit(workspace, "parties.csv", ",,\n", ",2026-01-01,\n")
    assert "`itc void RUN`" in refusal(workspace.clear, 2025)
    assert "`itc void provisional-2025-12-v1`" in refusal(workspace.clear, 2026)
    workspace.void("provisional-2025-12-v1", "Before the start")
    assert workspace.clear(2026).posted


def test_a_fee_is_never_recorded_at_one_value_and_charged_at_another(tmp_path):
    workspace = chain(tmp_path, rulebook="etso2003", schedules="physical", net_flow_fee_eur_per_mwh=0.1)
    for fee, way_out in ((0.2, "run `itc forecast 2025` again"), (0.3, "`itc void forecast-2025-v2 --cascade`")):
        workspace.forecast(2025, 2025)
        if fee == 0.3:
            assert str(workspace.settle("2025-01").run.funds[0].rates["net_flow"]) == "0.2"
        settings(workspace, "etso2003", schedules="physical", net_flow_fee_eur_per_mwh=fee)
        assert way_out in refusal(workspace.settle, "2025-02")
    workspace.void("forecast-2025-v2", "A new fee", cascade=True)
    workspace.forecast(2025, 2025)
    assert str(workspace.settle("2025-01").run.funds[0].rates["net_flow"]) == "0.3"
