"""Keeps the timetable running on a cron schedule."""

import os
import signal
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress

from prefect.client.schemas.schedules import CronSchedule
from prefect.types.entrypoint import EntrypointType

from itc.api.workspace import Workspace
from itc.core.aliases import ProgressCallback
from itc.core.errors import Refusal, quoted
from itc.flows.server import Connection, prefect_server
from itc.flows.tasks import with_dashes
from itc.flows.timetable import due_flow

PATIENCE_S = 300  # with a server elsewhere, which may be restarting
_REMOTE_POLL_S = 30
_LOCAL_POLL_S = 1
_TIME_TO_STOP_S = 10
_DIED = "The Prefect server has stopped, so the timetable stops too. Start `itc serve` again."


def serve_timetable(
    workspace: Workspace, cron: str, port: int, tell: ProgressCallback, ready: Callable[[str, str | None], None]
) -> None:
    """Run `due_flow` on a cron schedule until the process is stopped. If the server dies, raise a refusal.

    `ready` gets the address of the UI, and its login if the server is our own.
    """
    timezone = workspace.config().timezone
    try:
        schedule = CronSchedule(cron=cron, timezone=timezone)
    except ValueError:
        raise Refusal(
            f'{quoted(cron)} is not a cron schedule. Give five fields, as in "0 6 * * *" for 06:00 each day.'
        ) from None
    # A service manager stops it with SIGTERM, and the local server must go with it.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    (workspace.path / "inbox" / "restate").mkdir(parents=True, exist_ok=True)
    died = threading.Event()
    with prefect_server(workspace.lake_path / "prefect", port, serving=True) as server, suppress(KeyboardInterrupt):
        tell(server.description)
        server.wait()
        login = None
        if server.local:
            login = server.local.login
            os.environ["PREFECT_API_AUTH_STRING"] = login
        threading.Thread(target=_watch, args=(server, died), daemon=True).start()
        os.environ["PREFECT_API_URL"] = server.url
        ui_url = server.url.removesuffix("/").removesuffix("/api")
        ready(ui_url, login)
        try:
            due_flow.serve(
                name=with_dashes(workspace.path.name) or "workspace",
                schedules=[schedule],
                parameters={"workspace": str(workspace.path)},
                limit=1,
                print_starting_message=False,
                entrypoint_type=EntrypointType.MODULE_PATH,
            )
        except Exception:
            if server.is_alive():
                raise
            died.set()
    if died.is_set():
        raise Refusal(_DIED)


def _watch(server: Connection, died: threading.Event) -> None:
    """End this process once the server has stopped answering.

    A scheduler without its server does nothing. If it ends, a service manager can start it again.
    """
    poll_s = _LOCAL_POLL_S if server.local else _REMOTE_POLL_S
    patience_s = _LOCAL_POLL_S if server.local else PATIENCE_S
    silent_s = 0
    while silent_s < patience_s:
        time.sleep(poll_s)
        silent_s = 0 if server.is_alive() else silent_s + poll_s
    died.set()
    signal.raise_signal(signal.SIGINT)
    # On its way out, Prefect tries for minutes to tell the server.
    time.sleep(_TIME_TO_STOP_S)
    print(f"Refused: {_DIED}", file=sys.stderr, flush=True)
    os._exit(1)
