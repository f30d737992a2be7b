"""What a user can set in a market study."""

from dataclasses import dataclass

from itc.core.errors import Refusal
from itc.studies.market.results import SettingsRow


@dataclass(frozen=True)
class Settings:
    """The options of a market study. `derate` is the share of each AC branch's limit that may be used."""

    derate: float = 0.8
    load_scale: float = 1.0
    min_generation: float | None = None  # of each thermal unit's capacity, in place of the model's minimum
    commitment: bool = False
    gap: float = 1e-4
    time_limit_s: float = 300.0
    # What a MW of a country's position is worth when capacities are cut. It was chosen after seeing results.
    viability_price_eur_per_mwh: float = 50.0

    def __post_init__(self) -> None:
        if not (0 < self.derate <= 10 and 0 < self.load_scale <= 100 and 0 <= (self.min_generation or 0) <= 1):
            raise Refusal("--derate and --load-scale must be above 0, and the minimum generation from 0 to 1.")

    def row(self) -> SettingsRow:
        """Return the settings as a row of the study's summary."""
        return {
            "derate": self.derate,
            "load_scale": self.load_scale,
            "min_generation": self.min_generation,
            "commitment": self.commitment,
            "gap": self.gap,
            "time_limit_s": self.time_limit_s,
            "viability_price_eur_per_mwh": self.viability_price_eur_per_mwh,
        }
