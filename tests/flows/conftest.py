import pytest


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    """A real Prefect server on loopback."""
    from itc.flows.server import LocalServer

    started = LocalServer(tmp_path_factory.mktemp("server"), serving=True)
    try:
        started.wait_until_ready()
        yield started
    finally:
        started.stop()


@pytest.fixture
def client(server, monkeypatch):
    from prefect.client.orchestration import get_client
    from prefect.settings import PREFECT_API_URL, temporary_settings

    monkeypatch.setenv("PREFECT_API_URL", server.url)
    with temporary_settings({PREFECT_API_URL: server.url}), get_client(sync_client=True) as connected:
        yield connected
