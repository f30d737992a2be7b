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


def assembled(checkout, folder):
    """The package in one piece, as a wheel has it."""
    skip = shutil.ignore_patterns("__pycache__")
    package = shutil.copytree(checkout / "src" / "itc", folder / "itc", ignore=skip)
    for name in ("flows", "sql", "config"):
        shutil.copytree(checkout / name, package / name, ignore=skip)
    return package


def command_of(package):
    def run(*words):
        return itc_process(*words, env=os.environ | {"PYTHONPATH": str(package.parent)})

    return run


def release_0_2_0(folder):
    done = subprocess.run(["git", "archive", "4671417"], cwd=ROOT, capture_output=True)
    if done.returncode:
        pytest.skip("this checkout does not have the commit of release 0.2.0")
    with tarfile.open(fileobj=io.BytesIO(done.stdout)) as archive:
        archive.extractall(folder / "checkout", filter="data")
    return command_of(assembled(folder / "checkout", folder))


def stored_workspace(folder, archive=FORMAT_1 / "workspace.zip"):
    with zipfile.ZipFile(archive) as packed:
        packed.extractall(folder)
    return Workspace(folder)
