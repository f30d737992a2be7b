"""Short displays and DataFrames, for a notebook or a prompt."""

from collections.abc import Mapping, Sequence, Sized
from dataclasses import fields, is_dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd
    from _typeshed import DataclassInstance

LONGEST = 90  # characters of a field that `brief_repr` shows in full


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


def brief_repr(self: object) -> str:
    """Serve as a `__repr__` that shows small fields in full, and large ones by their size."""
    names = _shown_field_names(self)
    listed = ", ".join(f"{name}={_short_repr(getattr(self, name))}" for name in names)
    return f"{type(self).__name__}({listed})"


def _short_repr(value: object) -> str:
    text = repr(value)
    if len(text) <= LONGEST:
        return text
    if isinstance(value, Sized) and not isinstance(value, str):
        return f"<{len(value):,} items>"
    return f"{text[:LONGEST]}..."


def _shown_field_names(result: object) -> list[str]:
    if is_dataclass(result):
        return [each.name for each in fields(result) if each.repr]
    return list(vars(result))


def money_frame(
    rows: Sequence[Mapping[str, object]], floats: bool, columns: Sequence[str] | None = None
) -> "pd.DataFrame":
    """Build a DataFrame whose euros stay `Decimal`, unless `floats` is asked for, as for a plot."""
    import pandas as pd

    frame = pd.DataFrame(rows, columns=columns)
    return frame.astype({name: float for name in frame.columns if floats and name.endswith("_eur")})


def count_of(number: int, noun: str, plural: str = "") -> str:
    """Write a number with its noun, as in "1 run" and "3 runs". Give `plural` if it is not the noun with an s."""
    if number == 1:
        return f"1 {noun}"
    return f"{number:,} {plural or noun + 's'}"
