"""A workspace with reports, and a browser to read them."""

import shutil

import pytest

from support import FLOWS, chain, edit, rows_of, supply

ODD_NAME = "=1+1 <b>#x</b> $y$ *z* Ελλάδα Śląsk"


@pytest.fixture(scope="session")
def odd_name():
    """Return CH's name in `reported`, which looks like a formula and markup and has letters beyond ASCII."""
    return ODD_NAME


@pytest.fixture(scope="session")
def reported(tmp_path_factory):
    """Build and report a forecast, a month that is corrected, and a clearing with a shortfall."""
    workspace = chain(tmp_path_factory.mktemp("reported"), recovery="carry_over")
    edit(workspace, "parties.csv", "CH grid", ODD_NAME)
    edit(workspace, "parties.csv", "IT grid,IT", "IT grid,FR")
    edit(workspace, "costs.csv", "2025,actual,CH,35040", "2025,actual,CH,40000")
    edit(workspace, "assets.csv", "2025,forecast,IT,bay_380_220,0", "2025,forecast,IT,bay_380_220,7")
    workspace.forecast(2025, 2025)
    workspace.settle("2025-01")
    supply(workspace, FLOWS + rows_of("FR,CH", [100] * 10), "<i>fix.csv", restate=True)
    workspace.settle("2025-01")
    workspace.clear(2025)
    workspace.approve("final-2025", tsos=["CH"], by="<script>alert(1)</script>", note="#emph[x] =2+2")
    for run in workspace.runs().run:
        workspace.report(run)
    workspace.write_index()
    return workspace


@pytest.fixture(scope="module")
def browser():
    """Start a Chromium that resolves no host name, or skip the test if none is installed."""
    from playwright.sync_api import sync_playwright

    paths = [shutil.which(name) for name in ("chromium", "chromium-browser", "google-chrome")]
    found = next((path for path in paths if path), None)
    if not found:
        pytest.skip("Chromium is not installed")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=found, args=["--host-resolver-rules=MAP * ~NOTFOUND"])
