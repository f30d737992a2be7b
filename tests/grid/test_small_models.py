"""Invented models in others' formats. Each is a ring of four equal branches, so its flows can be worked by hand."""

import math

import pytest
from grids import flows_mw
from pytest import approx

from itc.grid import methods
from support import refusal, write


def tie_mw(path):
    """1,000 MW go in at the first bus; 600 and 400 come out across the border. Plainly, the first tie has 650."""
    model = methods.load(path, stand_in="uniform")[0]
    return flows_mw(model)[model.grid.is_tie][0]


def ucte(path, regulation=""):
    def node(name, load_mw, generation_mw=0):
        kind = 3 if generation_mw else 0
        return f"{name} {'':12} 0 {kind} 400.00 {load_mw:7.1f}     0.0 {-generation_mw:7.1f}     0.0"

    lines = [f"{ends} 1 0  0.100 10.000   0.0000   2000" for ends in ("BAAAAA11 FAAAAA11", "BBBBBB11 FBBBBB11")]
    rows = ["##C 2007.05.01", "##N", "##ZBE", node("BAAAAA11", 0, 1000), node("BBBBBB11", 0), "##ZFR"]
    rows += [node("FAAAAA11", 600), node("FBBBBB11", 400), "##L", *lines]
    rows += ["FAAAAA11 FBBBBB11 1 0  0.100 10.000   0.0000   2000", "##T"]
    rows += ["BAAAAA11 BBBBBB11 1 0 400.0 400.0 1000.  0.100 10.000   0.0000  0.000   2000", "##R"]
    return write(path / "m.uct", "\n".join([*rows, *[f"BAAAAA11 BBBBBB11 1 {regulation}"] * bool(regulation), ""]))


def test_a_ucte_transformer_within_one_voltage_level(tmp_path):
    assert tie_mw(ucte(tmp_path)) == approx(650, abs=0.01)


@pytest.mark.parametrize("ratio_taps", [" " * 18, " 1.00 10   0      "])
def test_a_symmetrical_phase_shifter_at_its_last_tap(tmp_path, ratio_taps):
    looping_mw = 2 * math.atan(16 * 0.015 / 2) * 380**2 / 40
    assert tie_mw(ucte(tmp_path, f"{ratio_taps}  1.50  90.0 16  16       SYMM")) == approx(650 - looping_mw, abs=0.1)


MATPOWER = (
    "function mpc = ring\nmpc.baseMVA = 100;\nmpc.bus = [\n"
    + "".join(
        f"{n} {3 if n == 1 else 1} {mw} 0 0 0 1 1 0 380 {(n + 1) // 2} 1.1 0.9;\n"
        for n, mw in enumerate((0, 0, 600, 400), 1)
    )
    + "];\nmpc.gen = [1 1000 0 0 0 1 100 1 2000 0];\nmpc.branch = [\n"
    + "".join(f"{ends} 0 0.01 0 0 0 0 0 0 1;\n" for ends in ("1 3", "2 4", "3 4", "1 2"))
    + "];\n"
)


@pytest.mark.parametrize("ending", ["];", "]", "] ;"])
def test_a_matpower_table_may_end_in_any_way(tmp_path, ending):
    """The link takes 100 MW from 1 to 3, of which three quarters used the first tie."""
    assert tie_mw(write(tmp_path / "m.m", f"{MATPOWER}mpc.dcline = [1 3 1 100 100 0 0 1 1 0 500{ending}\n")) == approx(
        575
    )


def test_matpower_code_is_not_passed_over(tmp_path):
    for more in ("mpc.baseMVA = 10;", "mpc.branch = [mpc.branch; 1 4 0 0.01 0 0 0 0 0 0 1];"):
        assert "changed by code" in refusal(tie_mw, write(tmp_path / "m.m", MATPOWER + more))
    assert "above 0" in refusal(tie_mw, write(tmp_path / "m.m", MATPOWER.replace("MVA = 100", "MVA = 0")))


PYPSA = {
    "buses": "name,v_nom,country,carrier\na,100,BE,AC\nb,100,BE,AC\nc,100,FR,AC\nd,100,FR,AC\nheat,1,FR,heat\n",
    "lines": "name,bus0,bus1,x,type,num_parallel\nac,a,c,1,,1\nbd,b,d,1,,1\ncd,c,d,1,,1\n",
    "transformers": "name,bus0,bus1,x,s_nom,s_nom_opt\nab,a,b,0.05,500,0\n",
    "generators": "name,bus,p_nom,p_set,control\ng,a,2000,1000,PQ\n",
    "loads": "name,bus,p_set\nc,c,600\nd,d,400\n",
}


@pytest.mark.parametrize(
    ("changed", "expected_mw"),
    [
        ({}, 650),
        ({"transformers": PYPSA["transformers"].replace(",0\n", ",1000\n")}, 650),
        ({"lines": PYPSA["lines"] + "ad,a,d,0,Al/St 240/40 4-bundle 380.0,0\n"}, 650),
        ({"links": "name,bus0,bus1,p_set\npump,c,heat,40\n"}, 680),
        ({"generators": PYPSA["generators"].replace("1000", "960") + "s,c,100,0,Slack\n"}, 620),
    ],
)
def test_pypsa_is_read_as_pypsa_means_it(tmp_path, changed, expected_mw):
    for name, text in (PYPSA | changed).items():
        write(tmp_path / "net" / f"{name}.csv", text)
    assert tie_mw(tmp_path / "net") == approx(expected_mw)
