"""Prefect around a command that runs a flow."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from itc.cli.app import opened
from itc.cli.output import progress, tell


@contextmanager
def _server(home: Path) -> Iterator[None]:
    """Have a Prefect server ready while the block lasts. A local one keeps its records in `home`."""
    from itc.flows.server import prefect_server, quiet_console

    progress("Starting Prefect")
    with prefect_server(home) as server:
        tell(server.description)
        quiet_console()
        server.wait()
        progress("Running the flow")
        yield


@contextmanager
def connected() -> Iterator[str]:
    """Yield the workspace's path, once Prefect is ready."""
    workspace = opened()
    with _server(workspace.lake_path / "prefect"):
        yield str(workspace.path)


@contextmanager
def any_server() -> Iterator[None]:
    """Have Prefect ready for a flow that needs no workspace. A local server's records are not kept."""
    from itc.lake.disk import scratch_folder

    with scratch_folder() as home, _server(home):
        yield
