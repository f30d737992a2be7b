import random
from decimal import Decimal
from fractions import Fraction

import pytest

from itc.core.choices import RunKind
from itc.core.money import half_up
from itc.core.periods import Period
from itc.rules.calculation import calculate
from itc.settlement.inputs import inputs_of
from itc.settlement.job import Job
from support import FLOWS, chain, column, edit, eur, new_workspace, refusal, rows_of, settings, steady, supply, write

BORDERS = ["FR,CH", "CH,IT", "FR,IT", "GB,FR", "IT,GR"]
FEBRUARY_H = 672


def random_flows(seed, minutes=60):
    chance = random.Random(seed)
    steps = FEBRUARY_H * 60 // minutes
    return {border: [chance.randint(-9000, 9000) / 10 for _ in range(steps)] for border in BORDERS}


def with_load(folder, **options):
    workspace = new_workspace(folder, **options)
    supply(workspace, steady({"FR": 5000, "CH": 700, "IT": 3000}, column="load_mw"), "load.csv")
    return workspace


@pytest.mark.parametrize("seed", range(3))
def test_volumes_and_amounts_against_plain_fractions(tmp_path, seed):
    workspace, flows = with_load(tmp_path), random_flows(seed)
    supply(workspace, FLOWS + "".join(rows_of(border, values, "2025-02-01") for border, values in flows.items()))
    run = workspace.settle("2025-02").run
    assert sum(account.due_eur for account in run.accounts) == 0
    for account in run.accounts:
        load = {"FR": 5000, "CH": 700, "IT": 3000}[account.party]
        sign = {border: (border[:2] == account.party) - (border[3:] == account.party) for border in BORDERS}
        transit = larger = net = key_sum = Fraction(0)
        for hour in range(FEBRUARY_H):
            outward = [sign[border] * Fraction(str(flows[border][hour])) for border in BORDERS]
            x, m = sum(max(n, 0) for n in outward), sum(max(-n, 0) for n in outward)
            transit, larger, net = transit + min(x, m), larger + max(x, m), net + abs(x - m)
            key_sum += Fraction(min(x, m)) / (min(x, m) + max(load, load + x - m))
        assert account.workings["transit_mwh"] == transit
        assert Fraction(account.workings["transit_mwh"]) + net == larger
        if account.party == "CH":  # it has no fee border, so its CANF is its whole net flow
            assert account.workings["canf_mwh"] == net
        assert account.losses_eur == half_up(
            min(key_sum / FEBRUARY_H, Fraction(15, 100)) * 3_504_000 * FEBRUARY_H / 8760
        )


@pytest.mark.slow
@pytest.mark.parametrize(
    ("seed", "minutes", "both_ways"), [(0, 60, False), (1, 15, False), (2, 60, True), (3, 15, True)]
)
def test_row_order_and_the_splitting_of_files_change_nothing(tmp_path, seed, minutes, both_ways):
    flows, chance = random_flows(seed, minutes), random.Random(seed)
    if both_ways:
        flows = {key: [abs(v) for v in values] for key, values in flows.items()}
        flows |= {f"{key[3:]},{key[:2]}": values[::-1] for key, values in flows.items()}
    rows = "".join(rows_of(border, values, "2025-02-01", minutes) for border, values in flows.items()).splitlines(True)
    whole, split = with_load(tmp_path / "whole"), with_load(tmp_path / "split")
    supply(whole, FLOWS + "".join(rows))
    chance.shuffle(rows)
    for piece in range(4):
        split.ingest(write(tmp_path / f"{piece}.csv", FLOWS + "".join(rows[piece::4])))
    one, other = whole.settle("2025-02").run, split.settle("2025-02").run
    assert (one.input_sha256, one.accounts) == (other.input_sha256, other.accounts)


def test_the_thread_count_changes_nothing(tmp_path):
    workspace, month = with_load(tmp_path), Period.parse("2025-02")
    supply(workspace, FLOWS + "".join(rows_of(b, values, "2025-02-01") for b, values in random_flows(7).items()))
    job = Job(workspace.config(), RunKind.PROVISIONAL, month, month)
    inputs = inputs_of(workspace.lake(), workspace.book(), job)
    data = inputs.series.tables
    assert calculate(inputs.terms, data, threads=1) == calculate(inputs.terms, data, threads=8)


@pytest.mark.parametrize(
    ("options", "transit_mw", "perimeter_mw", "canf_mw"),
    [
        ({}, 50, 50, 300),
        ({"netting": "none"}, 170, 70, 300),
        ({"perimeter_direction": "both"}, 50, 60, 300),
        ({"edge_adjustment": "true"}, 50, 50, 260),
    ],
)
def test_options(tmp_path, options, transit_mw, perimeter_mw, canf_mw):
    """FR exchanges 400 out and 100 in with CH, 20 out and 70 in with GB, and sends 10 to ES."""
    workspace = with_load(tmp_path, **options)
    supply(workspace, steady({"FR,CH": 400, "CH,FR": 100, "FR,GB": 20, "GB,FR": 70, "FR,ES": 10, "CH,IT": 5}))
    france = workspace.settle("2025-02").run.parties[1]
    got = [france[name] / FEBRUARY_H for name in ("transit_mwh", "perimeter_eur", "canf_mwh")]
    assert got == [transit_mw, perimeter_mw, canf_mw]


def test_supplied_generation_counts_where_it_is_above_the_load(tmp_path):
    workspace = chain(tmp_path)
    supply(workspace, steady({"CH": 3800}, column="generation_mw"))
    assert column(workspace.clear(2025), "transit_key")["CH"] == 0.05


def test_the_annuity_is_not_rounded(tmp_path):
    factor = chain(tmp_path).clear(2025).run.accounts[0].workings["annuity_factor"]
    exact = Fraction(6, 100) / (1 - Fraction(106, 100) ** -40) + Fraction(2, 100)
    assert abs(Fraction(factor) - exact) < Fraction(1, 10**17)


def test_a_joiners_costs_count_for_its_part_of_the_year(tmp_path):
    workspace = chain(tmp_path)
    edit(workspace, "parties.csv", "high,CH,,", "high,CH,2025-10-20,")
    assert column(workspace.clear(2025), "losses_eur")["CH"] == Decimal(350400) / 5


def test_nothing_to_share_gives_zeros_but_a_claim_with_no_net_flow_is_refused(tmp_path):
    workspace = with_load(tmp_path)
    supply(workspace, steady({"FR,CH": 100, "CH,IT": 100, "IT,FR": 100}))
    assert "the net flow (CANF) is zero for every party" in refusal(workspace.clear, 2025)
    edit(workspace, "costs.csv", "35040", "0")
    assert column(workspace.clear(2025), "due_eur") == eur(CH=0, FR=0, IT=0)


def test_negative_contributions_are_warned_about(tmp_path):
    workspace = chain(tmp_path)
    supply(workspace, steady({"GB,FR": 500}))
    assert "contributions are negative" in workspace.clear(2025).run.warnings[0].text


def test_missing_schedules_fee_and_forecast_each_say_what_to_supply(tmp_path):
    workspace = chain(tmp_path, rulebook="eu838")
    supply(workspace, steady({"GB,FR": 100}))
    assert "no perimeter_fee_eur_per_mwh for 2026" in refusal(workspace.settle, "2026-01")
    settings(workspace, "eu838", perimeter_fee_eur_per_mwh=1)
    assert "needs schedules" in refusal(workspace.settle, "2025-01")
    settings(workspace, "etso2003", schedules="physical")
    assert "Run `itc forecast 2025` first" in refusal(workspace.settle, "2025-01")
    assert workspace.runs().empty


def test_schedules_have_gaps_like_flows(tmp_path):
    workspace = chain(tmp_path, rulebook="etso2003")
    supply(workspace, steady({"FR,CH": 100}, column="scheduled_mw"))
    assert "schedule CH-IT" in refusal(workspace.forecast, 2025, 2025)


def test_without_a_net_flow_fee_the_forecast_sets_it_and_the_residual_is_zero(tmp_path):
    """CH claims 876,000. Declared exports bring 0.5 × 20 × 8,760 = 87,600; the rest falls on 3,504,000 MWh."""
    workspace = chain(tmp_path, rulebook="etso2003")
    supply(workspace, steady({"FR,CH": 10, "CH,IT": 10}, column="scheduled_mw"))
    run = workspace.forecast(2025, 2025).run
    assert run.funds[0].rates == eur(declared_export="0.5", net_flow="0.225", residual=0)
    assert run.parties[1]["charges_eur"] == eur(declared_export=43800, net_flow=394200, residual=0)


def test_the_eu838_forecast_proposes_the_fee(tmp_path):
    """100,262,800 over 8,760 h × (FR 100 + IT 200 of net flow + 100 at the perimeter) is 28.6138."""
    workspace = chain(tmp_path, rulebook="eu838", schedules="physical")
    supply(workspace, steady({"GB,FR": 100}))
    run = workspace.forecast(2026, 2025).run
    assert run.funds[0].proposals == eur(perimeter_fee_eur_per_mwh="28.6138")
    assert run.parties[1]["perimeter_eur"] == Decimal("28.6138") * 876_000


def test_a_published_fee_holds_for_its_year_only(tmp_path):
    workspace = chain(tmp_path, years=(2019,), rulebook="eu838", schedules="physical")
    edit(workspace, "costs.csv", "2025,", "2019,")
    assert workspace.clear(2019).run.terms.parameters["perimeter_fee_eur_per_mwh"] == Decimal("0.8")
    assert "no perimeter_fee_eur_per_mwh for 2016" in refusal(workspace.clear, 2016)
