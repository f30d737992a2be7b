"""Slips that a new user makes, and what the product says."""

from support import FLOWS, chain, itc, new_workspace, rows_of, write


def test_checking_a_folder_without_records_is_no_pass(workspace):
    result = itc("audit", "check", workspace=workspace)
    assert (result.status, result.out) == (1, "")
    assert "no records" in result.err


def test_an_early_clearing_names_its_months_and_cannot_be_approved_before_its_end(tmp_path):
    workspace = chain(tmp_path)
    workspace.settle("2025-01")
    assert "never settled: 2025-02, 2025-03" in itc("clear", 2025, workspace=workspace).err
    assert (
        "before its year was over"
        in itc("approve", "final-2025", "--decision", "--on", "2025-12-31", workspace=workspace).err
    )


def test_a_correction_that_replaces_nothing_is_pointed_out(workspace, tmp_path):
    file = write(tmp_path / "fix.csv", FLOWS + rows_of("FR,CH", [1, 2]))
    assert "replaced nothing" in itc("ingest", file, "--restate", workspace=workspace).err


def test_a_year_without_any_costs_gets_one_line(tmp_path):
    workspace = new_workspace(tmp_path, ("AT", "BE", "CH", "DE", "FR", "IT"))
    assert itc("settle", "2030-01", workspace=workspace).err.count("has no row") == 1
