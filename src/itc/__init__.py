"""Europe's Inter-TSO Compensation. Start with `itc.Workspace`."""

from typing import TYPE_CHECKING, Any

from itc.errors import Refusal

if TYPE_CHECKING:
    from itc.bundles import verify_bundle, what_if_bundle
    from itc.public import estimate, reconcile
    from itc.workspace import Workspace

__version__ = "0.4.0"
__all__ = ["Refusal", "Workspace", "__version__", "estimate", "reconcile", "verify_bundle", "what_if_bundle"]
_HOMES = {"Workspace": "itc.workspace", "verify_bundle": "itc.bundles", "what_if_bundle": "itc.bundles"}
_HOMES |= {"estimate": "itc.public", "reconcile": "itc.public"}


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that `itc --help` pays for none of it.
    if name in _HOMES:
        from importlib import import_module

        return getattr(import_module(_HOMES[name]), name)
    raise AttributeError(f"module 'itc' has no attribute {name!r}")
