"""What an estimate gives."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from pathlib import Path
from typing import TYPE_CHECKING, TypedDict

from itc.core.money import exact_methods
from itc.studies.estimate.flows import Gap, GapRow
from itc.studies.estimate.published import ComparisonRow

if TYPE_CHECKING:
    import pandas as pd


class RoundedRow(TypedDict):
    """A party's figures in millions: of MWh, or of euros."""

    party: str
    name: str
    transit_mwh: Decimal
    canf_mwh: Decimal
    losses_eur: Decimal
    net_eur: Decimal
    infrastructure_eur: Decimal
    contribution_eur: Decimal
    perimeter_eur: Decimal
    netting_effect_eur: Decimal


class EstimateSummary(TypedDict):
    """An estimate as `--json` prints it."""

    run: str
    kind: str
    period: str
    rulebook: str
    estimate: bool
    year: int
    parties: Sequence[Mapping[str, object]]
    stand_ins: list[str]
    basis: list[str]
    sources: list[str]
    gaps: list[GapRow]
    warnings: list[str]
    comparison: list[ComparisonRow]
    alternatives: Mapping[str, Sequence[Mapping[str, object]]]
    files: list[Path]


@exact_methods
@dataclass(frozen=True, repr=False)
class Estimate:
    """Each party's estimated amounts for one year, with what they rest on and what was missing."""

    year: int
    parties: Sequence[Mapping[str, object]]  # as those of a run, with the workings and the effect of netting
    stand_ins: list[str]  # the parties whose losses are not their own
    basis: list[str]  # what it rests on
    sources: list[str]
    gaps: list[Gap]
    warnings: list[str]
    comparison: list[ComparisonRow]
    alternatives: Mapping[str, Sequence[Mapping[str, object]]]  # the parties under other options
    files: list[Path] = field(default_factory=list)

    def __repr__(self) -> str:
        return f"<Estimate of {self.year} under eu838, for {len(self.parties)} parties>"

    def summary(self) -> EstimateSummary:
        """Give the estimate as `--json` prints it."""
        return EstimateSummary(
            run=f"estimate-{self.year}",
            kind="estimate",
            period=str(self.year),
            rulebook="eu838",
            estimate=True,
            year=self.year,
            parties=self.parties,
            stand_ins=self.stand_ins,
            basis=self.basis,
            sources=self.sources,
            gaps=[gap.as_row() for gap in self.gaps],
            warnings=self.warnings,
            comparison=self.comparison,
            alternatives=self.alternatives,
            files=self.files,
        )

    def to_frame(self, floats: bool = False) -> "pd.DataFrame":
        """Give one row for each party. Money stays `Decimal`, unless `floats` is true."""
        from itc.ledger.runs import party_frame

        columns = [name for name in self.parties[0] if name != "charges_eur"]
        return party_frame([dict(row) for row in self.parties], columns, floats)

    def in_millions(self) -> list[RoundedRow]:
        """Give the parties' figures in millions, rounded, with the largest receiver first."""
        ranked = sorted(self.parties, key=lambda row: -figure(row, "net_eur"))
        return [_rounded(row) for row in ranked]


def figure(row: Mapping[str, object], name: str) -> Decimal:
    """Read a figure from a party's row. Volumes are floats there, and amounts are texts if it comes from JSON."""
    return Decimal(str(row[name]))


def _rounded(row: Mapping[str, object]) -> RoundedRow:
    def millions(name: str, places: int) -> Decimal:
        value = row[name]
        assert isinstance(value, Decimal | float | int)
        return Decimal(f"{value / 10**6:.{places}f}") + 0  # turns -0 into 0

    return RoundedRow(
        party=str(row["party"]),
        name=str(row["name"]),
        transit_mwh=millions("transit_mwh", 1),
        canf_mwh=millions("canf_mwh", 1),
        losses_eur=millions("losses_eur", 0),
        net_eur=millions("net_eur", 0),
        infrastructure_eur=millions("infrastructure_eur", 1),
        contribution_eur=millions("contribution_eur", 1),
        perimeter_eur=millions("perimeter_eur", 1),
        netting_effect_eur=millions("netting_effect_eur", 1),
    )


COLUMNS = {
    "party": "Party",
    "transit_mwh": "Transit TWh",
    "canf_mwh": "Net flow TWh",
    "infrastructure_eur": "Infrastructure",
    "contribution_eur": "Contribution",
    "perimeter_eur": "Perimeter",
    "netting_effect_eur": "If not netted",
    "losses_eur": "Losses",
    "net_eur": "Net",
}
