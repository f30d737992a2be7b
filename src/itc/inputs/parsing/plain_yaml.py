"""Small YAML files that users write, as plain data."""

import re
from collections.abc import Iterable
from itertools import takewhile

import yaml
from pydantic import ValidationError

from itc.core.errors import Refusal
from itc.inputs.parsing.text import as_utf8

MOST_BYTES = 2**17
_FAULT_TEXTS = {"extra_forbidden": "this key is unknown", "missing": "this key is missing"}
_NAME_OF_A_TYPE = re.compile(r"[\[A-Z]|^(constrained-)?(int|str)$")


class _Loader(yaml.SafeLoader):
    """A loader under which Norway's code and a line called 01 stay texts, and no alias can blow a small file up."""

    def compose_node(self, parent: yaml.Node | None, index: int) -> yaml.Node | None:
        if self.check_event(yaml.AliasEvent):
            raise yaml.YAMLError("aliases are not read")
        return super().compose_node(parent, index)

    def whole_number(self, node: yaml.ScalarNode) -> int | str:
        """Read a whole number, but keep one with a leading zero as text."""
        if re.match(r"0\d", node.value):
            return str(node.value)
        return self.construct_yaml_int(node)

    def true_or_false(self, node: yaml.ScalarNode) -> object:
        """Read only `true` and `false` as such, and keep words such as `NO` as text."""
        return {"true": True, "false": False}.get(node.value.lower(), node.value)


_Loader.add_constructor("tag:yaml.org,2002:bool", _Loader.true_or_false)
_Loader.add_constructor("tag:yaml.org,2002:int", _Loader.whole_number)


def check_size(data: bytes, name: str) -> None:
    """Refuse a file that is too large to be a YAML file that someone wrote."""
    if len(data) > MOST_BYTES:
        raise Refusal(f"{name} is larger than {MOST_BYTES // 1024} KiB, which no such file needs.")


def plain_yaml(data: bytes, name: str) -> object:
    """Read a user's YAML as lists, mappings and single values, or refuse it with the line of its fault."""
    check_size(data, name)
    try:
        return yaml.load(as_utf8(data, name)[0], Loader=_Loader)
    except (yaml.YAMLError, RecursionError, ValueError) as error:
        mark = getattr(error, "problem_mark", None)
        fault = getattr(error, "problem", None) or error
        line = mark.line + 1 if mark else 1
        raise Refusal(f"{name}, line {line}: {fault}. Indent with spaces.") from None


def faults_of(error: ValidationError, place: str) -> Refusal:
    """Turn pydantic's errors into a refusal, with one line for each key that is wrong."""
    faults: dict[str, str] = {}
    for each in error.errors():
        # Pydantic names each form that a value could have had; the first tells enough.
        path: Iterable[int | str] = each["loc"]
        if each["type"] != "extra_forbidden":
            path = takewhile(lambda key: not _NAME_OF_A_TYPE.search(str(key)), path)
        steps = [f"entry {key + 1}" if isinstance(key, int) else key for key in path]
        where = ", ".join([place, *steps])
        text = _FAULT_TEXTS.get(each["type"], each["msg"])
        faults.setdefault(where, f"{where}: {text.removeprefix('Value error, ')}.")
    return Refusal(*faults.values())
