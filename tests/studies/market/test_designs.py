import pickle
from dataclasses import replace

import numpy as np
import pandapower as pp
import pytest
from grids import as_pandapower, by_party, folder_of, meshed
from pytest import approx

from itc.grid import methods
from itc.studies.market.capacity import capacities
from itc.studies.market.choices import ZONAL_DESIGNS, Design, Wind
from itc.studies.market.dispatch import nodal
from itc.studies.market.program import Infeasible
from itc.studies.market.settings import Settings
from itc.studies.market.system import System
from itc.studies.market.zonal import zonal
from support import itc, refusal, write

UNITS = "generator,bus,type,min_mw,max_mw,cost_eur_per_mwh "


def triangle(path, units="cheap,a,coal,0,1000,10 dear,b,gas,0,1000,30"):
    lines = "a,b,0,0.1,1,900 b,c,0,0.1,1,900 a,c,0,0.1,1,160"
    return folder_of(path, "a,A,0,0 b,B,0,0 c,C,0,300", lines, generators=UNITS + units)


def test_three_buses_by_hand(tmp_path):
    """a-c carries 2/3 of a's output and 1/3 of b's, so a stops at 180 MW. A MW more at c takes +2 at b, -1 at a."""
    result = itc("study", "nodal", triangle(tmp_path), "--derate", 1, "--json").json
    assert result["output_mw"] == approx({"cheap": 180, "dear": 120})
    assert result["prices_eur_per_mwh"] == approx({"a": 10, "b": 30, "c": 50})
    assert (result["cost_eur_per_h"], result["congestion_rent_eur_per_h"]) == approx((5400, 300 * 50 - 5400))
    assert [line["branch"] for line in result["congested"]] == ["3"]


def test_lines_are_derated_to_80_percent(tmp_path):
    assert itc("study", "nodal", triangle(tmp_path), "--json").json["output_mw"]["cheap"] == approx(3 * (128 - 100))


def test_a_minimum_runs_unless_the_unit_may_switch_off(tmp_path):
    model = triangle(tmp_path, "cheap,a,coal,0,1000,10 dear,b,gas,0,1000,30 old,c,oil,50,100,90")
    words = ["study", "nodal", model, "--derate", 1, "--json"]
    assert itc(*words).json["output_mw"]["old"] == approx(50)
    assert itc(*words, "--unit-commitment").json["output_mw"]["old"] == approx(0)


def test_wind_is_spilled_behind_a_full_line(tmp_path):
    model = triangle(tmp_path, "farm,a,wind,0,630,0 dear,b,gas,0,1000,30")
    result = itc("study", "nodal", model, "--derate", 1, "--wind", "high", "--json").json
    assert (result["wind_mw"], result["spilled_mw"]) == approx((180, 200))


def two_countries(path):
    """Inside A, the line from the cheap unit carries 150 MW. B's first unit is dearer than both of A's."""
    units = UNITS + "north,a1,coal,0,900,10 south,a2,coal,0,900,20 far,b,gas,0,900,50"
    return folder_of(path, "a1,A,0,0 a2,A,0,100 b,B,0,800", "a1,a2,0,0.1,1,150 a2,b,0,0.1,1,400", generators=units)


def test_capacity_by_hand(tmp_path):
    rows = itc("study", "capacity", two_countries(tmp_path), "--derate", 1, "--json").json["capacities"]
    forward = [(row["ttc_mw"], row["trm_mw"], row["ntc_mw"]) for row in rows if row["exporter"] == "A"]
    assert forward == [approx((400, 100, 300), abs=0.01)] * 2


def test_two_steps_by_hand(tmp_path):
    """The market takes all of A's 500 MW from the north; redispatch moves 350 MW south, at EUR 10 more."""
    words = ["study", "zonal", two_countries(tmp_path), "--derate", 1, "--design", "two-step", "--json"]
    [result] = itc(*words).json["results"]
    assert by_party(result, "price_eur_per_mwh") == approx({"A": 10, "B": 50})
    assert (result["redispatch_mw"], result["redispatch_at_cost_eur_per_h"]) == approx((350, 3500), abs=0.1)


@pytest.mark.parametrize("seed", range(2))
def test_cost_and_prices_are_those_of_pandapower(seed):
    model = meshed(seed, limit_mw=220.0)
    net, units = as_pandapower(model), model.generators
    net.sgen["p_mw"] = 0.0
    net.ext_grid[["min_p_mw", "max_p_mw"]] = 0.0
    for bus, cost in zip(units.bus, units.cost_eur_per_mwh, strict=True):
        unit = pp.create_sgen(net, bus, 0, min_p_mw=0, max_p_mw=400, controllable=True)
        pp.create_poly_cost(net, unit, "sgen", cost)
    pp.rundcopp(net)
    found = nodal(System.of(model, Settings(derate=1), with_wind=False))
    assert found.congested.any()
    assert found.cost_eur_per_h == approx(net.res_cost, rel=1e-6)
    assert found.price_eur_per_mwh == approx(net.res_bus.lam_p.to_numpy(), abs=1e-3)


@pytest.mark.parametrize("seed", range(3))
def test_nodal_is_never_dearer_than_zonal(seed):
    system = System.of(meshed(seed, limit_mw=300.0), Settings()).in_wind(Wind.HIGH)
    limits, least = capacities(system), nodal(system).cost_eur_per_h
    for design in (Design.PHYSICAL, Design.NOTIONAL, Design.COUNTERTRADED):
        found = zonal(system, design, limits)
        assert found.cost_eur_per_h >= least * (1 - 1e-9)
        assert found.loading.max() <= 1 + 1e-6


def test_without_congestion_all_designs_agree():
    system = System.of(meshed(0, limit_mw=1e5), Settings(), with_wind=False)
    limits, best = capacities(system), nodal(system)
    assert np.ptp(best.price_eur_per_mwh) == approx(0, abs=1e-6)
    for design in ZONAL_DESIGNS:
        found = zonal(system, design, limits)
        assert found.cost_eur_per_h == approx(best.cost_eur_per_h)
        assert found.price_eur_per_mwh == approx(best.price_eur_per_mwh)


@pytest.mark.parametrize(
    ("units", "words"),
    [("cheap,a,coal,0,1000,10", "branch 3 (buses a-c, A-C)"), ("cheap,b,coal,0,100,10", "200")],
)
def test_an_infeasible_dispatch_names_the_cause_and_gives_no_result(tmp_path, units, words):
    result = itc("study", "nodal", triangle(tmp_path, units))
    assert (result.status != 0, result.out) == (True, "")
    assert "infeasible" in result.err
    assert words in result.err


def test_an_infeasible_dispatch_survives_the_way_from_a_worker():
    with pytest.raises(Infeasible) as caught:
        nodal(System.of(meshed(0, limit_mw=1.0), Settings()))
    arrived = pickle.loads(pickle.dumps(caught.value))
    assert (str(arrived), arrived.causes) == (str(caught.value), caught.value.causes)


def test_a_note_is_treated_by_its_kind_and_not_by_its_words(tmp_path):
    """The model has no generation, so its slack supplies all. The study makes a dispatch, and drops that warning."""
    model = triangle(tmp_path / "model")
    assert itc("grid", "horizontal", model).err.startswith("Warning: the slack at bus")
    units = write(tmp_path / "Warning on the slack.csv", "generator,bus,max_mw,cost_eur_per_mwh,owner\ng,c,900,5,x\n")
    result = itc("study", "nodal", model, "--generators", units)
    assert result.err == "Note: Warning on the slack.csv: the column 'owner' is not used.\n"


def test_a_problem_out_of_time_gives_no_result():
    system = System.of(meshed(0, limit_mw=220.0), Settings(time_limit_s=0))
    assert "--time-limit" in refusal(nodal, system)
    assert "no generators" in refusal(System.of, replace(meshed(0), generators=None), Settings())


@pytest.mark.parametrize("name", ["case30.m", "case14.m"])
def test_quadratic_costs_and_their_prices_are_those_of_pandapower(reference, name):
    import pandapower.networks

    net = getattr(pandapower.networks, name[:-2])()
    pp.rundcopp(net)
    found = itc("study", "nodal", reference / "grids" / "more_models" / name, "--derate", 1, "--json").json
    assert found["cost_eur_per_h"] == approx(net.res_cost, rel=1e-6)
    assert list(found["prices_eur_per_mwh"].values()) == approx(net.res_bus.lam_p.to_numpy(), abs=1e-3)


def test_piecewise_costs_are_those_of_pandapower(tmp_path):
    net = as_pandapower(meshed(0, limit_mw=220.0))
    net.sgen["p_mw"] = 0.0
    net.ext_grid[["min_p_mw", "max_p_mw"]] = 0.0
    for bus in range(0, 24, 2):
        unit = pp.create_sgen(net, bus, 0, min_p_mw=0, max_p_mw=400, controllable=True)
        pp.create_pwl_cost(net, unit, "sgen", [[0, 100, 10 + bus], [100, 400, 45 + 1.7 * bus]])
    pp.to_json(net, str(tmp_path / "net.json"))
    pp.rundcopp(net)
    found = itc("study", "nodal", tmp_path / "net.json", "--derate", 1, "--json").json
    assert found["cost_eur_per_h"] == approx(net.res_cost, rel=1e-6)
    assert list(found["prices_eur_per_mwh"].values()) == approx(net.res_bus.lam_p.to_numpy(), abs=1e-3)


@pytest.mark.slow
def test_on_europe_all_is_solved_and_noise_moves_no_cost(reference):
    [model] = methods.load(reference / "grids" / "powerdata_europe" / "europe.json", stand_in="reactance")
    units, costs = model.generators, []
    for noise in (0, np.random.default_rng(1).uniform(-1e-4, 1e-4, len(units))):
        shaken = replace(model, generators=replace(units, cost_eur_per_mwh=units.cost_eur_per_mwh + noise))
        system = System.of(shaken, Settings(load_scale=0.7))
        limits = capacities(system)
        found = [zonal(system.in_wind(wind), design, limits).summary() for wind in Wind for design in ZONAL_DESIGNS]
        assert max(row.get("shed_mw", 0) for row in found) < 100
        assert max(row.get("countertraded_mw", 0) for row in found) < 0.001
        costs.append([row["cost_eur_per_h"] for row in found])
    print(f"The largest move is {np.abs(np.divide(*costs) - 1).max():.4%}")
    assert costs[1] == approx(costs[0], rel=0.005)
