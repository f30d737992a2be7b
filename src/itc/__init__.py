"""Europe's Inter-TSO Compensation. Start with `itc.Workspace`."""

from typing import TYPE_CHECKING, Any

from itc.core.errors import Refusal
from itc.core.version import __version__

if TYPE_CHECKING:
    from itc.api.bundles import verify_bundle, what_if_bundle
    from itc.api.estimates import estimate, reconcile
    from itc.api.workspace import Workspace

__all__ = ["Refusal", "Workspace", "__version__", "estimate", "reconcile", "verify_bundle", "what_if_bundle"]
_HOMES = {"Workspace": "itc.api.workspace", "verify_bundle": "itc.api.bundles", "what_if_bundle": "itc.api.bundles"}
_HOMES |= {"estimate": "itc.api.estimates", "reconcile": "itc.api.estimates"}


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that `itc --help` pays for none of it.
    if name in _HOMES:
        from importlib import import_module

        return getattr(import_module(_HOMES[name]), name)
    raise AttributeError(f"module 'itc' has no attribute {name!r}")
