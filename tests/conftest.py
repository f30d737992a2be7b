import os
import socket
from pathlib import Path

import pytest
from hypothesis import settings

from itc.privacy import switch_off_telemetry
from support import new_workspace

switch_off_telemetry()
settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def isolated(monkeypatch, tmp_path_factory):
    """No test sees the user's workspace or Prefect server, and none can reach beyond loopback."""
    for name in ("ITC_WORKSPACE", "PREFECT_API_URL", "PREFECT_PROFILE", "ENTSOE_TOKEN", "ENTSOE_API_KEY"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("PREFECT_HOME", str(tmp_path_factory.getbasetemp() / "prefect"))
    connect = socket.socket.connect

    def loopback_only(self, address):
        assert not isinstance(address, tuple) or address[0] in ("127.0.0.1", "::1", "localhost"), address
        return connect(self, address)

    monkeypatch.setattr(socket.socket, "connect", loopback_only)


@pytest.fixture
def workspace(tmp_path):
    return new_workspace(tmp_path / "workspace")


@pytest.fixture(scope="session")
def reference():
    if not os.environ.get("ITC_REFERENCE_DATA"):
        pytest.skip("ITC_REFERENCE_DATA does not name the folder with the reference data")
    return Path(os.environ["ITC_REFERENCE_DATA"]).resolve()


@pytest.fixture(scope="session")
def prefect_server(tmp_path_factory):
    """A real Prefect server on loopback."""
    from itc.flows.server import LocalServer

    started = LocalServer(tmp_path_factory.mktemp("server"), serving=True)
    try:
        started.wait_until_ready()
        yield started
    finally:
        started.stop()


@pytest.fixture
def prefect_client(prefect_server, monkeypatch):
    from prefect.client.orchestration import get_client
    from prefect.settings import PREFECT_API_URL, temporary_settings

    monkeypatch.setenv("PREFECT_API_URL", prefect_server.url)
    with temporary_settings({PREFECT_API_URL: prefect_server.url}), get_client(sync_client=True) as connected:
        yield connected
