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
    config_path: Path

    def write(self, year: int | str, basis: str, out: PathLike, monthly: bool = False) -> list[Path]:
        """One workbook for each party of that year. Each shows that party's earlier figures, and nobody else's."""
        if basis not in BASES:
            raise Refusal(f"The basis cannot be {quoted(basis)}. Choose {' or '.join(BASES)}.")
        return write_forms(
            load_config(self.config_path), Period.of(Period.parse(year).year), Basis(basis), Path(out), monthly
        )

    def take(self, *paths: PathLike, replace: bool = False, dry_run: bool = False) -> Taken:
        """All of the workbooks, or none. Figures that the config already has are changed only with `replace`."""
        return take_forms(self.config_path, [Path(path) for path in paths], replace, dry_run)
