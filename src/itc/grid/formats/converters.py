"""pandapower's converters, given only files that cannot make them run code or read elsewhere."""

import json
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING

from itc.core.errors import Refusal, quoted
from itc.grid.quiet import quiet_pandapower

if TYPE_CHECKING:
    from pandapower import pandapowerNet

# pandapower builds whatever object its JSON names. These are plain data.
_HARMLESS = {
    "pandapower.auxiliary": {"pandapowerNet"},
    "pandas.core.frame": {"DataFrame"},
    "pandas.core.series": {"Series"},
    "pandas": {"DataFrame", "Series"},
    "numpy": {"array", "bool", "bool_", "float32", "float64", "int32", "int64"},
    "builtins": {"tuple", "set", "frozenset"},
}
_NOT_NEEDED = (
    "controller",
    "characteristic",
    "q_capability_characteristic",
    "trafo_characteristic_spline",
    "output_writer",
    "protection",
)


@contextmanager
def _converting(name: str, form: str) -> Iterator[tuple[ModuleType, Path]]:
    """Provide pandapower and a scratch folder, and turn any error of the conversion into a refusal."""
    with quiet_pandapower() as pandapower, tempfile.TemporaryDirectory(prefix="itc-") as scratch:
        try:
            yield pandapower, Path(scratch)
        except Refusal:
            raise
        except Exception as error:  # the converters raise whatever their first bad line gives
            if isinstance(error, LookupError):
                fault = f"it looks for {error}, which the file lacks"
            else:
                fault = str(error)[:200]
            raise Refusal(
                f"{name}: pandapower cannot read this as {form}: {fault}. Check that the file is whole."
            ) from None


def from_json(name: str, data: bytes) -> "pandapowerNet":
    """Load pandapower's own JSON, unless it names a Python object that is not plain data."""
    with _converting(name, "its own JSON") as (pandapower, _):
        return pandapower.from_json_string(_plain_data(name, data), convert=True)


def from_cgmes(name: str, profiles: list[bytes]) -> "pandapowerNet":
    """Convert CGMES profiles to a net. They must have passed `xml_root`."""
    with _converting(name, "CGMES") as (_, folder):
        from pandapower.converter.cim.cim2pp.from_cim import from_cim

        for number, text in enumerate(profiles):
            (folder / f"{number}.xml").write_bytes(text)
        return from_cim(
            file_list=[str(folder / f"{number}.xml") for number in range(len(profiles))], ignore_errors=False
        )


def from_ucte(name: str, text: bytes) -> "pandapowerNet":
    """Convert the text of a UCTE-DEF file to a net."""
    with _converting(name, "UCTE-DEF") as (_, folder):
        from pandapower.converter.ucte.from_ucte import from_ucte

        (folder / "model.uct").write_bytes(text)
        return from_ucte(str(folder / "model.uct"))


def _plain_data(name: str, data: bytes) -> str:
    """Return the JSON without the tables that are not needed, and refuse it if objects remain."""
    content = json.loads(data)
    if isinstance(content.get("_object"), dict):
        content["_object"] = {table: value for table, value in content["_object"].items() if table not in _NOT_NEEDED}
    _refuse_objects(name, content)
    return json.dumps(content)


def _refuse_objects(name: str, value: object) -> None:
    """Refuse JSON that names, at any depth, a class that is not plain data."""
    if isinstance(value, list):
        for inner in value:
            _refuse_objects(name, inner)
    elif isinstance(value, dict):
        if "_module" in value or "_class" in value:
            if value.get("_class") not in _HARMLESS.get(value.get("_module", ""), ()):
                raise Refusal(
                    f"{name}: it holds a Python object ({quoted(value.get('_class'))}), which is not loaded. "
                    f"Save the net without it."
                )
            if isinstance(value.get("_object"), str) and not value["_module"].startswith("numpy"):
                _refuse_objects(name, json.loads(value["_object"]))
        for inner in value.values():
            _refuse_objects(name, inner)
