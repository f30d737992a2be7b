"""Small YAML files that users write, as plain data."""

from typing import Any

import yaml
from pydantic import ValidationError

from itc.errors import Refusal
from itc.parsing.text import as_utf8

MOST_BYTES = 2**17


class _Loader(yaml.SafeLoader):
    """Norway's code stays a text, and no alias can blow a small file up."""

    def compose_node(self, parent: Any, index: Any) -> Any:
        if self.check_event(yaml.AliasEvent):
            raise yaml.YAMLError("aliases are not read")
        return super().compose_node(parent, index)


_Loader.add_constructor(
    "tag:yaml.org,2002:bool", lambda _, node: {"true": True, "false": False}.get(node.value.lower(), node.value)
)


def plain_yaml(data: bytes, name: str) -> Any:
    if len(data) > MOST_BYTES:
        raise Refusal(f"{name} is larger than {MOST_BYTES // 1024} KiB, which no such file needs.")
    try:
        return yaml.load(as_utf8(data, name)[0], Loader=_Loader)
    except (yaml.YAMLError, RecursionError, ValueError) as error:
        mark = getattr(error, "problem_mark", None)
        fault = getattr(error, "problem", None) or error
        raise Refusal(f"{name}, line {mark.line + 1 if mark else 1}: {fault}. Indent with spaces.") from None


def faults_of(error: ValidationError, place: str) -> Refusal:
    return Refusal(*(f"{place}, {'.'.join(map(str, each['loc']))}: {each['msg']}." for each in error.errors()))
