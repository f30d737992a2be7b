"""Files that ship inside the package."""

from functools import cache
from importlib.resources import files
from importlib.resources.abc import Traversable
from typing import Any


def shipped_config(*path: str) -> Traversable:
    return files("itc.config").joinpath(*path)


def shipped_yaml(*path: str) -> Any:
    """Every scalar stays a string, so that no legal number passes through a float."""
    import yaml

    loader = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
    return yaml.load(shipped_config(*path).read_text(encoding="utf-8"), Loader=loader)


@cache
def sql_step(name: str) -> str:
    """The text of `sql/<name>.sql`."""
    return files("itc.sql").joinpath(*f"{name}.sql".split("/")).read_text(encoding="utf-8")
