"""A market system from files."""

from dataclasses import replace
from pathlib import Path

from itc.aliases import PathLike
from itc.grid.formats.own import read_generators
from itc.grid.methods import load
from itc.market.settings import Settings
from itc.market.system import System
from itc.parsing.containers import read_bytes


def load_system(
    model: PathLike,
    settings: Settings | None = None,
    generators: PathLike | None = None,
    lengths: PathLike | None = None,
    stand_in: str | None = None,
    with_wind: bool = True,
) -> System:
    """A file of generators takes the place of the model's own."""
    first = load(model, lengths, stand_in)[0]
    if generators:
        units = read_generators(Path(generators).name, read_bytes(Path(generators)), first.grid.buses, first.notes)
        first = replace(first, generators=units, fixed_mw=None)
    return System.of(first, settings or Settings(), with_wind)
