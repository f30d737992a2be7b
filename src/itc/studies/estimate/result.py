"""What an estimate gives."""

from dataclasses import dataclass, field
from decimal import Decimal
from pathlib import Path
from typing import TYPE_CHECKING, Any

from itc.core.aliases import Row
from itc.core.money import exact_methods
from itc.studies.estimate.flows import Gap

if TYPE_CHECKING:
    import pandas as pd


@exact_methods
@dataclass(frozen=True, repr=False)
class Estimate:
    year: int
    parties: list[Row]  # as those of a run, with the workings and the effect of netting
    stand_ins: list[str]  # the parties whose losses are not their own
    basis: list[str]  # what it rests on
    sources: list[str]
    gaps: list[Gap]
    warnings: list[str]
    comparison: list[Row]
    alternatives: dict[str, list[Row]]  # the parties under other options
    files: list[Path] = field(default_factory=list)

    def __repr__(self) -> str:
        return f"<Estimate of {self.year} under eu838, for {len(self.parties)} parties>"

    def summary(self) -> dict[str, Any]:
        about = {"run": f"estimate-{self.year}", "kind": "estimate", "period": str(self.year), "rulebook": "eu838"}
        return about | {"estimate": True} | vars(self) | {"gaps": [gap._asdict() for gap in self.gaps]}

    def to_frame(self, floats: bool = False) -> "pd.DataFrame":
        """One row for each party. Money stays `Decimal`, unless `floats` is asked for."""
        from itc.ledger.runs import party_frame

        return party_frame(self.parties, [name for name in self.parties[0] if name != "charges_eur"], floats)

    def in_millions(self) -> list[Row]:
        """Rounded, with the largest receiver first."""
        ranked = sorted(self.parties, key=lambda row: -row["net_eur"])
        return [
            {"party": row["party"], "name": row["name"]}
            | {name: Decimal(f"{row[name] / 10**6:.1f}") + 0 for name in ("transit_mwh", "canf_mwh")}
            | {name: Decimal(f"{row[name] / 10**6:.0f}") + 0 for name in ("losses_eur", "net_eur")}
            | {name: Decimal(f"{row[name] / 10**6:.1f}") + 0 for name in _DETERMINED}
            for row in ranked
        ]


_DETERMINED = ("infrastructure_eur", "contribution_eur", "perimeter_eur", "netting_effect_eur")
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
