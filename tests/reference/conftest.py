"""A workspace made from the reference data."""

import shutil

import pytest

from itc import Workspace


@pytest.fixture(scope="session")
def europe(reference, tmp_path_factory):
    """Build a workspace with the measured flows of 2024 and invented costs."""
    folder = tmp_path_factory.mktemp("europe")
    (folder / "config").mkdir()
    for file in (reference / "cases" / "europe-2024-ec2005" / "config").iterdir():
        shutil.copyfile(file, folder / "config" / file.name)
    workspace = Workspace(folder)
    workspace.ingest(reference / "cases" / "inputs" / "europe-2024")
    return workspace
