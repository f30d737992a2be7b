"""Short displays and DataFrames, for a notebook or a prompt."""

from collections.abc import Mapping, Sequence, Sized
from dataclasses import fields, is_dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd
    from _typeshed import DataclassInstance

LONGEST = 90


def public_fields(result: "DataclassInstance") -> dict[str, object]:
    """Give a result as `asdict` does, without the fields that are marked `repr=False` as being internal."""
    return {each.name: _plain(getattr(result, each.name)) for each in fields(result) if each.repr}


def _plain(value: object) -> object:
    if is_dataclass(value) and not isinstance(value, type):
        return public_fields(value)
    if isinstance(value, dict):
        return {key: _plain(inner) for key, inner in value.items()}
    if isinstance(value, list):
        return [_plain(inner) for inner in value]
    return value


def brief(self: object) -> str:
    """As a `__repr__`: small fields in full, and large ones by their size."""

    def shown(value: object) -> str:
        if len(text := repr(value)) <= LONGEST:
            return text
        return (
            f"<{len(value):,} items>"
            if isinstance(value, Sized) and not isinstance(value, str)
            else f"{text[:LONGEST]}..."
        )

    names = [each.name for each in fields(self) if each.repr] if is_dataclass(self) else list(vars(self))
    listed = ", ".join(f"{name}={shown(getattr(self, name))}" for name in names)
    return f"{type(self).__name__}({listed})"


def with_money(
    rows: Sequence[Mapping[str, object]], floats: bool, columns: Sequence[str] | None = None
) -> "pd.DataFrame":
    """A DataFrame. Its euros stay `Decimal`, unless `floats` is asked for, as for a plot."""
    import pandas as pd

    frame = pd.DataFrame(rows, columns=columns)
    return frame.astype({name: float for name in frame.columns if floats and name.endswith("_eur")})
