"""Short displays and DataFrames, for a notebook or a prompt."""

from collections.abc import Mapping, Sequence, Sized
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd

LONGEST = 90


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

    return f"{type(self).__name__}({', '.join(f'{name}={shown(value)}' for name, value in vars(self).items())})"


def with_money(rows: Sequence[Mapping[str, Any]], floats: bool, columns: Sequence[str] | None = None) -> "pd.DataFrame":
    """A DataFrame. Its euros stay `Decimal`, unless `floats` is asked for, as for a plot."""
    import pandas as pd

    frame = pd.DataFrame(rows, columns=columns)
    return frame.astype({name: float for name in frame.columns if floats and name.endswith("_eur")})
