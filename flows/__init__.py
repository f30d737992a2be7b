"""Prefect flows: order, retries and artifacts. The work itself is done by `itc.Workspace`."""

import os

from itc.privacy import switch_off_telemetry

switch_off_telemetry()
# Called from Python with no server named, a flow starts Prefect's temporary one.
os.environ.setdefault("PREFECT_SERVER_ALLOW_EPHEMERAL_MODE", "true")
