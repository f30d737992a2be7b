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
    return str(path) if path else None


def encoding() -> str:
    """That of the workspace, if there is one. The commands on a model need none."""
    from itc.inputs.config.folder import load_settlement

    return load_settlement(Path(shared.workspace or os.environ.get("ITC_WORKSPACE") or ".") / "config").encoding
