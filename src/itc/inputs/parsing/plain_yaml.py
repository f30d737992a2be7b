"""Small YAML files that users write, as plain data."""

import re
from itertools import takewhile

import yaml
from pydantic import ValidationError

from itc.core.errors import Refusal
from itc.inputs.parsing.text import as_utf8

MOST_BYTES = 2**17


class _Loader(yaml.SafeLoader):
    """Norway's code and a line called 01 stay texts, and no alias can blow a small file up."""

    def compose_node(self, parent: yaml.Node | None, index: int) -> yaml.Node | None:
        if self.check_event(yaml.AliasEvent):
            raise yaml.YAMLError("aliases are not read")
        return super().compose_node(parent, index)

    def whole_number(self, node: yaml.ScalarNode) -> int | str:
        return str(node.value) if re.match(r"0\d", node.value) else self.construct_yaml_int(node)


_Loader.add_constructor(
    "tag:yaml.org,2002:bool", lambda _, node: {"true": True, "false": False}.get(node.value.lower(), node.value)
)
_Loader.add_constructor("tag:yaml.org,2002:int", _Loader.whole_number)


def check_size(data: bytes, name: str) -> None:
    if len(data) > MOST_BYTES:
        raise Refusal(f"{name} is larger than {MOST_BYTES // 1024} KiB, which no such file needs.")


def plain_yaml(data: bytes, name: str) -> object:
    check_size(data, name)
    try:
        return yaml.load(as_utf8(data, name)[0], Loader=_Loader)
    except (yaml.YAMLError, RecursionError, ValueError) as error:
        mark = getattr(error, "problem_mark", None)
        fault = getattr(error, "problem", None) or error
        raise Refusal(f"{name}, line {mark.line + 1 if mark else 1}: {fault}. Indent with spaces.") from None


def faults_of(error: ValidationError, place: str) -> Refusal:
    faults: dict[str, str] = {}
    for each in error.errors():
        # Pydantic names each form that a value could have had; the first tells enough.
        keys = takewhile(lambda key: not re.search(r"[\[A-Z]|^(constrained-)?(int|str)$", str(key)), each["loc"])
        path = each["loc"] if each["type"] == "extra_forbidden" else keys
        where = ", ".join([place, *(f"entry {key + 1}" if isinstance(key, int) else key for key in path)])
        text = {"extra_forbidden": "this key is unknown", "missing": "this key is missing"}.get(
            each["type"], each["msg"]
        )
        faults.setdefault(where, f"{where}: {text.removeprefix('Value error, ')}.")
    return Refusal(*faults.values())
