"""Libraries that only some formats need."""

import contextlib
import io
import logging
from importlib import import_module
from types import ModuleType

from itc.core.errors import Refusal


def extra(module: str, purpose: str) -> ModuleType:
    """Import an optional library without its chatter, or refuse and say that `purpose` needs it."""
    logging.getLogger("powsybl").setLevel(logging.CRITICAL)
    try:
        with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
            return import_module(module)
    except ImportError:
        raise Refusal(f"{purpose} needs {module}. In the checkout, run: pip install '.[grids]'") from None
