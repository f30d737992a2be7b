"""Settlement data is confidential, so the libraries' usage reports stay off."""

import os

_SWITCHES = {
    "DO_NOT_TRACK": "1",
    "GX_ANALYTICS_ENABLED": "false",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
    "PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT": "false",
}


def switch_off_telemetry() -> None:
    """Switch off the usage reports. Call this before Prefect or Great Expectations is imported."""
    os.environ.update(_SWITCHES)
