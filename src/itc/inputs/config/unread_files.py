"""Files in `config/` that look meant to be read, and are not."""

from collections.abc import Collection
from difflib import get_close_matches
from pathlib import Path

from itc.inputs.parsing.containers import is_clutter

_LAYOUTS = "layouts"


def unread_files(folder: Path, known_names: Collection[str]) -> list[str]:
    """Give a warning for each file or folder whose name is nearly one of `known_names`."""
    meant_by_stem = {_LAYOUTS: _LAYOUTS}
    for name in known_names:
        meant_by_stem.setdefault(Path(name).stem, name)
    read = [folder / name for name in (*known_names, _LAYOUTS) if (folder / name).exists()]
    absent = meant_by_stem.keys() - {path.stem for path in read}
    warnings = []
    for path in sorted(folder.iterdir()):
        # Where the file system ignores case, Costs.csv is read as costs.csv.
        if is_clutter(path.name) or not path.exists() or any(path.samefile(other) for other in read):
            continue
        # Beside a file that is read, one with a similar name is most likely a copy.
        close = get_close_matches(path.name.lower().partition(".")[0], absent, n=1, cutoff=0.75)
        if close:
            warnings.append(
                f"config/{path.name} is not read, so nothing in it counts. "
                f"If it should, save it as {meant_by_stem[close[0]]}."
            )
    for path in sorted((folder / _LAYOUTS).glob("*")):
        if path.suffix.lower() not in (".yaml", ".yml", ".md") and not is_clutter(path.name):
            warnings.append(f"config/{_LAYOUTS}/{path.name} is not read. A layout's name must end in .yaml.")
    return warnings
