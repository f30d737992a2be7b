import pytest

from support import dump, exported, hourly, refusal, supply


def test_home_and_direction_come_from_the_name_and_the_sum_is_ignored(workspace):
    supply(workspace, dump({"UK": [1], "CH": [2]}), "Export_FR_2025.csv")
    supply(workspace, dump({"IT": [3]}), "fr_import_flow.csv")
    assert {ends: list(hours.values()) for ends, hours in exported(workspace).items()} == {
        ("FR", "GB"): [1],
        ("FR", "CH"): [2],
        ("IT", "FR"): [3],
    }


def test_flags_stand_in_for_the_name(workspace):
    text = refusal(supply, workspace, dump({"CH": [2]}), "data.csv")
    assert "--home" in text
    assert "--direction" in text
    supply(workspace, dump({"CH": [2]}), "data.csv", home="FR", direction="import")
    assert hourly(workspace, "CH", "FR") == [2]


def test_a_name_with_two_countries_is_not_guessed(workspace):
    assert "--home" in refusal(supply, workspace, dump({"CH": [2]}), "Export_FR_IT.csv")


def test_hourly_columns_beside_quarter_hours(workspace):
    columns = {"CH": [10, 20, 30, 40] * 2, "IT": [50, None, None, None, 60, None, None, None]}
    supply(workspace, dump(columns, minutes=15), "Export_FR.csv")
    assert (hourly(workspace, "FR", "CH"), hourly(workspace, "FR", "IT")) == ([25, 25], [50, 60])
    assert set(workspace.flows().quality) == {"measured"}


@pytest.mark.parametrize(("hours", "read_as"), [(23, 25), (24, 100)])
def test_zero_padding_is_read_as_hourly_from_24_hours_on(workspace, hours, read_as):
    supply(workspace, dump({"CH": [8, 8, 8, 8] + [100, 0, 0, 0] * hours + [0] * 400}, minutes=15), "Export_FR.csv")
    assert hourly(workspace, "FR", "CH")[: hours + 2] == [8] + [read_as] * hours + [0]


def test_padding_is_judged_across_files_and_months(workspace):
    supply(workspace, dump({"CH": [100, 0, 0, 0] * 12}, "2025-01-31T12:00", 15), "Export_FR_january.csv")
    supply(workspace, dump({"CH": [100, 0, 0, 0] * 12}, "2025-02-01", 15), "Export_FR_february.csv")
    assert list(exported(workspace, "2025-01")["FR", "CH"].values()) == [100] * 12


def test_the_senders_report_counts_and_the_receivers_fills_its_gaps(workspace):
    supply(workspace, dump({"FR": [90, 91, 92]}), "Import_CH.csv")
    supply(workspace, dump({"CH": [100, None, 102]}), "Export_FR.csv")
    assert hourly(workspace, "FR", "CH") == [100, 91, 102]


def test_an_unknown_column_is_refused(workspace):
    assert "unknown area 'ZZ'" in refusal(supply, workspace, dump({"CH": [1], "ZZ": [1]}), "Export_FR.csv")
