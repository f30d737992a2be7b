"""A market system from files."""

from dataclasses import replace
from pathlib import Path

from itc.aliases import PathLike
from itc.grid.formats import in_utf8
from itc.grid.formats.own import read_generators
from itc.grid.methods import load
from itc.market.settings import Settings
from itc.market.system import System
from itc.parsing.containers import read_bytes
from itc.parsing.text import FALLBACK_ENCODING


def load_system(
    model: PathLike,
    settings: Settings | None = None,
    generators: PathLike | None = None,
    lengths: PathLike | None = None,
    stand_in: str | None = None,
    with_wind: bool = True,
    encoding: str = FALLBACK_ENCODING,
) -> System:
    """A file of generators takes the place of the model's own."""
    first = load(model, lengths, stand_in, encoding)[0]
    if generators:
        name = Path(generators).name
        data = in_utf8({name: read_bytes(Path(generators))}, encoding)[name]
        units = read_generators(name, data, first.grid.buses, first.notes)
        first = replace(first, generators=units, fixed_mw=None)
    return System.of(first, settings or Settings(), with_wind)
