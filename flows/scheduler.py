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
from itc.flows.timetable import due_flow

PATIENCE_S = 300  # with a server elsewhere, which may be restarting
_DIED = "The Prefect server has stopped, so the timetable stops too. Start `itc serve` again."


def serve_timetable(
    workspace: Workspace, cron: str, port: int, tell: ProgressCallback, ready: Callable[[str, str | None], None]
) -> None:
    """`ready` gets the address of the UI, and its login if the server is our own."""
    timezone = workspace.config().timezone
    try:
        schedule = CronSchedule(cron=cron, timezone=timezone)
    except ValueError:
        raise Refusal(
            f'{quoted(cron)} is no cron schedule. Give five fields, as in "0 6 * * *" for 06:00 each day.'
        ) from None
    # A service manager stops it with SIGTERM, and the local server must go with it.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    (workspace.path / "inbox" / "restate").mkdir(parents=True, exist_ok=True)
    died = threading.Event()
    with prefect_server(workspace.lake_path / "prefect", port, serving=True) as server, suppress(KeyboardInterrupt):
        tell(server.description)
        server.wait()
        os.environ |= {"PREFECT_API_AUTH_STRING": server.local.login} if server.local else {}
        threading.Thread(target=_watch, args=(server, died), daemon=True).start()
        os.environ["PREFECT_API_URL"] = server.url
        ready(server.url.removesuffix("/").removesuffix("/api"), server.local.login if server.local else None)
        try:
            due_flow.serve(
                name="".join(c if c.isalnum() else "-" for c in workspace.path.name) or "workspace",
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
    """A scheduler without its server does nothing, so it ends, and a service manager can start it again."""
    silent_s = 0
    while silent_s < (1 if server.local else PATIENCE_S):
        time.sleep(step_s := 1 if server.local else 30)
        silent_s = 0 if server.is_alive() else silent_s + step_s
    died.set()
    signal.raise_signal(signal.SIGINT)
    # On its way out, Prefect tries for minutes to tell the server.
    time.sleep(10)
    print(f"Refused: {_DIED}", file=sys.stderr, flush=True)
    os._exit(1)
