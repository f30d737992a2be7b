"""pandapower's converters, given only files that cannot make them run code or read elsewhere."""

import json
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from itc.core.errors import Refusal, quoted
from itc.grid.quiet import quiet_pandapower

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
def _converting(name: str, form: str) -> Iterator[tuple[Any, Path]]:
    with quiet_pandapower() as pandapower, tempfile.TemporaryDirectory(prefix="itc-") as scratch:
        try:
            yield pandapower, Path(scratch)
        except Refusal:
            raise
        except Exception as error:  # the converters raise whatever their first bad line gives
            fault = (
                f"it looks for {error}, which the file lacks" if isinstance(error, LookupError) else str(error)[:200]
            )
            raise Refusal(
                f"{name}: pandapower cannot read this as {form}: {fault}. Check that the file is whole."
            ) from None


def from_json(name: str, data: bytes) -> Any:
    with _converting(name, "its own JSON") as (pandapower, _):
        return pandapower.from_json_string(_plain_data(name, data), convert=True)


def from_cgmes(name: str, profiles: list[bytes]) -> Any:
    """The profiles must have passed `xml_root`."""
    with _converting(name, "CGMES") as (_, folder):
        from pandapower.converter.cim.cim2pp.from_cim import from_cim

        for number, text in enumerate(profiles):
            (folder / f"{number}.xml").write_bytes(text)
        return from_cim(
            file_list=[str(folder / f"{number}.xml") for number in range(len(profiles))], ignore_errors=False
        )


def from_ucte(name: str, text: bytes) -> Any:
    with _converting(name, "UCTE-DEF") as (_, folder):
        from pandapower.converter.ucte.from_ucte import from_ucte

        (folder / "model.uct").write_bytes(text)
        return from_ucte(str(folder / "model.uct"))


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
