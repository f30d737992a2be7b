import logging

import pytest

import itc as package
from support import chain, itc


def test_every_exported_name_can_be_imported():
    for name in package.__all__:
        assert getattr(package, name) is not None, name
    with pytest.raises(AttributeError, match="Worksapce"):
        package.Worksapce  # noqa: B018


def test_a_program_gets_the_exported_types_and_the_log(tmp_path, caplog):
    workspace = chain(tmp_path)

    with caplog.at_level(logging.INFO, logger="itc"):
        issued = workspace.settle("2025-01")

    assert isinstance(issued, package.Issued)
    assert isinstance(issued.run, package.Run)
    assert "Posting provisional-2025-01-v1" in caplog.messages
    with pytest.raises(package.Blocked):
        workspace.settle("2026-01")


def test_verbose_logs_the_steps_and_leaves_the_json_alone(tmp_path):
    workspace = chain(tmp_path)

    quiet = itc("settle", "2025-01", "--dry-run", "--json", workspace=workspace)
    verbose = itc("settle", "2025-01", "--dry-run", "--json", "--verbose", workspace=workspace)

    assert "Calculating 2025-01 under ec2005" in verbose.err
    assert "Calculating 2025-01 under ec2005" not in quiet.err
    assert verbose.json["parties"] == quiet.json["parties"]
