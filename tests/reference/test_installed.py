"""The product as others get it: from a wheel or a git URL, in an environment of its own, outside the checkout."""

import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

from bundles import members, packed, with_one_byte_changed
from itc import Workspace
from support import ROOT, itc

pytestmark = [pytest.mark.acceptance, pytest.mark.xdist_group("europe")]
BIN = "Scripts" if os.name == "nt" else "bin"


def run(*command, cwd):
    done = subprocess.run([str(word) for word in command], cwd=cwd, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout[-2000:] + done.stderr[-2000:]
    return done.stdout


@pytest.fixture(scope="module")
def clone(tmp_path_factory):
    """A repository with the files of this checkout as they are now."""
    folder = tmp_path_factory.mktemp("clone")
    for name in run("git", "ls-files", "--cached", "--others", "--exclude-standard", cwd=ROOT).splitlines():
        if (ROOT / name).is_file():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, folder / name)
    for words in (
        ["init"],
        ["add", "."],
        ["-c", "user.name=test", "-c", "user.email=test@localhost", "commit", "-m", "Test"],
    ):
        run("git", *words, cwd=folder)
    return folder


@pytest.fixture(scope="module")
def wheel(clone, tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    run(sys.executable, "-m", "pip", "wheel", "--no-deps", "--wheel-dir", folder, clone, cwd=folder)
    return next(folder.glob("*.whl"))


@pytest.fixture(scope="module")
def installed(wheel, tmp_path_factory):
    folder = tmp_path_factory.mktemp("environment")
    run(sys.executable, "-m", "venv", folder, cwd=folder)
    run(folder / BIN / "pip", "install", "--quiet", "-c", ROOT / "constraints.txt", wheel, cwd=folder)
    return folder / BIN


def test_the_wheel_holds_one_top_level_name_and_all_of_the_package(wheel, clone):
    names = {name for name in zipfile.ZipFile(wheel).namelist() if ".dist-info/" not in name}
    sources = {"src/itc": "itc", "flows": "itc/flows", "sql": "itc/sql", "config": "itc/config"}
    tracked = run("git", "ls-files", *sources, cwd=clone).splitlines()
    assert names == {
        name.replace(old, new, 1) for name in tracked for old, new in sources.items() if name.startswith(old)
    }


def test_the_real_clearing_verifies_from_the_wheel_and_any_changed_byte_is_caught(installed, europe, tmp_path):
    # A copy, because a clearing closes the year for the other tests.
    copy = Workspace(shutil.copytree(europe.path, tmp_path / "europe"))
    copy.export_bundle(copy.clear(2024).run.run, tmp_path / "bundle.zip")
    shutil.rmtree(copy.path)
    assert "MATCH: final-2024" in run(installed / "itc", "audit", "verify", "bundle.zip", cwd=tmp_path)
    contents = members(tmp_path / "bundle.zip")
    for name in contents:
        assert itc("audit", "verify", packed(with_one_byte_changed(contents, name), tmp_path / "a.zip")).status == 1, (
            name
        )


def test_demo_and_init_from_the_wheel_and_from_a_git_url(installed, clone, tmp_path):
    def demo_and_init(name):
        assert "final-2025-v1" in run(installed / "itc", "demo", f"demo-{name}", cwd=tmp_path)
        run(installed / "itc", "init", name, cwd=tmp_path)
        assert Path(tmp_path, name, "config", "parties.csv").exists()

    demo_and_init("wheel")
    run(installed / "pip", "uninstall", "--yes", "itc-settlement", cwd=tmp_path)
    run(installed / "pip", "install", "--quiet", f"git+{clone.as_uri()}", cwd=tmp_path)
    demo_and_init("git")
