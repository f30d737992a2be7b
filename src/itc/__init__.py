"""Europe's Inter-TSO Compensation. Start with `itc.Workspace`."""

from typing import TYPE_CHECKING, Any

from itc.errors import Refusal

if TYPE_CHECKING:
    from itc.workspace import Workspace, verify_bundle, what_if_bundle

__version__ = "0.2.0"
__all__ = ["Refusal", "Workspace", "__version__", "verify_bundle", "what_if_bundle"]


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that `itc --help` pays for none of it.
    if name in ("Workspace", "verify_bundle", "what_if_bundle"):
        from importlib import import_module

        return getattr(import_module("itc.workspace"), name)
    raise AttributeError(f"module 'itc' has no attribute {name!r}")
