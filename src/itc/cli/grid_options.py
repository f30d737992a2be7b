"""Arguments that the commands on a network model share."""

import os
from pathlib import Path
from typing import Annotated, Literal

import typer

from itc.cli.app import shared

ModelPath = Annotated[Path, typer.Argument(metavar="MODEL", help="A model's file or folder; see docs/grid.md.")]
Lengths = Annotated[Path | None, typer.Option(metavar="FILE", help="A table branch,km, for a model without lengths.")]
StandIn = Annotated[
    Literal["equivalent", "reactance", "uniform"] | None, typer.Option(help="What stands in for missing lengths.")
]
HorizontalOnly = Annotated[bool, typer.Option("--horizontal", help="Count usage on the horizontal network only.")]
Dask = Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run the flow's tasks on this Dask cluster.")]


def text_of(path: Path | None) -> str | None:
    """Return a path as text, as a flow takes it, or None if there is no path."""
    return str(path) if path else None


def encoding() -> str:
    """Return the workspace's encoding of text files, or the default: the commands on a model need no workspace."""
    from itc.inputs.config.folder import load_settlement

    workspace = Path(shared.workspace or os.environ.get("ITC_WORKSPACE") or ".")
    return load_settlement(workspace / "config").encoding
