"""The published facts of `config/published.yaml`."""

from collections.abc import Mapping
from decimal import Decimal
from functools import cache
from typing import NamedTuple, TypedDict

from pydantic import BaseModel

from itc.core.money import total
from itc.core.resources import shipped_yaml

MILLION = Decimal(10**6)


class YearlyFigure(BaseModel):
    """A published total for one year."""

    value: Decimal  # in EUR million
    source: str  # a key of `Published.sources`
    doubt: str = ""


class ComparedFigure(BaseModel):
    """A published figure, beside what the method gave for it."""

    label: str
    published: str
    estimated: str  # as last measured


class Comparison(BaseModel):
    """What is published about single parties: who received and who paid in one year, and a few amounts."""

    year: int
    receivers: list[str]
    payers: list[str]
    rows: dict[str, ComparedFigure]


class Published(BaseModel):
    """The content of `config/published.yaml`."""

    sources: dict[str, str]
    fund_meur: dict[int, YearlyFigure]
    perimeter_income_meur: dict[int, YearlyFigure]
    comparison: Comparison
    load_twh: dict[str, Decimal]  # by party
    border_gwh: dict[str, float]


class ComparisonRow(TypedDict):
    """One published figure beside the estimate's, as reports show it."""

    year: int
    label: str
    published: str
    estimated: str


class Fact(NamedTuple):
    """A published total in euros, with its source and any doubt about it."""

    year: int
    eur: Decimal
    source: str
    doubt: str

    def __str__(self) -> str:
        text = f"EUR {self.eur / MILLION:,.1f} million for {self.year}"
        if self.doubt:
            text += f" ({self.doubt})"
        return text


@cache
def published() -> Published:
    """Read the published facts that ship with the package."""
    return Published.model_validate(shipped_yaml("published.yaml"))


def fund_totals() -> dict[int, Fact]:
    """Give the published size of the fund, by year."""
    return _facts(published().fund_meur)


def perimeter_incomes() -> dict[int, Fact]:
    """Give what the perimeter fee brought in, by year."""
    return _facts(published().perimeter_income_meur)


def _facts(figures: dict[int, YearlyFigure]) -> dict[int, Fact]:
    facts = {}
    for year, figure in figures.items():
        facts[year] = Fact(year, figure.value * MILLION, published().sources[figure.source], figure.doubt)
    return facts


def comparison(year: int, net_eur: Mapping[str, Decimal]) -> list[ComparisonRow]:
    """Set the net amounts against the few published figures by party.

    For another year than theirs, it shows how near the method came when it was last measured.
    """
    known = published().comparison
    measured = {}
    if year == known.year:
        measured = _measured(known, net_eur)
    rows = []
    for name, figure in known.rows.items():
        estimated = figure.estimated
        if name in measured:
            estimated = f"{measured[name]:.0f}"
        rows.append(ComparisonRow(year=known.year, label=figure.label, published=figure.published, estimated=estimated))
    return rows


def _measured(known: Comparison, net_eur: Mapping[str, Decimal]) -> dict[str, Decimal]:
    """Work out the estimate's value for each row of the comparison. There are none if no money moves."""
    all_received = total(eur for eur in net_eur.values() if eur > 0)
    all_paid = total(-eur for eur in net_eur.values() if eur < 0)
    if not (all_received and all_paid):
        return {}
    received = [net_eur[party] for party in known.receivers]
    paid = [-net_eur[party] for party in known.payers]
    return {
        "signs": Decimal(sum(eur > 0 for eur in received + paid)),
        "DK": net_eur["DK"] / MILLION,
        "NO": -net_eur["NO"] / MILLION,
        "receivers": 100 * total(received) / all_received,
        "payers": 100 * total(paid) / all_paid,
    }
