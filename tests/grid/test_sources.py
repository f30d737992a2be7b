"""The printed tables of the thesis and of CEER's paper."""

from decimal import Decimal

import numpy as np
import pytest
from grids import by_party, folder_of, meshed, models_of
from pytest import approx

from itc.grid import methods
from itc.grid.tracing import use_rows
from support import chain, itc, refusal

MILLION = ["--network-cost", 1_000_000, "--json"]


@pytest.fixture
def free(reference):
    return reference / "cases" / "grid-11-node" / "grid"


@pytest.fixture
def bottleneck(reference):
    return reference / "grids" / "more_models" / "thesis_bottleneck"


def millions(result, name):
    return [float(value) / 1e6 for value in by_party(result, name).values()]


def test_table_7_8(bottleneck):
    result = itc("study", "payments", bottleneck, *MILLION).json
    assert millions(result, "net_eur") == approx([0.423, 0.088, -0.292, -0.219], abs=0.009)
    assert list(by_party(result, "percent").values()) == approx([82.75, 17.25, -57.2, -42.8], abs=1.4)
    for row in result["parties"]:
        received = sum(Decimal(other["pays_to_eur"].get(row["party"], 0)) for other in result["parties"])
        assert received == Decimal(row["used_by_others_eur"])


def test_table_7_11_a_bottleneck_pays_regions_1_and_2(free, bottleneck):
    result = itc("study", "what-if", free, "--against", bottleneck, *MILLION).json
    assert millions(result, "change_eur") == approx([0.05, 0.15, -0.10, -0.10], abs=0.01)


def test_a_limit_moves_money_only_when_the_dispatch_may_answer(tmp_path):
    units = "generator,bus,type,min_mw,max_mw,cost_eur_per_mwh cheap,f,,0,900,10 dear,i,,0,900,50"
    lines = "f,c1,0,0.1,100,900 c1,c2,0,0.1,200,900 c2,i,0,0.1,100,900"
    model = folder_of(tmp_path, "f,FR,200,0 c1,CH,0,0 c2,CH,0,100 i,IT,0,100", lines, generators=units)
    result = itc("study", "what-if", model, "--limit", "c2-i=20", "--redispatch", *MILLION).json
    # CH's usage is 70,000 MW km with 100 MW of transit, 38,000 with 20 MW, and 30,000 with none.
    assert [float(by_party(result, name)["CH"]) for name in ("before_eur", "after_eur")] == approx(
        [4 / 7 * 1e6 * (1 - 100 / 400), 8 / 38 * 1e6 * (1 - 100 / 240)], abs=0.02
    )


def test_a_spur_does_not_count_on_the_horizontal_network(tmp_path):
    buses = "f,FR,200,0 c1,CH,0,0 c2,CH,0,0 spur,CH,0,100 i,IT,0,100"
    models = models_of(tmp_path, buses, "f,c1,0,0.1,100, c1,c2,0,0.1,200, c2,i,0,0.1,100, c2,spur,0,0.1,300,")
    shares = [by_party(methods.wwt(models, horizontal=only), "transit_share")["CH"] for only in (False, True)]
    assert shares == approx([4 / 10, 4 / 7])


def test_real_transit_leaves_out_a_corridor_that_nothing_crosses(tmp_path):
    buses = "f,FR,100,0 a,CH,0,0 b,CH,0,0 c,CH,0,0 i,IT,0,100 d,DE,0,0"
    models = models_of(tmp_path, buses, "f,a,0,1,10, a,b,0,1,100, b,i,0,1,10, b,c,0,1,1000, c,d,0,1,10,")
    assert [by_party(methods.horizontal(models, real), "network_km")["CH"] for real in (False, True)] == [1115, 115]


def test_the_whole_of_table_2(reference):
    text = (reference / "sources" / "ceer-florence-model.txt").read_text(encoding="utf-8")
    lines = [line.rstrip().split("\t") for line in text[text.index("\tE\tP\tF\tI\tCH") :].splitlines()[:23]]
    countries, users = lines[0][1:], np.array([line[1:18] for line in lines[1:18]], float)
    names = ("network_percent", "use_percent", "net_percent", "used_by_others_percent", "use_of_others_percent")
    rows = use_rows(countries, users.T)
    unlike = {
        (row["party"], name)
        for name, line in zip(names, lines[18:], strict=True)
        for row, printed in zip(rows, line[1:18], strict=True)
        if abs(row[name] - float(printed)) > 0.025  # its cells are rounded to 0.01
    }
    # Two misprints: Spain's column adds up to 10.78, not 10.73, and Hungary's 1.13 less 1.13 is not 0.01.
    assert unlike == {("E", "network_percent"), ("H", "net_percent")}


def test_the_use_factors_of_all_buses_make_up_each_network():
    result = methods.use([meshed(3)])
    assert sum(by_party(result, "network_percent").values()) == approx(100)
    for owner in "ABCD":
        assert sum(row["use_factor"] for row in result["buses"] if row["owner"] == owner) == approx(1)


def test_charges_collect_the_net_amount(tmp_path):
    workspace = chain(tmp_path)
    workspace.clear(2025)
    for row in workspace.tariffs("final-2025")["parties"]:
        sides = [float(row[f"{side}_charge_eur_per_mwh"]) * row[f"{side}_mwh"] for side in ("generation", "load")]
        rounding_eur = 0.00005 * (row["generation_mwh"] + row["load_mwh"])
        assert sum(sides) == approx(-float(row["net_eur"]), abs=rounding_eur)
        assert row["left_over_eur"] == row["collected_eur"] + row["net_eur"]
        assert row["net_eur"]
    assert "between 0 and 1" in refusal(workspace.tariffs, "final-2025", 2)
