"""Settings and fixtures that all tests share."""

import gc
import json
import os
import shlex
import shutil
import socket
import threading
from contextlib import chdir
from functools import cache
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from types import SimpleNamespace

import pytest
from hypothesis import settings

from itc import Workspace
from itc.core.privacy import switch_off_telemetry
from support import itc, new_workspace

switch_off_telemetry()
settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")
# As in the `itc` command. Collecting the tests imports large libraries, whose objects live for good.
gc.set_threshold(100_000)

# Each needs a system package, a server that stays, or data from outside the repository.
SLOW_FIXTURES = {"browser", "libreoffice", "prefect_server", "reference"}


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Mark a test as slow if it uses one of `SLOW_FIXTURES`, directly or through another fixture."""
    for item in items:
        if item.get_closest_marker("acceptance"):
            continue
        if SLOW_FIXTURES.intersection(item.fixturenames):
            item.add_marker(pytest.mark.slow)


@pytest.fixture(scope="session", autouse=True)
def no_waiting_for_the_disk():
    """Switch fsync off in this process. Only a power cut would show the difference.

    The tests in `faults/` start processes of their own, which keep it.
    """
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(os, "fsync", lambda handle: None)
        yield


@pytest.fixture(autouse=True)
def isolated(monkeypatch, tmp_path_factory):
    """Hide the user's workspace and Prefect server from each test, and let it connect only to loopback."""
    for name in (
        "ITC_WORKSPACE",
        "PREFECT_API_URL",
        "PREFECT_PROFILE",
        "ENTSOE_TOKEN",
        "ENTSOE_API_KEY",
        "ITC_ALERT_URLS",
    ):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("PREFECT_HOME", str(tmp_path_factory.getbasetemp() / "prefect"))
    connect = socket.socket.connect

    def loopback_only(self, address):
        assert not isinstance(address, tuple) or address[0] in ("127.0.0.1", "::1", "localhost"), address
        return connect(self, address)

    monkeypatch.setattr(socket.socket, "connect", loopback_only)


@pytest.fixture
def workspace(tmp_path):
    """Create a workspace for CH, FR and IT that has no measurements."""
    return new_workspace(tmp_path / "workspace")


@pytest.fixture(scope="session")
def played(tmp_path_factory):
    """Return a function that runs the steps of a scenario, once for all tests.

    That function returns the scenario's workspace, and the JSON that each step printed.
    """

    @cache
    def play(scenario):
        folder = shutil.copytree(scenario, tmp_path_factory.mktemp("scenario") / scenario.name)
        steps = (scenario / "steps.txt").read_text().splitlines()
        with chdir(folder):
            results = [itc(*shlex.split(step), "--json").json for step in steps]
        return Workspace(folder), results

    return play


@pytest.fixture(scope="session")
def reference():
    """Return the folder of the reference data, or skip the test if none is named."""
    if not os.environ.get("ITC_REFERENCE_DATA"):
        pytest.skip("ITC_REFERENCE_DATA does not name the folder with the reference data")
    return Path(os.environ["ITC_REFERENCE_DATA"]).resolve()


@pytest.fixture(scope="session")
def libreoffice():
    """Return the path of LibreOffice, or skip the test if it is not installed."""
    found = shutil.which("soffice")
    if not found:
        pytest.skip("LibreOffice is not installed")
    return found


@pytest.fixture(scope="session")
def prefect_server(tmp_path_factory):
    """Run a real Prefect server on loopback, without the UI and the scheduler, which would keep polling."""
    from itc.flows.server import LocalServer

    started = LocalServer(tmp_path_factory.mktemp("server"))
    try:
        started.wait_until_ready()
        yield started
    finally:
        started.stop()


@pytest.fixture
def prefect_client(prefect_server, monkeypatch):
    """Point Prefect at the test server, and yield a client that is connected to it."""
    from prefect.client.orchestration import get_client
    from prefect.settings import PREFECT_API_AUTH_STRING, PREFECT_API_URL, temporary_settings

    monkeypatch.setenv("PREFECT_API_URL", prefect_server.url)
    monkeypatch.setenv("PREFECT_API_AUTH_STRING", prefect_server.login)
    with (
        temporary_settings({PREFECT_API_URL: prefect_server.url, PREFECT_API_AUTH_STRING: prefect_server.login}),
        get_client(sync_client=True) as connected,
    ):
        yield connected


@pytest.fixture
def webhook(monkeypatch):
    """Run a loopback server at `url` that keeps each alert's message in `bodies` and answers with `status`."""
    state = SimpleNamespace(bodies=[], status=200)

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            body = self.rfile.read(int(self.headers["Content-Length"]))
            state.bodies.append(json.loads(body)["message"])
            self.send_response(state.status)
            self.end_headers()

        def log_message(self, *_):
            pass

    server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    state.url = f"json://127.0.0.1:{server.server_port}/"
    yield state
    server.shutdown()
