"""pandapower's converters, given only files that cannot make them run code or read elsewhere."""

import json
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from itc.errors import Refusal, quoted
from itc.grid.quiet import quiet_pandapower
from itc.parsing.containers import unpack
from itc.parsing.markup import xml_root
from itc.parsing.text import as_utf8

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


def convert(form: str, files: Mapping[str, bytes]) -> Any:
    name, data = next(iter(files.items()))
    with quiet_pandapower() as pandapower, tempfile.TemporaryDirectory(prefix="itc-") as scratch:
        try:
            if form == "pandapower JSON":
                return pandapower.from_json_string(_plain_data(name, data), convert=True)
            if form == "CGMES":
                from pandapower.converter.cim.cim2pp.from_cim import from_cim

                return from_cim(file_list=_checked_profiles(files, Path(scratch)), ignore_errors=False)
            path = Path(scratch) / ("model.m" if form == "MATPOWER" else "model.uct")
            path.write_bytes(as_utf8(data, name)[0].decode().encode("ascii", errors="replace"))
            if form == "MATPOWER":
                from pandapower.converter.matpower import from_mpc

                return from_mpc(str(path))
            from pandapower.converter.ucte.from_ucte import from_ucte

            return from_ucte(str(path))
        except Refusal:
            raise
        except Exception as error:  # the converters raise whatever their first bad line gives
            raise Refusal(
                f"{name}: pandapower cannot read this as {form} ({type(error).__name__}: {str(error)[:200]})."
            ) from None


def _checked_profiles(files: Mapping[str, bytes], folder: Path) -> list[str]:
    paths: list[Path] = []
    for document in (document for name, data in files.items() for document in unpack(name, data)):
        if document.form == "xml":
            xml_root(document)
            paths.append(folder / f"{len(paths)}.xml")
            paths[-1].write_bytes(document.utf8)
    return list(map(str, paths))


def _plain_data(name: str, data: bytes) -> str:
    content = json.loads(data)
    if isinstance(content.get("_object"), dict):
        content["_object"] = {table: value for table, value in content["_object"].items() if table not in _NOT_NEEDED}

    def check(value: Any) -> None:
        if isinstance(value, dict) and ("_module" in value or "_class" in value):
            if value.get("_class") not in _HARMLESS.get(value.get("_module"), ()):  # type: ignore[arg-type]
                raise Refusal(
                    f"{name}: it holds a Python object ({quoted(value.get('_class'))}), which is not loaded. "
                    f"Save the net without it."
                )
            if isinstance(value.get("_object"), str) and not value["_module"].startswith("numpy"):
                check(json.loads(value["_object"]))
        for inner in value.values() if isinstance(value, dict) else value if isinstance(value, list) else ():
            check(inner)

    check(content)
    return json.dumps(content)
