"""Workbooks out to the parties, and back into the config. All data is invented."""

import openpyxl

from support import configure, edit, itc, new_workspace, refusal


def fill(path, sheet, *values):
    book = openpyxl.load_workbook(path)
    row = next(row for row in book[sheet].iter_rows() if isinstance(row[0].value, int))
    for cell, value in zip(row[3 + (sheet == "Assets") :], values, strict=False):
        cell.value = value
    book.save(path)
    return path


def test_returned_workbooks_become_the_config_and_show_the_change(workspace, tmp_path):
    edit(workspace, "costs.csv", "year,basis", "# Our comment\nyear,basis")
    before = workspace.config()
    swiss, french, italian = workspace.cost_forms.write(2028, "actual", tmp_path / "out")
    assert "For 2027 it was 35,040" in str(list(openpyxl.load_workbook(swiss)["Costs"].values))
    fill(fill(swiss, "Costs", 38544, 90.5), "Assets", 120, 600_000)
    fill(french, "Costs", 3_504_000, 100)
    assert "no figure is filled in" in refusal(workspace.cost_forms.take, swiss, italian)
    assert itc("costs", "import", swiss, "--dry-run", workspace=workspace).status == 0
    assert workspace.config().files == before.files

    result = itc("costs", "import", swiss, french, "--json", workspace=workspace)
    assert [row["change_percent"] for row in result.json["changes"][:2]] == [10.0, -9.5]
    assert (result.json["awaited"], "FR's losses_mwh is far" in result.err) == (["IT"], True)
    after = workspace.config()
    assert [(c.key, c.values) for c in after.costs[:-2]] == [(c.key, c.values) for c in before.costs]
    assert after.assets_of(2028, "actual", "CH")[0].quantity == 120
    assert after.files["costs.csv"].startswith(b"# Our comment\n")
    assert (workspace.path / "config" / "earlier" / "1-costs.csv").read_bytes() == before.files["costs.csv"]

    assert workspace.cost_forms.take(swiss).kept == []
    assert "--replace" in refusal(workspace.cost_forms.take, fill(french, "Costs", 35040, 100))
    workspace.cost_forms.take(french, replace=True)
    assert workspace.config().cost_of(2028, "actual", "FR").values["losses_mwh"] == 35040
    assert "may have been filled in" in refusal(workspace.cost_forms.write, 2028, "actual", tmp_path / "out")


def test_a_table_with_decimal_commas_keeps_its_values_and_months_can_be_asked_for(tmp_path):
    workspace = new_workspace(tmp_path, rulebook="eu838")
    configure(workspace, "costs.csv", "year;basis;party;transit_losses_mwh;note\n2024;actual;CH;1.234,5;a, b\n")
    form = workspace.cost_forms.write(2025, "actual", tmp_path / "out", monthly=True)[0]
    book = openpyxl.load_workbook(form)
    book["Costs"].cell(book["Costs"].max_row, 5, -7)
    book.save(form)
    workspace.cost_forms.take(form)
    config = workspace.config()
    assert [(c.month, float(c.values["transit_losses_mwh"])) for c in (*config.costs, *config.monthly_costs)] == [
        (0, 1234.5),
        (12, -7),
    ]
    assert b"a, b" in config.files["costs.csv"]


def test_a_joiner_is_told_what_to_give_and_half_an_answer_is_still_awaited(tmp_path):
    workspace = new_workspace(tmp_path, rulebook="eu838")
    parties = "party,name,areas,from\nCH,CH grid,CH,2028-07-01\nFR,FR grid,FR,\nIT,IT grid,IT,\n"
    configure(workspace, "parties.csv", parties)
    swiss, french, _ = workspace.cost_forms.write(2028, "actual", tmp_path / "out")
    said = ["that of a whole year" in str(list(openpyxl.load_workbook(f)["Costs"].values)) for f in (swiss, french)]
    assert said == [True, False]
    assert "can mean" in refusal(workspace.cost_forms.take, fill(swiss, "Costs", "12.345", 100))
    taken = workspace.cost_forms.take(fill(swiss, "Costs", 12.345, 100), fill(french, "Costs", "=1000*3", 100))
    assert taken.awaited == ["FR", "IT"]
