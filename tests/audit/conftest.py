"""A workspace with a history to audit."""

import shutil

import pytest

from itc import Workspace
from support import FLOWS, chain, dump, edit, rows_of, supply


@pytest.fixture(scope="session")
def original(tmp_path_factory):
    """Build two versions of January, a clearing, an approval, and a restatement after all of them."""
    workspace = chain(tmp_path_factory.mktemp("audited"), recovery="carry_over")
    supply(workspace, dump({"FR": [199, 198]}), "Import_CH.csv")
    workspace.forecast(2025, 2025)
    workspace.settle("2025-01")
    supply(workspace, FLOWS + rows_of("FR,CH", [150, -50]), "correction.csv", restate=True)
    edit(workspace, "costs.csv", "2025,forecast,CH,35040", "2025,forecast,CH,36000")
    workspace.settle("2025-01")
    workspace.clear(2025)
    workspace.export_bundle("final-2025", workspace.path / "early.zip")
    workspace.approve("final-2025", tsos=["CH"])
    supply(workspace, FLOWS + rows_of("FR,CH", [777]), "later.csv", restate=True)
    edit(workspace, "costs.csv", "35040", "1")
    return workspace


@pytest.fixture
def audited(original, tmp_path):
    """Return a copy of the original workspace that a test may change."""
    return Workspace(shutil.copytree(original.path, tmp_path / "audited"))
