"""Published figures, and other tools' results, on the reference networks."""

import csv
from dataclasses import replace
from decimal import Decimal

import numpy as np
import pytest
from grids import by_party
from pytest import approx

from itc.grid import methods, tracing
from itc.grid.model_writer import write_model
from itc.settlement.grid import payments as grid_payments
from itc.studies.market.dispatch import nodal
from itc.studies.market.settings import Settings
from itc.studies.market.study import as_model
from itc.studies.market.system_files import load_system
from support import column, itc, new_workspace, refusal

EUROPE = "grids/powerdata_europe/europe.json"


@pytest.fixture
def thesis(reference):
    return reference / "cases" / "grid-11-node" / "grid"


def test_usage_in_the_thesis(thesis):
    result = methods.wwt(methods.load(thesis))
    assert list(by_party(result, "usage_with_mw_km").values())[:2] == approx([198_040, 230_297], abs=5)
    assert list(by_party(result, "transit_share").values()) == approx([0.4672, 0.1034, 0, 0], abs=5e-5)


def test_table_7_7_follows_from_the_shares_of_the_thesis(thesis, monkeypatch):
    own_terms, shares = grid_payments.transit_terms, (Decimal("0.459155"), Decimal("0.102146"), 0, 0)

    def with_its_shares(*arguments):
        usage = ({"usage_with_mw_km": Decimal(10**6), "usage_without_mw_km": Decimal(10**6) * (1 - s)} for s in shares)
        return [row.model_copy(update=mw_km) for row, mw_km in zip(own_terms(*arguments), usage, strict=True)]

    monkeypatch.setattr(grid_payments, "transit_terms", with_its_shares)
    accounts = grid_payments.payments(methods.load(thesis), "wwt", Decimal(10**6))
    assert [float(a.net_eur) / 1e6 for a in accounts] == approx([0.368558, -0.06007, -0.19005, -0.11844], abs=1e-5)


@pytest.mark.parametrize("change", [("--weaken", "2-5=2"), ("--add", "5,8,0.40,200")])
def test_the_bottleneck_and_the_extra_line_move_money_between_parties(thesis, change):
    changes = by_party(itc("study", "what-if", thesis, *change, "--network-cost", 10**6, "--json").json, "change_eur")
    assert sum(Decimal(str(eur)) for eur in changes.values()) == 0
    assert all(changes.values())


@pytest.mark.parametrize("example", ["Simple_ex/Simple_Example.xlsx", "EU_ex/EU_Example.xlsx"])
def test_flow_matrices_are_those_of_infrafair(reference, example):
    path = reference / "grids" / "infrafair" / example
    traced = tracing.trace(methods.load(path), tracing.TraceRequest((tracing.Measure.MW,)))
    for side, theirs in ((tracing.Side.GENERATION, "generation"), (tracing.Side.LOAD, "demand")):
        text = (path.parent / "results" / f"Country {theirs} overall flow contribution per country.csv").read_text()
        header, *rows = csv.reader(text.splitlines())
        ours, users = traced.matrix(traced.means[side, tracing.Measure.MW]), [name.strip() for name in header[1:]]
        assert {row[0].strip() for row in rows[:-3]} == set(ours)
        for owner, *cells in rows[:-3]:
            assert ours[owner.strip()] == approx(dict(zip(users, map(float, cells), strict=True)), abs=1e-6, rel=0)


@pytest.mark.parametrize(
    "name",
    [
        "ucte/pypowsybl/12_node_network.uct",
        "ucte/pypowsybl/NETWORK_LOOP_FLOW_WITH_COUNTRIES.uct",
        "cgmes/microgrid_be_nl",
        "pegase/case2869pegase.m",
    ],
)
def test_samples_are_read_and_never_get_a_silent_length(reference, name):
    [model] = methods.load(reference / "grids" / name, stand_in="uniform")
    result = methods.trace([model])
    assert sum(by_party(result, "net_mw_km").values()) == approx(0, abs=1e-3)
    assert sum(sum(users.values()) for users in result["generation_matrix_mw"].values()) > 0
    if "cgmes" not in name:
        assert "--stand-in" in refusal(methods.wwt, methods.load(reference / "grids" / name))


@pytest.mark.parametrize(
    ("derate", "load_scale", "cost"), [(1, 1, 13_347_490.52), (1, 0.7, 4_896_556.94), (0.8, 0.7, 5_061_581.73)]
)
def test_nodal_cost_of_europe(reference, derate, load_scale, cost):
    system = load_system(reference / EUROPE, Settings(derate, load_scale), with_wind=False)
    assert nodal(system).cost_eur_per_h == approx(cost, rel=1e-8)


def test_derated_europe_is_infeasible_at_full_load(reference):
    assert "branch" in refusal(nodal, load_system(reference / EUROPE, with_wind=False))


@pytest.mark.acceptance
def test_a_florence_year_on_europe_is_cleared_reported_and_verified(reference, tmp_path):
    loads = (0.6, 0.7, 0.8)
    each = [as_model(nodal(load_system(reference / EUROPE, Settings(1, scale), with_wind=False))) for scale in loads]
    joined = {name: np.vstack([getattr(m.snapshots, name) for m in each]) for name in ("generation_mw", "load_mw")}
    snapshots = replace(each[0].snapshots, name=np.array(list("abc"), object), hours=np.full(3, 2920.0), **joined)
    write_model(replace(each[0], snapshots=snapshots), tmp_path / "europe")
    workspace = new_workspace(tmp_path / "w", sorted(set(each[0].grid.countries) - {"XX"}), "florence")
    workspace.ingest_grid(
        tmp_path / "europe", 2025, stand_in=None if np.isfinite(each[0].grid.branches.km).all() else "reactance"
    )
    workspace.forecast(2025, 2025)
    cleared = workspace.clear(2025)
    assert sum(column(cleared, "net_eur").values()) == 0
    assert column(cleared, "infrastructure_eur")["CH"] > 10**6
    assert sum(path.suffix == ".pdf" for path in workspace.report("final-2025")) >= 1
    workspace.export_bundle("final-2025", tmp_path / "year.zip")
    assert itc("audit", "verify", tmp_path / "year.zip").status == 0
