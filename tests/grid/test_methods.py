from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from grids import by_party, folder_of, meshed, models_of
from pytest import approx

from itc.grid import methods
from itc.grid.horizontal import largest_transit_flows
from support import itc, refusal

CHAIN = ("f,FR,200,0 c1,CH,0,0 c2,CH,0,100 i,IT,0,100", "f,c1,0,0.1,100, c1,c2,0.01,0.1,200, c2,i,0,0.1,100,")


@pytest.mark.parametrize("seed", range(4))
def test_the_horizontal_network_is_that_of_trying_every_pair(seed):
    grid = meshed(seed, 40).grid
    lines, expected = grid.branches, np.where(grid.is_tie, 100.0, 0.0)
    for country in range(4):
        own = grid.bus_country == country
        inner = np.flatnonzero(own[lines.start] & own[lines.end])
        incidence = np.eye(40)[lines.start[inner]] - np.eye(40)[lines.end[inner]]
        flows = incidence / lines.x_pu[inner, None]
        inverse = np.linalg.pinv(incidence.T @ flows)
        ends = [bus for bus in np.r_[lines.start[grid.is_tie], lines.end[grid.is_tie]] if own[bus]]
        for one, other in combinations(ends, 2):
            expected[inner] = np.maximum(expected[inner], np.abs(100 * flows @ (inverse[one] - inverse[other])))
    assert largest_transit_flows(grid) == approx(expected, abs=1e-8)


def test_exactly_one_megawatt_belongs_and_a_spur_does_not(tmp_path):
    buses = "f,FR,0,0 a,CH,0,0 b,CH,0,0 spur,CH,0,0 i,IT,0,0"
    for x_pu, km in ((0.99, 1110), (1.0, 110)):
        lines = f"f,a,0,1,10, b,i,0,1,10, a,b,0,0.01,100, a,b,0,{x_pu},1000, b,spur,0,1,7,"
        assert by_party(methods.horizontal(models_of(tmp_path, buses, lines)), "network_km") == {
            "CH": km,
            "FR": 5,
            "IT": 5,
        }


def test_a_country_with_one_tie_line_has_no_transit(tmp_path):
    models = models_of(tmp_path, *CHAIN)
    assert by_party(methods.wwt(models), "transit_share") == approx({"CH": 4 / 7, "FR": 0, "IT": 0})
    assert by_party(methods.losses(models), "transit_losses_mwh") == approx({"CH": 3 * 8760, "FR": 0, "IT": 0})


def test_islands_of_a_country_do_not_make_transit_between_them(tmp_path):
    models = models_of(tmp_path, "a1,A,100,0 b,B,0,0 a2,A,0,100", "a1,b,0,0.1,10, b,a2,0,0.1,10,")
    assert by_party(methods.wwt(models), "transit_mw") == approx({"A": 0, "B": 100})


def test_ac_losses_are_near_dc_losses_at_light_load():
    ac, dc = (by_party(methods.losses([meshed(1)], ac=ac), "losses_with_mwh") for ac in (True, False))
    assert ac == approx(dc, rel=0.15)
    assert ac != approx(dc, rel=1e-6)


def test_snapshots_weigh_by_their_hours():
    model = meshed(2, snapshots=60)
    each = [methods.losses([replace(model, snapshots=model.snapshots[[n]])]) for n in range(60)]
    total = sum(by_party(one, "transit_losses_mwh")["B"] for one in each)
    assert by_party(methods.losses([model]), "transit_losses_mwh")["B"] == approx(total)


def test_figure_1_of_the_florence_paper(tmp_path):
    """Inflows of 20 and 40 MW are shared among outflows of 15 and 35 MW and a load of 10 MW."""
    buses = "a,A,20,0 b,B,40,0 n,N,0,10 c,C,0,15 d,D,0,35"
    result = methods.trace(models_of(tmp_path, buses, "a,n,0,1,1, b,n,0,1,1, n,c,0,1,1, n,d,0,1,1,"), details=True)
    generation, load = (
        {(r["branch"], r["user"]): r[name] for r in result["branches"]} for name in ("generation_mw", "load_mw")
    )
    assert [generation[key] for key in (("3", "A"), ("3", "B"), ("4", "A"))] == approx([5, 10, 35 / 3])
    assert [load["2", user] for user in "CDN"] == approx([10, 70 / 3, 20 / 3])


@pytest.mark.parametrize("fed_mw", [10, 0])
def test_a_circular_flow_is_traced(tmp_path, fed_mw):
    buses = f"a,A,{fed_mw},0 b,B,0,{fed_mw} c,C,0,0"
    lines = f"a,b,0,1,1,,{50 + fed_mw} b,c,0,1,1,,50 c,a,0,1,1,,50"
    matrix = methods.trace(models_of(tmp_path, buses, lines, ",flow_mw"))["generation_matrix_mw"]
    assert sum(users["A"] for users in matrix.values()) == approx(160 if fed_mw else 0)
    assert sum(users["B"] + users["C"] for users in matrix.values()) == 0


def test_each_side_explains_every_flow_and_buses_add_up():
    result = methods.trace([meshed(3, snapshots=5)], details=True)
    for owner, users in result["matrix_mw_km"].items():
        assert sum(row["use_mw_km"] for row in result["buses"] if row["owner"] == owner) == approx(sum(users.values()))
        generation, load = (sum(result[f"{side}_matrix_mw"][owner].values()) for side in ("generation", "load"))
        assert generation == approx(load)


def test_a_dc_link_carries_its_set_flow(tmp_path):
    lines = "a,b,0,0.1,10,,line, b,c,0,0.1,10,,line, a,c,,,10,,dc,70"
    models = models_of(tmp_path, "a,A,100,0 b,B,0,0 c,C,0,100", lines, ",kind,flow_mw")
    assert by_party(methods.wwt(models), "transit_mw")["B"] == approx(30)


@pytest.mark.parametrize(
    ("buses", "lines", "words"),
    [
        ("a,,1,0 b,,0,1", "a,b,0,1,1,", "countr"),
        ("a,A,1,0 b,B,0,1", "a,b,0,1,1, a,b,0,-1,1,", "singular. Check the reactance of branch 2 (buses a-b, A-B)"),
        ("a,A,1,0 b,B,0,1", "a,b,0,0,1,", "reactance other than 0"),
        ("a,A,1,0 b,B,0,1", "a,b,0,1,,", "--stand-in"),
        ("a,A,1,0 b,B,0,", "a,b,0,1,1,", "bus b has no generation or load"),
        ("a,A,1,0 b,B,0,1 far,B,0,50", "a,b,0,1,1,", "around bus far"),
        ("a,A,1,0 b,a.,0,1", "a,b,0,1,1,", "is written 'A' above"),
        ("a,A,1,0 b,B,0,1", "a,x,0,1,1,", "is not among the buses"),
    ],
)
def test_a_faulty_model_is_refused_with_the_place(tmp_path, buses, lines, words):
    result = itc("grid", "wwt", folder_of(tmp_path, buses, lines))
    assert result.status != 0
    assert words in result.err


def test_no_convergence_names_the_snapshot(tmp_path):
    models = models_of(tmp_path, "a,A,9000,0 b,B,0,9000", "a,b,0.1,1,1,")
    message = refusal(methods.losses, models, ac=True)
    assert "base" in message
    assert "converge" in message


def test_what_if_a_bypass_takes_the_transit(tmp_path):
    words = ["study", "what-if", folder_of(tmp_path, *CHAIN), "--network-cost", 7_000_000, "--json"]
    bypassed = itc(*words, "--add", "f,i,0.1,50", "--remove", "c2-i").json
    assert float(by_party(bypassed, "before_eur")["CH"]) == 3_000_000
    # FR has only exports and CH only imports, so nobody hosts.
    assert {float(value) for value in by_party(bypassed, "after_eur").values()} == {0}
    assert "There is no branch" in itc(*words, "--remove", "f-i").err
