"""Workbooks for the parties to report their costs in, and the way of the returned ones into the config.

Offers `CostForms`.
May import `core`, `inputs`, `lake` and `settlement.costs`.
"""

from dataclasses import dataclass
from pathlib import Path

from itc.core.aliases import PathLike
from itc.core.choices import Basis
from itc.core.errors import Refusal, quoted
from itc.core.money import exact_methods
from itc.core.periods import Period
from itc.inputs.config.folder import load_config
from itc.inputs.config.tables import BASES
from itc.settlement.costs.forms.blank import write_forms
from itc.settlement.costs.forms.returned import Taken, take_forms


@exact_methods
@dataclass(frozen=True)
class CostForms:
    """The cost forms of one workspace: it writes the blank ones, and takes the returned ones into the config."""

    config_path: Path

    def write(self, year: int | str, basis: str, out: PathLike, monthly: bool = False) -> list[Path]:
        """Write a workbook for each party of that year. Each shows its earlier figures, and nobody else's."""
        if basis not in BASES:
            raise Refusal(f"The basis cannot be {quoted(basis)}. Choose {' or '.join(BASES)}.")
        config = load_config(self.config_path)
        whole_year = Period.of(Period.parse(year).year)
        return write_forms(config, whole_year, Basis(basis), Path(out), monthly)

    def take(self, *paths: PathLike, replace: bool = False, dry_run: bool = False) -> Taken:
        """Take returned workbooks into the config: all of them, or none.

        Figures that the config already has are changed only with `replace`.
        """
        return take_forms(self.config_path, [Path(path) for path in paths], replace, dry_run)
