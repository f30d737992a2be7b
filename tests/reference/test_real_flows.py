import pandas as pd
import pytest

from spreadsheet import assert_matches_ledger, recalculated, workbook_of

pytestmark = pytest.mark.xdist_group("europe")


def test_yearly_flows_agree_with_entsoes_own_statistic(europe, reference):
    table = pd.read_csv(reference / "cases" / "inputs" / "entsoe-monthly-flows-2024.csv", sep=";")
    table = table[(table.MeasureTime == "Monthly Value") & (table.Year == 2024)].replace({"UK": "GB"})
    exports = table.Direction == "Export"
    table["from"] = table.FromAreaCode.where(exports, table.ToAreaCode)
    table["to"] = table.ToAreaCode.where(exports, table.FromAreaCode)
    official_gwh = table.groupby(["from", "to", "Month"]).Value.mean().groupby(["from", "to"]).sum()
    hourly_mw = europe.flows(2024).pivot(index="start", columns=["from", "to"], values="flow_mw").fillna(0)
    netted_gwh = {(a, b): (hourly_mw[a, b] - hourly_mw[b, a]).clip(lower=0).sum() / 1000 for a, b in hourly_mw}
    apart = {
        ends for ends, gwh in netted_gwh.items() if abs(gwh - official_gwh[ends]) > max(10, 0.02 * official_gwh[ends])
    }
    assert len(netted_gwh) == 168
    assert apart == {("SI", "HR"), ("HR", "SI"), ("HR", "HU")}


def test_the_padded_slovak_series_is_read_as_hourly(europe):
    flows = europe.flows(2024)
    assert round(flows[(flows["from"] == "SK") & (flows.to == "UA")].flow_mw.sum() / 1000) == 3193


@pytest.mark.acceptance
def test_libreoffice_rebuilds_the_real_clearing(libreoffice, europe, tmp_path):
    europe.settle("2024-01")
    runs = [europe.clear(2024).run, europe.forecast(2025, 2024).run]
    workbooks = [workbook_of(europe, run.run) for run in runs]
    results = recalculated(libreoffice, workbooks, tmp_path)
    for rows, run in zip(results, runs, strict=True):
        assert_matches_ledger(rows, run)
