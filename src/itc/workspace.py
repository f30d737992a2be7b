"""`Workspace`, under the name that programs import it by. It is defined in `itc.api.workspace`."""

from itc.api.context import PeriodLike
from itc.api.workspace import Workspace

__all__ = ["PeriodLike", "Workspace"]
