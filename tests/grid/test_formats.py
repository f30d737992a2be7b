import json

import numpy as np
import pandapower as pp
import pytest
from grids import as_pandapower, by_party, flows_mw, folder_of, meshed
from pytest import approx

from itc.grid import methods
from itc.grid.model_writer import write_model
from support import refusal, write


def through_json(net, tmp_path):
    pp.to_json(net, str(tmp_path / "net.json"))
    return methods.load(tmp_path / "net.json")[0]


@pytest.mark.parametrize("seed", range(2))
def test_flows_are_those_of_pandapower(seed):
    net = as_pandapower(meshed(seed))
    pp.rundcpp(net)
    assert flows_mw(meshed(seed)) == approx(net.res_line.p_from_mw.to_numpy(), abs=1e-8)


def test_shifters_impedances_switches_and_links_are_carried_over(tmp_path):
    net = as_pandapower(meshed(5))
    pp.create_transformer_from_parameters(net, 1, 4, 600, 380, 380, 0.2, 12, 0, 0, shift_degree=4)
    pp.create_impedance(net, 7, 10, 0.001, 0.02, 100)
    pp.create_switch(net, net.line.from_bus[30], 30, "l", closed=False)
    pp.create_dcline(net, 2, 20, 80, 0, 0, 1, 1)
    pp.rundcpp(net)
    lines_mw = net.res_line.p_from_mw.drop(30)
    expected = np.r_[lines_mw, net.res_trafo.p_hv_mw, net.res_impedance.p_from_mw, 80]
    assert np.sort(flows_mw(through_json(net, tmp_path))) == approx(np.sort(expected), abs=1e-6)


def test_an_unsupported_element_is_refused_by_name(tmp_path):
    net = as_pandapower(meshed(5))
    pp.create_tcsc(net, 1, 2, 1, -10, 5, 140, name="damper")
    assert "damper" in refusal(through_json, net, tmp_path)


def test_python_objects_in_a_net_are_not_loaded(tmp_path):
    net = json.loads(pp.to_json(as_pandapower(meshed(5))))
    net["_object"]["name"] = {"_module": "fractions", "_class": "Fraction", "_object": "1/2"}
    assert "Python object" in refusal(methods.load, write(tmp_path / "net.json", json.dumps(net)))


def test_two_halves_at_a_border_node_are_one_tie_line(tmp_path):
    model = methods.load(folder_of(tmp_path, "a,A,9,0 x,,0,0 b,B,0,9", "a,x,0,0.1,30, x,b,0,0.2,50,"))[0]
    lines = model.grid.branches
    assert (len(lines), lines.km[0], lines.x_pu[0]) == approx((1, 80, 0.3))


def test_a_written_series_reads_back(tmp_path):
    model = meshed(4, snapshots=3)
    write_model(model, tmp_path)
    before, after = (by_party(methods.wwt(models), "usage_with_mw_km") for models in ([model], methods.load(tmp_path)))
    assert after == approx(before)


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"snapshots": "snapshot,hours s,1 t,1", "load": "snapshot,b s,9"}, "'t' has no row"),
        ({"snapshots": "snapshot,hours s,1", "load": "snapshot,b s,9 s,8"}, "an earlier row"),
        ({"snapshots": "snapshot,hours s,1", "load": "snapshot,c s,9"}, "not among the buses"),
        ({"load": "snapshot,b s,9"}, "needs a snapshots.csv"),
    ],
)
def test_a_faulty_series_is_refused(tmp_path, tables, words):
    assert words in refusal(methods.load, folder_of(tmp_path, "a,A,9,0 b,B,0,9", "a,b,0,1,1,", **tables))


def test_an_accent_names_the_same_bus_in_both_of_its_encodings(tmp_path):
    series = {"snapshots": "snapshot,hours s,1", "load": "snapshot,u\u0308 s,8"}
    [model] = methods.load(folder_of(tmp_path, "a,A,9,0 \u00fc,B,0,9", "a,u\u0308,0,1,1,", **series))
    assert model.snapshots.load_mw.tolist() == [[0, 8]]


def test_an_assumed_code_page_is_noted(tmp_path):
    folder = folder_of(tmp_path, "a,Côte,200,0 b,CH,0,200", "a,b,0.01,0.1,100,500")
    write(folder / "buses.csv", (folder / "buses.csv").read_text(encoding="utf-8").encode("cp1252"))
    models = methods.load(folder)
    assert models[0].grid.countries == ["CH", "Côte"]
    assert methods.notes_on(models) == ["buses.csv is not UTF-8 and was read as cp1252."]
