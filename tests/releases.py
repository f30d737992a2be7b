"""Other releases of the package: a real earlier one from git, and an invented later one."""

import io
import os
import shutil
import subprocess
import tarfile
import zipfile

import pytest

from itc import Workspace
from support import ROOT, itc_process

FORMAT_1 = ROOT / "tests" / "formats" / "1"
COMMIT_OF_0_2_0 = "4671417"


def assembled(checkout, folder):
    """Copy a checkout's package into the folder in one piece, as a wheel has it, and return its path."""
    skip = shutil.ignore_patterns("__pycache__")
    package = shutil.copytree(checkout / "src" / "itc", folder / "itc", ignore=skip)
    for name in ("flows", "sql", "config"):
        shutil.copytree(checkout / name, package / name, ignore=skip)
    return package


def command_of(package):
    """Return a function that runs this package's `itc` command in a process of its own."""

    def run(*words):
        return itc_process(*words, env=os.environ | {"PYTHONPATH": str(package.parent)})

    return run


def release_0_2_0(folder):
    """Unpack release 0.2.0 from git and return its command, or skip the test if git does not have it."""
    done = subprocess.run(["git", "archive", COMMIT_OF_0_2_0], cwd=ROOT, capture_output=True)
    if done.returncode:
        pytest.skip("this checkout does not have the commit of release 0.2.0")
    with tarfile.open(fileobj=io.BytesIO(done.stdout)) as archive:
        archive.extractall(folder / "checkout", filter="data")
    return command_of(assembled(folder / "checkout", folder))


def stored_workspace(folder, archive=FORMAT_1 / "workspace.zip"):
    """Unpack a workspace that an earlier release wrote, and open it."""
    with zipfile.ZipFile(archive) as packed:
        packed.extractall(folder)
    return Workspace(folder)
