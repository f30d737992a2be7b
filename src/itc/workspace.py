"""The Python API. The commands and the flows call nothing else.

Each method imports what it needs, so that a look-up starts without the heavy libraries.
"""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

from itc.errors import Refusal
from itc.lake.catalogue import Catalogue
from itc.lake.store import Lake, transaction
from itc.ledger import statements
from itc.ledger.book import Book
from itc.periods import Period
from itc.settlement.records import book_of, load_run

if TYPE_CHECKING:
    import pandas as pd
    import pyarrow as pa

    from itc.lake.ingest import Ingested
    from itc.ledger.runs import Run
    from itc.rules.terms import Kind
    from itc.settings.config import Config
    from itc.settlement.checking import Validation
    from itc.settlement.issuing import Issued

PathLike = str | os.PathLike[str]
PeriodLike = str | int | Period
Progress = Callable[[str], None]


class Workspace:
    """A folder with `config/` and `data_lake/`. Every method raises `itc.Refusal` for what it cannot do."""

    def __init__(self, path: PathLike | None = None, progress: Progress = lambda _: None) -> None:
        """Opens `path`, else the folder in ITC_WORKSPACE, else the current one. `progress` hears of long work."""
        self.path = Path(path or os.environ.get("ITC_WORKSPACE") or ".").resolve()
        self.progress = progress
        if not (self.path / "config").is_dir():
            raise Refusal(
                f"{self.path} is not a workspace: it has no config/ folder. "
                "Name one with --workspace or ITC_WORKSPACE, or make one with `itc init`."
            )

    @classmethod
    def init(cls, path: PathLike, rulebook: str = "ec2005") -> Workspace:
        """Writes a commented starting `config/` for Europe."""
        from itc.settings.config import write_starting_config

        write_starting_config(Path(path) / "config", rulebook)
        return cls(path)

    def __repr__(self) -> str:
        return f"Workspace({str(self.path)!r})"

    @property
    def lake_path(self) -> Path:
        return self.path / "data_lake"

    def config(self) -> Config:
        from itc.settings.config import load_config

        return load_config(self.path / "config")

    def lake(self) -> Lake:
        return Lake.open(self.lake_path)

    def book(self) -> Book:
        return book_of(self.lake())

    def ingest(
        self,
        *paths: PathLike,
        restate: bool = False,
        dry_run: bool = False,
        timezone: str | None = None,
        home: str | None = None,
        direction: str | None = None,
        decimal: str | None = None,
        date_order: str | None = None,
    ) -> Ingested:
        """Reads files and folders: all of them, or none. The keywords say what a file does not say itself."""
        from dataclasses import replace

        from itc.lake.ingest import ingest, uploads_from
        from itc.readers.base import Hints
        from itc.settings.config import load_settlement

        settlement = load_settlement(self.path / "config")
        hints = Hints(timezone, home, direction, decimal, date_order, settlement.encoding, settlement.timezone)
        uploads = uploads_from(map(Path, paths), hints)
        with transaction(self.lake_path) as writing:
            ingested = ingest(writing, uploads, restate, progress=self.progress)
            if dry_run:
                return replace(ingested, version=None)
            writing.commit()
        return ingested

    def validate(self, period: PeriodLike) -> Validation:
        """The findings for a month, or for a year as its clearing would see it."""
        from itc.settlement.checking import check_period
        from itc.settlement.preparation import Job

        span = Period.parse(period)
        job = Job(self.config(), "final" if span.is_year else "provisional", span, span)
        self.progress(f"Validating {span}")
        with transaction(self.lake_path) as writing:
            return check_period(writing.lake, job)

    def forecast(self, year: PeriodLike, reference: PeriodLike | None = None, dry_run: bool = False) -> Issued:
        """Next year's amounts and rates from twelve reference months. It posts nothing."""
        return self._issue("forecast", _year(year), None if reference is None else Period.parse(reference), dry_run)

    def settle(self, month: PeriodLike, dry_run: bool = False) -> Issued:
        """A provisional month. Settled again after a correction, it posts the difference."""
        period = Period.parse(month)
        if not period.is_month:
            raise Refusal(
                f"{period} is not a month. Write it like {period.months[0]}; a year is settled by `itc clear`."
            )
        return self._issue("provisional", period, period, dry_run)

    def clear(self, year: PeriodLike, dry_run: bool = False) -> Issued:
        """The final clearing: the year on actual costs, less what was issued. Later cleared years follow."""
        return self._issue("final", _year(year), _year(year), dry_run)

    def _issue(self, kind: Kind, period: Period, reference: Period | None, dry_run: bool) -> Issued:
        from itc.settlement.issuing import issue
        from itc.settlement.preparation import Job
        from itc.settlement.reference import reference_months

        config = self.config()
        self.progress(f"Validating and calculating {period}")
        with transaction(self.lake_path) as writing:
            if kind == "forecast" or reference is None:
                reference = reference_months(Catalogue(writing.lake), config.timezone, period.year, reference)
            return issue(writing, Job(config, kind, period, reference), dry_run)

    def run(self, name: str) -> Run:
        """A stored run. `final-2024` means its latest version."""
        lake = self.lake()
        return load_run(lake, book_of(lake).find(name).run)

    def runs(self) -> pd.DataFrame:
        """One row for each run, in the order in which they were made."""
        return _frame(statements.run_rows(self.book()))

    def ledger(self) -> pd.DataFrame:
        """One row for each posting. Money stays `Decimal`."""
        return _frame(statements.posting_rows(self.book()))

    def flows(self, period: PeriodLike | None = None) -> pd.DataFrame:
        """Hourly flows for each direction, not netted, with gaps left out."""
        import pyarrow as pa

        from itc.quality.export import SCHEMA

        return pa.concat_tables([SCHEMA.empty_table(), *self.flow_tables(period)]).to_pandas()

    def flow_tables(self, period: PeriodLike | None = None) -> Iterator[pa.Table]:
        """The same as `flows`, in pieces, for a lake that does not fit in memory."""
        from itc.quality.export import hourly_flows

        return hourly_flows(Catalogue(self.lake()), self.config(), None if period is None else Period.parse(period))

    def query(self, sql: str) -> pd.DataFrame:
        """One read-only DuckDB query over the lake's views."""
        return self.query_table(sql).to_pandas()

    def query_table(self, sql: str) -> pa.Table:
        from itc.lake.views import lake_views, run_query

        lake = self.lake()
        book = book_of(lake)
        with lake_views(lake, {"runs": statements.run_rows(book), "postings": statements.posting_rows(book)}) as views:
            return run_query(views, sql)


def _year(year: PeriodLike) -> Period:
    period = Period.parse(year)
    if not period.is_year:
        raise Refusal(f"{period} is not a year. Write it like {period.year}; a month is settled by `itc settle`.")
    return period


def _frame(rows: list[dict[str, Any]]) -> pd.DataFrame:
    import pandas as pd

    return pd.DataFrame(rows)
