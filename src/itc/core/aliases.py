"""Names for types that every part uses."""

import os
from collections.abc import Callable

PathLike = str | os.PathLike[str]
ProgressCallback = Callable[[str], None]  # hears how long work is going


def silent(_: str) -> None:
    """Ignore a report of progress, for work that nobody watches."""
