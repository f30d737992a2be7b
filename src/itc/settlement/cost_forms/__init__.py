"""Costs come from every party: a workbook for each to fill in, and the returned ones into the config."""

from dataclasses import dataclass
from pathlib import Path

from itc.aliases import PathLike
from itc.config_reader.config import load_config
from itc.config_reader.tables import BASES
from itc.errors import Refusal, quoted
from itc.money import exact_methods
from itc.periods import Period
from itc.settlement.cost_forms.blank import write_forms
from itc.settlement.cost_forms.returned import Taken, take_forms


@exact_methods
@dataclass(frozen=True)
class CostForms:
    config_path: Path

    def write(self, year: int | str, basis: str, out: PathLike, monthly: bool = False) -> list[Path]:
        """One workbook for each party of that year. Each shows that party's earlier figures, and nobody else's."""
        if basis not in BASES:
            raise Refusal(f"The basis cannot be {quoted(basis)}. Choose {' or '.join(BASES)}.")
        return write_forms(load_config(self.config_path), Period.of(Period.parse(year).year), basis, Path(out), monthly)

    def take(self, *paths: PathLike, replace: bool = False, dry_run: bool = False) -> Taken:
        """All of the workbooks, or none. Figures that the config already has are changed only with `replace`."""
        return take_forms(self.config_path, [Path(path) for path in paths], replace, dry_run)
