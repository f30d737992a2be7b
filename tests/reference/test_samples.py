"""Real downloads against totals that were worked out separately."""

import csv
from collections import Counter

import pytest

from itc import Refusal
from itc.core.areas import find_area
from support import exported, new_workspace

REFUSED = {
    "BE_outages.zip": "outage document",
    "ack_no_matching_data_http200.xml": "acknowledgement",
    "DK-DK2_consumption_forecast.xml": "load forecast",
    "ES_intraday_price.xml": "intraday prices are not read",
    "eCO2mix_RTE_En-cours-TR.xls": "commercial schedules",
}
pytestmark = pytest.mark.xdist_group("samples")


@pytest.fixture(scope="module")
def understood(reference, tmp_path_factory):
    """For each sample, its series or its refusal."""
    workspace, found = new_workspace(tmp_path_factory.mktemp("samples")), {}
    for file in sorted((reference / "samples").glob("*/*")):
        if file.suffix != ".md" and file.parent.name not in ("awkward", "more_real", "swissgrid"):
            try:
                found[f"{file.parent.name}/{file.name}"] = workspace.ingest(file, dry_run=True).files[0].series
            except Refusal as refusal:
                found[f"{file.parent.name}/{file.name}"] = str(refusal)
    return found


def expected(reference, name):
    return list(csv.DictReader((reference / "samples" / name).read_text(encoding="utf-8").splitlines()))


def test_each_sample_is_read_or_rightly_refused(understood):
    refused = {name.partition("/")[2]: text for name, text in understood.items() if isinstance(text, str)}
    assert refused.keys() == REFUSED.keys()
    assert all(REFUSED[name] in text for name, text in refused.items())


def test_flows_and_schedules_have_their_totals(understood, reference):
    def kind(file, series):
        if series.kind == "schedule":
            return "scheduled_dayahead" if series.source.endswith("day_ahead") else "scheduled_total"
        return "physical" + ({"zone": "_bzn", "control_area": "_cta"}.get(series.level, "") if "sftp" in file else "")

    def country_or_zone(code):
        """The expected table writes GB and RU for the main zones of those countries too."""
        return {"GB_GBN": "GB", "RU_MAIN": "RU"}.get(code, code)

    got = {
        (file, kind(file, s), country_or_zone(s.from_area), country_or_zone(s.to_area)): s
        for file, found in understood.items()
        if not isinstance(found, str)
        for s in found
        if s.to_area
    }
    rows = expected(reference, "expected.csv")
    assert len(got) == len(rows)
    for row in rows:
        series = got[row["file"], row["kind"], find_area(row["from"]).code, find_area(row["to"]).code]
        assert (series.first_start[:13], series.hours) == (row["first_hour_utc"][:13], int(row["hours"])), row
        assert series.total_mwh == pytest.approx(float(row["total_mwh"]), abs=0.006), row


def test_load_and_generation_have_their_totals(understood, reference):
    rows = [
        row for row in expected(reference, "expected_load_generation_xml.csv") if row["kind"] in ("load", "generation")
    ]
    assert len(rows) == 8
    for row in rows:
        found = understood[row["file"]]
        assert {(series.kind, series.from_area) for series in found} == {(row["kind"], find_area(row["area"]).code)}
        assert sum(series.total_mwh for series in found) == pytest.approx(float(row["total_mwh"]), abs=0.01)


@pytest.mark.parametrize(
    ("name", "column", "separator", "hours_per_row"),
    [
        ("tp_gui_old/FR_Total Load - Day Ahead _ Actual_202101010000-202201010000.csv", 2, ",", 1),
        ("tp_gui_old/DE_load_15min_2020-03-27_2020-03-31.csv", 2, ",", 0.25),
        ("tp_gui_old/UK_load_30min_2020-03-27_2020-03-31.csv", 2, ",", 0.5),
        ("tp_gui_old/CH_25.05.2020.csv", 2, ",", 1),
        ("tp_gui_new/GUI_TOTAL_LOAD_DAYAHEAD_202412312300-202512312300.csv", 2, ",", 1),
        ("opsd/time_series_60min_singleindex_filtered.csv", 2, ",", 1),
        ("entsoe_power_statistics/monthly_hourly_load_values_2025_first10.csv", 8, "\t", 1),
        ("smard/Actual_consumption_2024-09_2024-10_Hour.csv", 2, ";", 1),
    ],
)
def test_actual_load_is_the_plain_sum_of_its_column(understood, reference, name, column, separator, hours_per_row):
    _, *rows = csv.reader(
        (reference / "samples" / name).read_text(encoding="utf-8-sig").splitlines(), delimiter=separator
    )
    plain = sum(float(row[column].replace(",", "")) for row in rows if row[column][:1].isdigit())
    assert sum(series.total_mwh for series in understood[name]) == pytest.approx(plain * hours_per_row, abs=0.01)


@pytest.mark.parametrize("pattern", ["api_xml_A11_flows/*_week_A03.xml", "smard/Cross-border*2024-09*.csv"])
def test_germany_and_the_netherlands_are_the_same_from_xml_and_smard(reference, tmp_path, pattern):
    workspace = new_workspace(tmp_path, ("DE", "LU", "NL"))
    workspace.ingest(*(reference / "samples").glob(pattern))
    totals = Counter()
    for ends, hours in exported(workspace, "2024-09").items():
        totals[ends] = sum(mw for start, mw in hours.items() if "2024-09-01T22" <= start < "2024-09-08T22")
    assert (round(totals["DE", "NL"], 1), round(totals["NL", "DE"], 1)) == (91423.8, 88763.4)


def test_the_extract_of_all_europe_counts_each_border_once(reference, tmp_path):
    workspace = new_workspace(tmp_path)
    workspace.ingest(next((reference / "samples" / "tp_sftp_legacy").glob("*PhysicalFlows*")))
    rows = [row for row in expected(reference, "expected.csv") if "sftp" in row["file"] and row["kind"] == "physical"]
    totals = {ends: sum(hours.values()) for ends, hours in exported(workspace).items()}
    assert totals == pytest.approx({(row["from"], row["to"]): float(row["total_mwh"]) for row in rows}, abs=0.01)
