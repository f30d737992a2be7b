"""A market system from files."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from itc.core.aliases import PathLike
from itc.grid.formats import in_utf8
from itc.grid.formats.own import read_generators
from itc.grid.methods import load
from itc.grid.model import Model
from itc.grid.notes import is_about_dispatch
from itc.inputs.parsing.containers import read_bytes
from itc.inputs.parsing.text import FALLBACK_ENCODING
from itc.studies.market.dispatch import nodal
from itc.studies.market.perimeter import without_perimeter
from itc.studies.market.settings import Settings
from itc.studies.market.study import as_model
from itc.studies.market.system import System


def load_system(
    model: PathLike,
    settings: Settings | None = None,
    generators: PathLike | None = None,
    lengths: PathLike | None = None,
    stand_in: str | None = None,
    with_wind: bool = True,
    encoding: str = FALLBACK_ENCODING,
) -> System:
    """Read a model as a market system. A file of generators takes the place of the model's own."""
    first = _with_generators(load(model, lengths, stand_in, encoding)[0], generators, encoding)
    # The study makes its own dispatch, so doubts about the model's do not touch it.
    notes = [note for note in first.notes if not is_about_dispatch(note)]
    return System.of(without_perimeter(replace(first, notes=notes)), settings or Settings(), with_wind)


def _with_generators(model: Model, file: PathLike | None, encoding: str) -> Model:
    """Replace the model's generators, and its fixed generation, by those in the file if one is given."""
    if not file:
        return model
    name = Path(file).name
    data = in_utf8({name: read_bytes(Path(file))}, encoding)[name]
    return replace(model, generators=read_generators(name, data, model.grid.buses, model.notes), fixed_mw=None)


def redispatched(model: Model, generators: PathLike | None, encoding: str) -> Iterator[Model]:
    """Yield each snapshot with the cheapest dispatch within the lines' full limits. Wind is at its capacity."""
    model = _with_generators(model, generators, encoding)
    for index in range(len(model.snapshots)):
        own = model.snapshots[index : index + 1]
        units = model.generators
        if units:  # Without a type, no unit counts as wind, so no scenario lowers its capacity.
            units = replace(units, type=np.full(len(units), "", object))
        system = System.of(replace(model, snapshots=own, generators=units), Settings(derate=1), with_wind=False)
        found = as_model(nodal(system))
        yield replace(found, snapshots=replace(found.snapshots, name=own.name, hours=own.hours))
