import json

import pytest

from itc.core.digests import digest
from itc.core.errors import Busy
from itc.lake import batch
from itc.lake.journal import FORMAT, raw_path
from itc.lake.store import transaction
from support import FLOWS, chain, dump, hourly, new_workspace, refusal, rows_of, stored, supply, write

FIRST = FLOWS + rows_of("FR,CH", [100, 110, 120])


def test_a_file_is_kept_byte_for_byte_under_its_hash(workspace):
    data = FIRST.replace("\n", "\r\n").encode("utf-16")
    supply(workspace, data)
    assert (workspace.lake_path / raw_path(digest(data))).read_bytes() == data


@pytest.mark.parametrize("restate", [False, True])
def test_the_same_file_twice_changes_nothing(workspace, restate):
    supply(workspace, FIRST)
    before = stored(workspace)
    assert supply(workspace, FIRST, restate=restate).version is None
    assert stored(workspace) == before


def test_the_same_value_from_another_file_counts_once(workspace):
    supply(workspace, FIRST)
    assert supply(workspace, FLOWS + rows_of("FR,CH", [None, 110, 120, 130]), "other.csv").added == 1
    assert hourly(workspace, "FR", "CH") == [100, 110, 120, 130]


def test_one_bad_file_refuses_the_whole_folder(workspace, tmp_path):
    supply(workspace, FIRST)
    before = stored(workspace)
    write(tmp_path / "in" / "a.csv", FLOWS + rows_of("CH,IT", [1]))
    write(tmp_path / "in" / "b.csv", FLOWS + rows_of("CH,IT", ["x"]))
    assert "b.csv, line 2" in refusal(workspace.ingest, tmp_path / "in")
    assert stored(workspace) == before


def test_another_value_needs_a_restatement_and_the_old_version_stays(workspace):
    supply(workspace, FIRST, "first.csv")
    before, correction = stored(workspace), FLOWS + rows_of("FR,CH", [None, 111])
    text = refusal(supply, workspace, correction, "second.csv")
    assert "second.csv, line 2: flow FR->CH at 2025-01-01T01:00Z is 111, but first.csv, line 3 gives 110" in text
    assert "--restate" in text
    supply(workspace, correction, "second.csv", restate=True)
    assert hourly(workspace, "FR", "CH") == [100, 111, 120]
    history = workspace.query("SELECT value::INT, version, file FROM reading_history WHERE replaced_in = 2")
    assert history.to_numpy().tolist() == [[110, 1, "first.csv"]]
    assert {
        name: sha
        for name, sha in stored(workspace).items()
        if name in before and not name.endswith(("head.json", "entry.json"))
    }.items() <= before.items()


def test_an_old_file_sent_again_does_not_undo_its_correction_unless_restated(workspace):
    supply(workspace, FIRST, "first.csv")
    supply(workspace, FLOWS + rows_of("FR,CH", [1]), "second.csv", restate=True)
    supply(workspace, FIRST, "first.csv")
    assert hourly(workspace, "FR", "CH") == [1, 110, 120]
    supply(workspace, FIRST, "first.csv", restate=True)
    assert hourly(workspace, "FR", "CH") == [100, 110, 120]
    assert len(workspace.query("FROM flows")) == 3


def test_a_source_is_a_format_and_a_side_not_a_name(workspace):
    supply(workspace, dump({"CH": [100]}), "Export_FR_a.csv")
    assert "--restate" in refusal(supply, workspace, dump({"CH": [101]}), "Export_FR_b.csv")
    assert supply(workspace, dump({"FR": [101]}), "Import_CH.csv").added == 1


@pytest.mark.parametrize(
    "first", [rows_of("FR,CH", [100, 100]) + rows_of("CH,FR", [20, 20]), rows_of("CH,FR", [-100, -100])]
)
def test_restating_a_signed_flow_replaces_both_directions(workspace, first):
    supply(workspace, FLOWS + first)
    back = hourly(workspace, "CH", "FR")[1]
    supply(workspace, FLOWS + rows_of("FR,CH", [-50]), restate=True)
    assert (hourly(workspace, "FR", "CH"), hourly(workspace, "CH", "FR")) == ([0, 100], [50, back])


def test_a_net_flow_cannot_be_contradicted_from_its_other_end(workspace):
    supply(workspace, FLOWS + rows_of("FR,CH", [100, -5]))
    assert "--restate" in refusal(supply, workspace, FLOWS + rows_of("CH,FR", [30]), "back.csv")


def test_restating_at_another_resolution_loses_nothing(workspace):
    supply(workspace, FLOWS + rows_of("FR,CH", [10, 20, 30, 40] * 2, minutes=15))
    supply(workspace, FLOWS + rows_of("FR,CH", [100, 200]), restate=True)
    assert hourly(workspace, "FR", "CH") == [100, 200]
    supply(workspace, "start,end,from,to,flow_mw\n2025-01-01T00:15Z,2025-01-01T00:30Z,FR,CH,20\n", restate=True)
    assert hourly(workspace, "FR", "CH") == [80, 200]
    assert workspace.query("SELECT sum(length_s)::INT FROM flows").iloc[0, 0] == 7200


def test_quarter_hours_do_not_slip_in_beside_an_hourly_value(workspace):
    supply(workspace, FIRST)
    assert "--restate" in refusal(supply, workspace, FLOWS + rows_of("FR,CH", [100, 1, 1, 1], minutes=15), "finer.csv")


def test_two_files_of_one_restatement_must_agree(workspace, tmp_path):
    for value in (1, 2):
        write(tmp_path / "in" / f"{value}.csv", FLOWS + rows_of("FR,CH", [value]))
    assert "Remove the wrong one" in refusal(workspace.ingest, tmp_path / "in", restate=True)


def test_writing_out_midway_changes_nothing(workspace, tmp_path, monkeypatch):
    monkeypatch.setattr(batch, "MAX_READINGS_IN_MEMORY", 1)
    for index in range(3):
        write(tmp_path / "in" / f"{index}.csv", FLOWS + rows_of("FR,CH", [None] * index + [index, index + 1]))
    assert workspace.ingest(tmp_path / "in").added == 4
    assert hourly(workspace, "FR", "CH") == [0, 1, 2, 3]


def test_a_second_writer_is_turned_away(workspace, monkeypatch):
    monkeypatch.setenv("ITC_LOCK_WAIT_SECONDS", "0")
    with transaction(workspace.lake_path), pytest.raises(Busy):
        supply(workspace, FIRST)


def test_a_newer_format_is_refused(workspace):
    supply(workspace, FIRST)
    assert json.loads((workspace.lake_path / "format.json").read_text()) == {"format": FORMAT}
    write(workspace.lake_path / "format.json", json.dumps({"format": FORMAT + 1}))
    assert "Upgrade itc" in refusal(workspace.runs)


@pytest.mark.parametrize(
    "sql",
    ["DROP VIEW flows", "COPY flows TO 'x.csv'", "SELECT 1; SELECT 2", "FROM read_text('pyproject.toml')", "SELEKT"],
)
def test_a_query_can_only_read_the_lake(workspace, sql):
    supply(workspace, FIRST)
    assert refusal(workspace.query, sql)


def test_an_empty_lake_has_its_views(workspace):
    assert len(workspace.query("FROM flows")) == len(workspace.query("FROM runs")) == 0


def test_odd_characters_in_the_workspace_path(tmp_path):
    new_workspace(tmp_path / "o'dd 1 é")
    workspace = chain(tmp_path / "o'dd [1] é" / "kind=x")
    assert workspace.settle("2025-01").posted
    assert workspace.query("SELECT count(*) FROM flows").iloc[0, 0] == 2 * 8760


def test_show_tables_lists_the_documented_views(workspace):
    documented = {
        "flows",
        "schedules",
        "loads",
        "generation",
        "readings",
        "reading_history",
        "files",
        "runs",
        "postings",
        "billed_hours",
        "billed_borders",
    }
    assert set(workspace.query("SHOW TABLES").name) == documented
