"""Files that ship inside the package. With `release`, they are those that an earlier release had."""

from functools import cache
from importlib.resources import files
from importlib.resources.abc import Traversable
from typing import Any


def shipped_config(*path: str, release: str | None = None) -> Traversable:
    """Locate a file or a folder in the `config/` that ships with the package."""
    if release:
        path = ("released", release, *path)
    return files("itc.config").joinpath(*path)


def shipped_yaml(*path: str, release: str | None = None) -> Any:
    """Read a shipped YAML file.

    Every scalar stays a string, so that no legal number passes through a float.
    """
    import yaml

    loader = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
    return yaml.load(shipped_config(*path, release=release).read_text(encoding="utf-8"), Loader=loader)


@cache
def sql_step(name: str, release: str | None = None) -> str:
    """Read the text of `sql/<name>.sql`."""
    folder = shipped_config("sql", release=release) if release else files("itc.sql")
    return folder.joinpath(*f"{name}.sql".split("/")).read_text(encoding="utf-8")
