"""The published facts of `config/published.yaml`."""

from collections.abc import Mapping
from decimal import Decimal
from functools import cache
from typing import Any, NamedTuple

from itc.core.aliases import Row
from itc.core.money import total
from itc.core.resources import shipped_yaml

MILLION = Decimal(10**6)


class Fact(NamedTuple):
    year: int
    eur: Decimal
    source: str
    doubt: str

    def __str__(self) -> str:
        return f"EUR {self.eur / MILLION:,.1f} million for {self.year}" + f" ({self.doubt})" * bool(self.doubt)


@cache
def published() -> Any:
    return shipped_yaml("published.yaml")


def facts(quantity: str) -> dict[int, Fact]:
    sources = published()["sources"]
    return {
        int(year): Fact(int(year), Decimal(row["value"]) * MILLION, sources[row["source"]], row.get("doubt", ""))
        for year, row in published()[quantity].items()
    }


def comparison(year: int, net_eur: Mapping[str, Decimal]) -> list[Row]:
    """Against the few published figures by party. In other years than theirs, it is the last measured."""
    known = published()["comparison"]
    rows = {name: dict(row) for name, row in known["rows"].items()}
    received, paid = (total(eur * sign for eur in net_eur.values() if eur * sign > 0) for sign in (1, -1))
    if year == int(known["year"]) and received and paid:
        sides = {party: net_eur[party] for party in known["receivers"]}, {p: -net_eur[p] for p in known["payers"]}
        measured = {
            "signs": sum(eur > 0 for side in sides for eur in side.values()),
            "DK": net_eur["DK"] / MILLION,
            "NO": -net_eur["NO"] / MILLION,
            "receivers": 100 * total(sides[0].values()) / received,
            "payers": 100 * total(sides[1].values()) / paid,
        }
        for name, value in measured.items():
            rows[name]["estimated"] = f"{value:.0f}"
    return [{"year": int(known["year"])} | row for row in rows.values()]
