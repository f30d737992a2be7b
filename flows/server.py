"""The Prefect server for a command: the user's where PREFECT_API_URL names one, else a local one."""

import logging
import os
import re
import secrets
import socket
import subprocess
import sys
import time
import urllib.request
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from itc.core.errors import Busy, Refusal, is_utf8

LOOPBACK = "127.0.0.1"
START_WITHIN_S = 180
_STOP_WITHIN_S = 15
_PASSWORD_BYTES = 18
# `python -m prefect`, with fewer garbage collections among its imports.
_PREFECT = "import gc, runpy; gc.set_threshold(100_000); runpy.run_module('prefect', run_name='__main__')"


class LocalServer:
    """A Prefect server that this process starts.

    It runs in its own process with its output in `server.log`, so that its services' noise stays off the screen.
    """

    def __init__(self, home: Path, port: int = 0, serving: bool = False) -> None:
        home.mkdir(parents=True, exist_ok=True)
        password = _kept_password(home / "password") if serving else secrets.token_urlsafe(_PASSWORD_BYTES)
        self.login = f"itc:{password}"
        self.log = home / "server.log"
        self.port = _free_port(port)
        self.url = f"http://{LOOPBACK}:{self.port}/api"
        settings = {
            "PREFECT_HOME": str(home),
            "PREFECT_API_URL": self.url,
            "PREFECT_SERVER_UI_ENABLED": str(serving),
            "PREFECT_SERVER_UI_STATIC_DIRECTORY": str(home / "ui"),
            # It holds every party's amounts, so neither a web page nor another user of this machine may read it.
            "PREFECT_SERVER_API_AUTH_STRING": self.login,
            "PREFECT_API_AUTH_STRING": self.login,
            "PREFECT_SERVER_CORS_ALLOWED_ORIGINS": f"{self.url.removesuffix('/api')},http://localhost:{self.port}",
            # Only the UI's notifications need blocks, and registering them takes a quarter of a first start.
            "PREFECT_SERVER_REGISTER_BLOCKS_ON_START": str(serving),
        }
        command = ["server", "start", "--host", LOOPBACK, "--port", str(self.port)]
        if not serving:
            command.append("--no-services")  # only a server that stays needs the scheduler
        with self.log.open("wb") as log:
            self.process = subprocess.Popen(
                [sys.executable, "-P", "-c", _PREFECT, *command],
                env=os.environ | settings,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=subprocess.STDOUT,
            )

    def wait_until_ready(self) -> None:
        """Wait until the server answers, and raise a refusal if it ends or takes too long."""
        opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        deadline = time.monotonic() + START_WITHIN_S
        while self.process.poll() is None and time.monotonic() < deadline:
            try:
                opener.open(f"{self.url}/health", timeout=2).close()
                return
            except OSError:
                time.sleep(0.2)
        raise Refusal(f"The local Prefect server did not start. Its log is {self.log}.")

    def stop(self) -> None:
        """Ask the server to stop, and kill it if it does not."""
        self.process.terminate()
        try:
            self.process.wait(_STOP_WITHIN_S)
        except subprocess.TimeoutExpired:
            self.process.kill()
            self.process.wait()


def _kept_password(path: Path) -> str:
    """Read the password from its file. If there is none, first write one that only this user can read."""
    if not (path.exists() and path.read_text(encoding="utf-8").strip()):
        path.touch(0o600)
        path.write_text(secrets.token_urlsafe(_PASSWORD_BYTES), encoding="utf-8")
    return path.read_text(encoding="utf-8").strip()


def _free_port(wanted: int) -> int:
    """Return the wanted port if it is free, or any free port for 0."""
    with socket.socket() as probe:
        if os.name != "nt":
            probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        try:
            probe.bind((LOOPBACK, wanted))
        except (OSError, OverflowError):
            raise Refusal(f"Port {wanted} is not free. Choose another with --port.") from None
        return int(probe.getsockname()[1])


@contextmanager
def prefect_server(home: Path, port: int = 0, serving: bool = False) -> Iterator["Connection"]:
    """Connect to the server that Prefect's settings name, or else run a local one while the block lasts.

    A local one starts at once, and other work can go on until `Connection.wait` is called.
    """
    from prefect.settings import PREFECT_API_AUTH_STRING, PREFECT_API_URL, get_current_settings, temporary_settings

    if not is_utf8(home):
        raise Refusal(f"Prefect cannot work in {home.parent}: the path is not UTF-8. Rename that folder.")
    if named := get_current_settings().api.url:
        yield Connection(named, None)
        return
    _bypass_proxy_for_loopback()
    server = LocalServer(home, port, serving)
    try:
        with temporary_settings({PREFECT_API_URL: server.url, PREFECT_API_AUTH_STRING: server.login}):
            try:
                yield Connection(server.url, server)
            finally:
                # The log of a refused flow matters most.
                if server.process.poll() is None:
                    _send_what_is_queued()
    finally:
        server.stop()


def _bypass_proxy_for_loopback() -> None:
    listed = os.environ.get("no_proxy")
    hosts = f"{listed},{LOOPBACK}" if listed else LOOPBACK
    os.environ["NO_PROXY"] = hosts
    os.environ["no_proxy"] = hosts


class Connection:
    """The Prefect server that a command uses. `local` is None if it is the user's own."""

    def __init__(self, url: str, local: LocalServer | None) -> None:
        self.url = url
        self.local = local

    @property
    def description(self) -> str:
        """Which server gets the amounts, and how it was chosen."""
        from prefect.context import get_settings_context

        if self.local:
            return f"Using a local Prefect server at {self.url}, since no other is named."
        shown = re.sub(r"//[^/]*@", "//", self.url)  # without a name and password
        if os.environ.get("PREFECT_API_URL") == self.url:
            return f"Using the Prefect server at {shown}, which PREFECT_API_URL names."
        profile = get_settings_context().profile
        if self.url in map(str, profile.settings.values()):
            source = f"your Prefect profile '{profile.name}'"
            mend = "run `prefect config unset PREFECT_API_URL`"
        else:
            source = "a .env, prefect.toml or pyproject.toml file here"
            mend = "remove the address there"
        return (
            f"Warning: using the Prefect server at {shown}, which {source} names. It receives every party's amounts. "
            f"If you did not intend that, {mend}."
        )

    def is_alive(self) -> bool:
        """Tell whether the local server's process runs, or the user's server answers."""
        if self.local:
            return self.local.process.poll() is None
        with suppress(Busy):
            self.wait()
            return True
        return False

    def wait(self) -> None:
        """Wait for a local server to start. Raise `Busy` if the user's server does not answer."""
        from prefect.client.orchestration import get_client

        if self.local:
            self.local.wait_until_ready()
            return
        with get_client(sync_client=True) as client:
            if error := client.api_healthcheck():
                raise Busy(
                    f"The Prefect server at {self.url} does not answer ({error}). Start it, or unset PREFECT_API_URL."
                )


def _send_what_is_queued() -> None:
    from prefect.events.worker import EventsWorker
    from prefect.logging.handlers import APILogWorker

    EventsWorker.drain_all(timeout=10)
    APILogWorker.drain_all(timeout=10)


def quiet_console() -> None:
    """Keep Prefect's log off the terminal.

    A flow's failure reaches the caller as an exception, so Prefect need not print its traceback as well.
    """
    import prefect.main  # noqa: F401  (it sets up the logging)

    named_loggers = [logging.getLogger(name) for name in list(logging.root.manager.loggerDict)]
    for logger in (logging.getLogger(), *named_loggers):
        for handler in logger.handlers:
            if handler.name == "console":
                handler.setLevel(logging.CRITICAL)
