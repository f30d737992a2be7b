"""Prefect flows: order, retries and artifacts, with no arithmetic.

Offers the flows of `settlement`, `timetable`, `audit` and `grid`, which are public.
May import every package but `cli`. The work itself is done by `itc.Workspace`.
"""

import os

from itc.core.privacy import switch_off_telemetry

switch_off_telemetry()
# Called from Python with no server named, a flow starts Prefect's temporary one.
os.environ.setdefault("PREFECT_SERVER_ALLOW_EPHEMERAL_MODE", "true")
