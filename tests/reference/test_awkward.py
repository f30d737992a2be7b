"""Files in awkward layouts, against results that were worked out separately."""

import csv

import pytest

from itc.core.areas import area
from support import column, exported, itc, new_workspace, steady, supply


def test_each_awkward_file_has_its_expected_outcome(reference, tmp_path):
    folder, wrong = reference / "samples" / "awkward", {}
    rows = list(csv.DictReader((folder / "expected.csv").read_text(encoding="utf-8").splitlines()))
    for row in rows:
        workspace = new_workspace(tmp_path / row["file"])
        result = itc("ingest", folder / row["file"], *row["flags"].split(), workspace=workspace)
        statuses = {"read": [0], "refused": [1], "noted": [0, 1]}[row["outcome"]]
        if result.status not in statuses or row["says"] not in result.out + result.err:
            wrong[row["file"]] = result.err
        elif row["outcome"] == "read" and (got := read(workspace, row)) != (int(row["hours"]), float(row["total"])):
            wrong[row["file"]] = got
    assert (len(rows) > 20, wrong) == (True, {})


def read(workspace, row):
    if row["kind"] == "flow":
        flows = exported(workspace)[row["from"], row["to"]]
        return len(flows), sum(flows.values())
    readings = workspace.query(f"SELECT * FROM readings WHERE kind = '{row['kind']}'")
    own = readings[[row["from"] in area(code).lineage for code in readings.from_area]]
    hours = (own.end_utc - own.start_utc).dt.total_seconds() / 3600
    return own.start_utc.dt.floor("h").nunique(), round(float((own.value.astype(float) * hours).sum()), 3)


@pytest.mark.parametrize(
    ("pattern", "flags", "kind", "columns", "hours_per_row"),
    [
        ("Actual Generation*", {}, "generation", "Aggregated", 1),
        ("Gen_IE*", {}, "generation", "Aggregated", 0.5),
        ("NL_DE*", {"from_area": "NL", "to_area": "DE"}, "flow", "quantity", 0.25),
        ("ElectricityBalance*", {}, "load", "TotalLoad", 1),
        ("demanddata*", {}, "load", "^ND$", 0.5),
    ],
)
def test_real_files_give_the_plain_sums_of_their_columns(
    reference, workspace, pattern, flags, kind, columns, hours_per_row
):
    import pandas as pd

    file = next((reference / "samples" / "more_real").glob(pattern))
    danish = {"sep": ";", "decimal": ","} if "Balance" in pattern else {}
    plain = pd.read_csv(file, na_values=["n/e"], **danish).filter(regex=columns).sum().sum() * hours_per_row
    series = workspace.ingest(file, **flags).files[0].series
    assert sum(each.total_mwh for each in series if each.kind == kind) == pytest.approx(plain, abs=0.05)


@pytest.mark.parametrize(
    ("pattern", "home", "first", "price"),
    [
        ("Day-ahead*.csv", "BE", "2018-12-31T23:00", 69.49),
        ("Day-ahead*.xlsx", None, "2021-12-31T23:00", 124.7),
        ("prices_da.parquet", "FR", "2017-12-31T23:00", 6.74),
        ("Elspot*", None, "2024-11-06T22:00", 95.620003),
    ],
)
def test_real_prices_lie_in_their_hour(reference, workspace, pattern, home, first, price):
    workspace.ingest(next((reference / "samples" / "more_real").glob(pattern)), home=home)
    assert float(workspace.query(f"SELECT value FROM readings WHERE start_utc = '{first}:00Z'").value[0]) == price


def test_swissgrids_workbook_gives_its_published_transit(reference, tmp_path):
    workspace = new_workspace(tmp_path, ("AT", "CH"))
    config = workspace.path / "config"
    (config / "settlement.yaml").write_text("timezone: Europe/Zurich\nrulebook: ec2005\noptions:\n  netting: none\n")
    for name in ("costs.csv", "assets.csv"):
        (config / name).write_text((config / name).read_text().replace("2025,", "2020,"))
    workspace.ingest(reference / "samples" / "swissgrid" / "EnergieUebersichtCH-2020.xlsx")
    supply(workspace, steady({"AT": 7000}, (2019, 2020), "load_mw"))
    for month, published_mwh in (("2020-01", 2_507_471), ("2020-02", 2_580_812)):
        transit_mwh = column(workspace.settle(month, dry_run=True), "transit_mwh")["CH"]
        assert float(transit_mwh) == pytest.approx(published_mwh, rel=0.002)
