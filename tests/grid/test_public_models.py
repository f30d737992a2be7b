"""Models that others made, against what their makers' tools give."""

import numpy as np
import pytest
from grids import by_party, flows_mw
from pytest import approx
from scipy.io import savemat

from itc.grid import methods
from itc.grid.formats.extras import extra
from itc.grid.model import DC_LINK
from support import itc, write


@pytest.fixture
def models(reference):
    return reference / "grids" / "more_models"


def loaded(path):
    return methods.load(path, stand_in="reactance")[0]


def test_a_matpower_phase_shifter_keeps_its_sign(models):
    model = loaded(models / "case2383wp.m")
    lines, names = model.grid.branches, model.grid.buses.name
    assert flows_mw(model)[(names[lines.start] == "163") & (names[lines.end] == "165")] == approx([-135.0], abs=0.05)
    assert by_party(methods.wwt([model]), "transit_share")["1"] == approx(0.0142, abs=5e-5)
    cost = itc("study", "nodal", models / "case2383wp.m", "--derate", 1, "--json").json["cost_eur_per_h"]
    assert cost == approx(1_796_340.10, abs=0.01)


def test_matpower_buses_keep_their_numbers_and_areas(models):
    model = loaded(models / "case30.m")
    assert model.snapshots.load_mw[0, list(model.grid.buses.name).index("2")] == approx(21.7)
    assert model.grid.countries == ["1", "2", "3"]


def test_matpower_links_are_kept(models):
    grid = loaded(models / "case_RTS_GMLC.m").grid
    links = grid.branches[grid.branches.kind == DC_LINK]
    assert (list(grid.buses.name[links.start]), list(grid.buses.name[links.end])) == (["113"], ["316"])
    linked = loaded(models / "invented_dc_link.m")
    assert flows_mw(linked)[linked.grid.branches.kind == DC_LINK] == approx([700])


def test_a_model_without_voltages_is_read_and_one_country_is_doubted(models):
    assert any("no tie line and no transit" in note for note in methods.load(models / "case14.m")[0].notes)


def test_a_mat_file_and_a_slack_that_takes_too_much(tmp_path):
    buses = [[1, 3, 0, 0, 0, 0, 1, 1, 0, 380, 1, 1.1, 0.9], [7, 1, 90, 0, 0, 0, 1, 1, 0, 380, 2, 1.1, 0.9]]
    tables = {"bus": buses, "gen": [[1, 500, 0, 0, 0, 1, 100, 1, 900, 0]], "branch": [[1, 7, 0, 0.1, *[0] * 6, 1]]}
    savemat(tmp_path / "case.mat", {"mpc": {"baseMVA": 100.0} | {k: np.array(v, float) for k, v in tables.items()}})
    model = loaded(tmp_path / "case.mat")
    assert flows_mw(model) == approx([90])
    assert any("takes 410 MW" in note for note in model.notes)


def test_cgmes_links_carry_their_flow_and_make_no_party(models):
    model = loaded(models / "cgmes24_microgrid_T2_hvdc.zip")
    assert sorted(np.abs(flows_mw(model)[model.grid.branches.kind == DC_LINK])) == approx([100, 150])
    assert model.grid.countries == ["BE", "NL"]
    assert not [note for note in model.notes if "lost" in note]


def test_motors_are_loads(models):
    assert loaded(models / "cgmes24_minigrid_motors.zip").snapshots.load_mw.sum() == approx(9)


@pytest.mark.parametrize(
    "name",
    [
        "more_models/cgmes30_microgrid.zip",
        "more_models/2NodesPST_2030.uct",
        "more_models/TestCase12Nodes_with_Xnodes_different_imax.uct",
        "ucte/*/12_node_network.uct",
        "ucte/*/NETWORK_LOOP_FLOW_WITH_COUNTRIES.uct",
        "ucte/*/simple-eu.uct",
    ],
)
def test_tie_flows_are_those_of_pypowsybl(reference, name):
    [path], powsybl = (reference / "grids").glob(name), extra("pypowsybl", "This test")
    network = powsybl.network.load(str(path))
    powsybl.loadflow.run_dc(network, powsybl.loadflow.Parameters(distributed_slack=False))
    country = network.get_voltage_levels().substation_id.map(network.get_substations().country)
    lines = network.get_lines()
    crossing = lines.voltage_level1_id.map(country) != lines.voltage_level2_id.map(country)
    halves = network.get_boundary_lines()
    expected = np.r_[lines.p1[crossing], halves.p[halves.paired].groupby(halves.tie_line_id).first()]
    model = loaded(path)
    found = flows_mw(model)[model.grid.is_tie]
    assert sorted(np.abs(found)) == approx(sorted(np.abs(expected[~np.isnan(expected)])), abs=0.1)


def test_the_static_grid_model_of_jao(models):
    model = loaded(models / "jao_testfile.xlsx")
    assert (len(model.grid.buses), len(model.grid.branches), model.grid.is_transformer.sum()) == (10, 8, 1)
    assert any("nothing flows" in note for note in model.notes)


def test_a_pypsa_folder_brings_its_snapshots(models):
    model = loaded(models / "pypsa_ac_dc_meshed")
    assert (model.grid.countries, len(model.snapshots)) == (["DE", "NO", "UK"], 10)
    assert model.snapshots.generation_mw.sum(axis=1) == approx(model.snapshots.load_mw.sum(axis=1))
    assert any("INVENTED" in note for note in methods.notes_on([model]))


def test_pypsa_netcdf_reads_as_its_folder_does(tmp_path):
    tables = {
        "buses": {"i": ["a", "b"], "country": ["FR", "CH"], "v_nom": [380.0, 380.0]},
        "lines": {"i": ["l"], "bus0": ["a"], "bus1": ["b"], "x": [20.0], "length": [80.0], "s_nom": [900.0]},
        "generators": {"i": ["g"], "bus": ["a"], "p_set": [70.0], "p_nom": [100.0]},
        "loads": {"i": ["d"], "bus": ["b"], "p_set": [70.0]},
    }
    with extra("netCDF4", "This test").Dataset(tmp_path / "network.nc", "w") as file:
        for part, columns in tables.items():
            file.createDimension(f"{part}_i", len(columns["i"]))
            for name, values in columns.items():
                file.createVariable(f"{part}_{name}", type(values[0]), f"{part}_i")[:] = np.array(values, object)
            rows = [["name", *list(columns)[1:]], *zip(*columns.values(), strict=True)]
            write(tmp_path / "folder" / f"{part}.csv", "".join(",".join(map(str, row)) + "\n" for row in rows))
    for model in (loaded(tmp_path / "network.nc"), loaded(tmp_path / "folder")):
        assert (*flows_mw(model), *model.grid.branches.x_pu) == approx((70, 20 * 100 / 380**2))


@pytest.mark.parametrize("name", ["case30.m", "2NodesPST_2030.uct", "cgmes30_microgrid.zip", "jao_testfile.xlsx"])
def test_a_file_that_is_cut_short_is_refused_in_words(models, tmp_path, name):
    data = (models / name).read_bytes()
    result = itc("grid", "wwt", write(tmp_path / name, data[: len(data) // 3]), "--stand-in", "uniform")
    assert result.status != 0
    assert "Refused" in result.err
    assert "KeyError" not in result.err
