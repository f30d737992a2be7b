"""A grid that is put together element by element."""

from typing import Any

import numpy as np

from itc.grid.model import Branches, Buses, Grid


class Assembly:
    def __init__(self) -> None:
        self.buses: list[dict[str, Any]] = []
        self.branches: list[dict[str, Any]] = []
        self.index: dict[Any, int] = {}

    def bus(self, key: Any, **columns: Any) -> int:
        """The bus with this key, made if it is new."""
        if key not in self.index:
            self.index[key] = len(self.buses)
            self.buses.append({"name": str(key), "generation_mw": 0.0, "load_mw": 0.0} | columns)
        return self.index[key]

    def branch(self, name: str, start: int, end: int, **columns: Any) -> None:
        self.branches.append({"name": name, "start": start, "end": end} | columns)

    def grid(self) -> Grid:
        def columns(rows: list[dict[str, Any]], defaults: dict[str, Any]) -> dict[str, Any]:
            return {name: [row.get(name, default) for row in rows] for name, default in defaults.items()} | {
                "name": unique([row["name"] for row in rows])
            }

        return Grid(
            Buses.of(**columns(self.buses, Buses.DEFAULTS)), Branches.of(**columns(self.branches, Branches.DEFAULTS))
        )

    def column(self, name: str) -> Any:
        return np.array([row[name] for row in self.buses], float)


def unique(names: list[str]) -> list[str]:
    counts: dict[str, int] = {}
    for name in names:
        counts[name] = counts.get(name, 0) + 1
    seen = dict.fromkeys(counts, 0)
    numbered = []
    for name in names:
        seen[name] += 1
        numbered.append(f"{name} #{seen[name]}" if counts[name] > 1 else name)
    return numbered
