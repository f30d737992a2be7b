"""What every operation on a workspace starts from: its folders, its config, its lake, and who is asking."""

from __future__ import annotations

from contextlib import AbstractContextManager
from dataclasses import dataclass
from datetime import date, datetime
from pathlib import Path
from typing import TYPE_CHECKING

from itc.core.aliases import ProgressCallback, silent
from itc.core.errors import Refusal
from itc.core.periods import Period, zone_named
from itc.lake.journal import raw_path
from itc.lake.records import RunRecord
from itc.lake.store import Lake, Transaction, inspection, transaction
from itc.settlement.intent import Confirm, Intent

if TYPE_CHECKING:
    from itc.inputs.config.folder import Config
    from itc.inputs.config.settings import Settlement
    from itc.settlement.staleness import Staleness

PeriodLike = str | int | Period


@dataclass(frozen=True)
class Context:
    """A workspace, as one caller has opened it. Its config and its lake are read anew each time."""

    path: Path
    progress: ProgressCallback = silent
    confirm: Confirm | None = None
    fixed_today: date | None = None

    @property
    def lake_path(self) -> Path:
        """The folder of the lake."""
        return self.path / "data_lake"

    @property
    def documents_path(self) -> Path:
        """The folder where documents go unless another is named."""
        return self.path / "documents"

    def lake(self) -> Lake:
        """Open the lake as it is at this moment."""
        return Lake.open(self.lake_path)

    def inspection(self) -> AbstractContextManager[Lake]:
        """Open the lake for a block of work that commits nothing."""
        return inspection(self.lake_path)

    def transaction(self, dry_run: bool = False) -> AbstractContextManager[Transaction]:
        """Lock the lake for a block of work, and commit at its end unless it is a dry run."""
        return transaction(self.lake_path, dry_run)

    def config(self) -> Config:
        """Read and check the whole config."""
        from itc.inputs.config.folder import load_config

        return load_config(self.config_path())

    def usable_config(self) -> Config | None:
        """Give the config, or None if it has a fault. Some work must go on while its tables are unfinished."""
        try:
            return self.config()
        except Refusal:
            return None

    def settings(self) -> Settlement:
        """Read `settlement.yaml` alone."""
        from itc.inputs.config.folder import load_settlement

        return load_settlement(self.config_path())

    def config_path(self) -> Path:
        """Give the config's folder. One that has lost `settlement.yaml` must not fall back to the defaults."""
        from itc.inputs.config.folder import SETTLEMENT, misnamed_settlement

        folder = self.path / "config"
        if (folder / SETTLEMENT).exists():
            return folder
        missing = f"{folder / SETTLEMENT} is missing, so the rulebook is not known."
        if misnamed := misnamed_settlement(folder):
            raise Refusal(f"{missing} Rename {misnamed.name} to {SETTLEMENT}.")
        for run in reversed(self.lake().journal.records(RunRecord)):
            if SETTLEMENT in run.config:
                copy = self.lake_path / raw_path(run.config[SETTLEMENT])
                raise Refusal(f"{missing} Copy back the one that {run.run} used: {copy}")
        return folder

    def today(self) -> date:
        """Return the day that the caller fixed, or else the date in the workspace's time zone."""
        return self.fixed_today or datetime.now(zone_named(self.settings().timezone)).date()

    def intent(self, dry_run: bool, upgrade: bool = False, reason: str = "") -> Intent:
        """Describe how this caller asks for a run."""
        return Intent(dry_run, upgrade, reason, confirm=self.confirm, today=self.today())

    def staleness(self, lake: Lake) -> Staleness:
        """Prepare to tell which runs of a lake are out of date, even if the config has a fault."""
        from itc.settlement.staleness import Staleness

        return Staleness(lake, self.usable_config())

    def out_of_date_after(self, writing: Transaction) -> list[str]:
        """Name the runs that will be out of date once this transaction is committed."""
        if not (writing.records and writing.lake.journal.records(RunRecord)):
            return []
        return [outdated.run for outdated in self.staleness(writing.preview()).out_of_date()]


def year_of(year: PeriodLike) -> Period:
    """Parse a year, and refuse any other period."""
    period = Period.parse(year)
    if not period.is_year:
        raise Refusal(f"{period} is not a year. Write it like {period.year}; a month is settled by `itc settle`.")
    return period


def optional_period(period: PeriodLike | None) -> Period | None:
    """Parse a period, if one is given."""
    return None if period is None else Period.parse(period)
