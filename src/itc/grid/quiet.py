"""pandapower, without its running commentary."""

import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from threading import RLock
from types import ModuleType

# Warning filters belong to the whole process, and pandapower's own work holds the interpreter's lock anyway.
_lock = RLock()


@contextmanager
def quiet_pandapower() -> Iterator[ModuleType]:
    """Import pandapower, and silence all warnings and logging until the block ends."""
    with _lock, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        before = logging.root.manager.disable
        logging.disable(logging.CRITICAL)
        try:
            import pandapower

            yield pandapower
        finally:
            logging.disable(before)
