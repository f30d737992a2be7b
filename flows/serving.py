"""Keeps the timetable running on a cron schedule."""

import os
import signal
from contextlib import suppress

from prefect.client.schemas.schedules import CronSchedule
from prefect.types.entrypoint import EntrypointType

from itc.aliases import Tell
from itc.errors import Refusal, quoted
from itc.flows.server import prefect_server
from itc.flows.timetable import due_flow
from itc.workspace import Workspace


def serve_timetable(workspace: Workspace, cron: str, port: int, ready: Tell) -> None:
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
    with prefect_server(workspace.lake_path / "prefect", port, serving=True) as server, suppress(KeyboardInterrupt):
        server.wait()
        os.environ["PREFECT_API_URL"] = server.url
        ready(server.url.removesuffix("/").removesuffix("/api"))
        due_flow.serve(
            name="".join(c if c.isalnum() else "-" for c in workspace.path.name) or "workspace",
            schedules=[schedule],
            parameters={"workspace": str(workspace.path)},
            limit=1,
            print_starting_message=False,
            entrypoint_type=EntrypointType.MODULE_PATH,
        )
