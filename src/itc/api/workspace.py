"""The Python API. The commands and the flows change a workspace through it alone.

Each method only delegates, and imports what it needs, so that a look-up starts without the heavy libraries.
"""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from itc.api.context import Context, PeriodLike, optional_period, year_of
from itc.core.aliases import PathLike, ProgressCallback, silent
from itc.core.choices import RunKind
from itc.core.display import with_money
from itc.core.errors import Refusal
from itc.core.money import exact_methods
from itc.core.periods import Period
from itc.lake.store import Lake
from itc.ledger import rows
from itc.ledger.postings import Ledger, read_ledger

if TYPE_CHECKING:
    import pandas as pd
    import pyarrow as pa

    from itc.api.disputes import Disputes
    from itc.api.payments import Payments
    from itc.audit.alternatives import Comparison
    from itc.audit.explain import Explanation
    from itc.audit.rerun import Verdict
    from itc.audit.soundness import Soundness
    from itc.ingest.fetch.fetcher import Fetched
    from itc.ingest.withdrawals import Withdrawn
    from itc.inputs.config.folder import Config
    from itc.lake.summaries import Ingested
    from itc.ledger.approvals import Standing
    from itc.ledger.runs import Run
    from itc.reports.site.writer import Published
    from itc.settlement.costs.forms import CostForms
    from itc.settlement.difference import Difference
    from itc.settlement.grid.series import IngestedGrid
    from itc.settlement.intent import Confirm
    from itc.settlement.issued import Issued
    from itc.settlement.period_check import Validation
    from itc.settlement.staleness import OutOfDate
    from itc.settlement.timetable.attention import Matter
    from itc.settlement.timetable.calendar import Appointment
    from itc.settlement.timetable.catch_up import CatchUp
    from itc.settlement.timetable.inbox import Intake
    from itc.settlement.timetable.steps import Step
    from itc.settlement.voids import Voided
    from itc.studies.reconcile.differences import Reconciliation
    from itc.studies.tariffs import Tariffs
    from itc.validation.findings import Finding


@exact_methods
class Workspace:
    """A folder with `config/` and `data_lake/`. Every method raises `itc.Refusal` for what it cannot do."""

    def __init__(
        self,
        path: PathLike | None = None,
        progress: ProgressCallback = silent,
        confirm: Confirm | None = None,
        today: date | None = None,
    ) -> None:
        """Opens `path`, else the folder in ITC_WORKSPACE, else the current one. `progress` hears of long work.

        `confirm` is given the reasons before a period is repriced or a determined year reopened, and may say no.
        With `today`, it acts as on that day, and notices bear that date.
        """
        self.path = Path(path or os.environ.get("ITC_WORKSPACE") or ".").resolve()
        self.progress = progress
        self.confirm = confirm
        self._today = today
        if not (self.path / "config").is_dir():
            raise Refusal(
                f"{self.path} is not a workspace: it has no config/ folder. "
                "Name one with --workspace or ITC_WORKSPACE, or make one with `itc init`."
            )

    @classmethod
    def init(cls, path: PathLike, rulebook: str = "ec2005") -> Workspace:
        """Writes a commented starting `config/` for Europe."""
        from itc.inputs.config.folder import write_starting_config

        write_starting_config(Path(path) / "config", rulebook)
        return cls(path)

    def __repr__(self) -> str:
        return f"Workspace({str(self.path)!r})"

    @property
    def _context(self) -> Context:
        return Context(self.path, self.progress, self.confirm, self._today)

    @property
    def lake_path(self) -> Path:
        return self._context.lake_path

    @property
    def documents_path(self) -> Path:
        return self._context.documents_path

    @property
    def cost_forms(self) -> CostForms:
        """Workbooks for the parties to fill in: `write` them, and `take` the returned ones into the config."""
        from itc.settlement.costs.forms import CostForms

        return CostForms(self._context.config_path())

    @property
    def payments(self) -> Payments:
        """Notices, receipts: `list`, `record`, `accounts`, `issue`, `net`, `side`, `assign`, `withdraw`, `cancel`."""
        from itc.api.payments import Payments

        return Payments(self._context)

    @property
    def disputes(self) -> Disputes:
        """`list`, `open` and `close`."""
        from itc.api.disputes import Disputes

        return Disputes(self._context)

    def config(self) -> Config:
        """`config/` as it is now, checked."""
        return self._context.config()

    def out_of_date(self) -> list[OutOfDate]:
        """The runs that would come out otherwise today, each with what has changed and the command that mends it."""
        return self._context.staleness(self.lake()).out_of_date()

    def lake(self) -> Lake:
        """The lake as it is now. Later writes do not show in it."""
        return self._context.lake()

    def book(self) -> Ledger:
        """The ledger's entries, in order."""
        return read_ledger(self.lake())

    def ingest(
        self,
        *paths: PathLike | pd.DataFrame | pd.Series,
        restate: bool = False,
        dry_run: bool = False,
        timezone: str | None = None,
        home: str | None = None,
        direction: str | None = None,
        decimal: str | None = None,
        date_order: str | None = None,
        kind: str | None = None,
        from_area: str | None = None,
        to_area: str | None = None,
    ) -> Ingested:
        """Reads files, folders and DataFrames: all, or none. The keywords say what a file does not say itself."""
        from itc.api import data
        from itc.inputs.readers.base import Hints

        flags = Hints(timezone, home, direction, decimal, date_order, kind, from_area=from_area, to_area=to_area)
        return data.ingest(self._context, paths, flags, restate, dry_run)

    def withdraw(
        self,
        *files: PathLike,
        reason: str,
        series: Sequence[str] = (),
        period: PeriodLike | None = None,
        version: int | None = None,
        dry_run: bool = False,
    ) -> Withdrawn:
        """Takes ingested files back, by name or by the start of their hash. What they replaced stands again."""
        from itc.api import data
        from itc.ingest.withdrawals import Selection

        listed = [series] if isinstance(series, str) else series
        selection = Selection(list(map(str, files)), listed, optional_period(period), version)
        return data.withdraw(self._context, selection, reason, dry_run)

    def fetch(
        self,
        source: str,
        period: PeriodLike,
        restate: bool = False,
        url: str | None = None,
        timeout_s: float = 60,
        forecast_year: int | None = None,
    ) -> Fetched:
        """Downloads what the parties need from `entsoe` or `energy-charts`, and ingests it.

        With `forecast_year`, the parties are those of that year's forecast.
        """
        from itc.api import data

        return data.fetch(self._context, source, Period.parse(period), restate, url, timeout_s, forecast_year)

    def ingest_grid(
        self,
        model: PathLike,
        period: PeriodLike,
        lengths: PathLike | None = None,
        stand_in: str | None = None,
        restate: bool = False,
    ) -> IngestedGrid:
        """Keeps a network model and its snapshots in the lake, as those of a month or a year."""
        from itc.api import data

        return data.ingest_grid(
            self._context, Path(model), Period.parse(period), _optional_path(lengths), stand_in, restate
        )

    def compare(self, period: PeriodLike, options: Mapping[str, object] | None = None) -> Comparison:
        """Each party's net amount under every rulebook for which the data is there. It posts nothing."""
        from itc.api import checks

        return checks.compare(self._context, Period.parse(period), options or {})

    def tariffs(self, run: str, generation_share: float = 0.5) -> Tariffs:
        """Each party's net amount as charges on its generation and load, in EUR/MWh, with what they leave over."""
        from decimal import Decimal

        from itc.studies.tariffs import tariffs

        return tariffs(self.lake(), run, Decimal(str(generation_share)))

    def validate(self, period: PeriodLike) -> Validation:
        """The findings for a month, or for a year as its clearing would see it."""
        from itc.api import runs

        return runs.validate(self._context, Period.parse(period))

    def validate_months(self, months: PeriodLike) -> list[Validation]:
        """Each month of a range by itself."""
        from itc.api import runs

        return runs.validate_months(self._context, Period.parse(months))

    def accept(self, *findings: str, reason: str, revoke: bool = False, dry_run: bool = False) -> list[Finding]:
        """Records why suspect findings are right, by their ids. They then hold no run, and statements say why."""
        from itc.api import runs

        return runs.accept(self._context, list(findings), reason, revoke, dry_run)

    def forecast(
        self, year: PeriodLike, reference: PeriodLike | None = None, dry_run: bool = False, upgrade: bool = False
    ) -> Issued:
        """Next year's amounts and rates from twelve reference months. It posts nothing."""
        from itc.api import runs

        intent = self._context.intent(dry_run, upgrade)
        return runs.issue(self._context, RunKind.FORECAST, year_of(year), intent, optional_period(reference))

    def settle(self, month: PeriodLike, dry_run: bool = False, upgrade: bool = False, reason: str = "") -> Issued:
        """A provisional month. Settled again after a correction, it posts the difference.

        A period keeps the revision of its latest run. With `upgrade`, it takes this release's rules and hourly series.
        """
        from itc.api import runs

        intent = self._context.intent(dry_run, upgrade, reason)
        return runs.issue(self._context, RunKind.PROVISIONAL, Period.parse(month), intent)

    def settle_months(
        self, months: PeriodLike, dry_run: bool = False, upgrade: bool = False, reason: str = ""
    ) -> list[Issued]:
        """Each month of a range such as `2024-01..2024-06`, as a run of its own. If one is refused, none is posted."""
        from itc.api import runs

        return runs.issue_months(self._context, Period.parse(months), self._context.intent(dry_run, upgrade, reason))

    def clear(self, year: PeriodLike, dry_run: bool = False, upgrade: bool = False, reason: str = "") -> Issued:
        """The final clearing: the year on actual costs, less what was issued. Later cleared years follow."""
        from itc.api import runs

        return runs.issue(self._context, RunKind.FINAL, year_of(year), self._context.intent(dry_run, upgrade, reason))

    def void(self, run: str, reason: str, cascade: bool = False, dry_run: bool = False) -> Voided:
        """Posts the exact reversal of a run. With `cascade`, the runs that rest on it are voided too."""
        from itc.api import runs

        return runs.void(self._context, run, reason, cascade, dry_run)

    def report(self, run: str, out: PathLike | None = None, party: str | None = None) -> list[Path]:
        """Writes a run's documents: PDF, HTML, Excel, CSV, JSON and the payment notices.

        With `party`, it writes that party's own alone. With `party="all"`, it adds a folder for each party.
        """
        from itc.api import documents

        return documents.report(self._context, run, _optional_path(out), party)

    def unreported(self) -> list[str]:
        """Runs whose documents are missing, or older than their approvals."""
        from itc.api import documents

        return documents.unreported(self._context)

    def write_index(self, today: date | None = None, thorough: bool = False) -> Path:
        """Publishes the site in `documents/`, and gives its front page. `thorough` is as for `calendar`."""
        return self.publish(self.documents_path, today=today, thorough=thorough).index

    def publish(
        self, folder: PathLike, party: str | None = None, today: date | None = None, thorough: bool = True
    ) -> Published:
        """Writes the workspace as a static site. With `party`, it holds no other party's costs."""
        from itc.api import documents

        return documents.publish_site(self._context, Path(folder), party, today or self.today(), thorough)

    def approve(
        self,
        run: str,
        tsos: Sequence[str] = (),
        regulators: Sequence[str] = (),
        letter: bool = False,
        decision: bool = False,
        on: date | None = None,
        by: str = "",
        note: str = "",
        action: Literal["agree", "supersede", "revoke", "object"] = "agree",
        reason: str = "",
        dry_run: bool = False,
    ) -> Standing:
        """Records who agreed to this version of a run. `all` stands for every TSO or regulator.

        The other actions replace an approval, take an approval or objection back, or object. They need a reason.
        """
        from itc.api import runs
        from itc.settlement.approvals import Word, action_named, speakers

        who = speakers(tsos, regulators, letter, decision)
        word = Word(action_named(action), who, on or self.today(), by, note, reason.strip())
        return runs.approve(self._context, run, word, dry_run)

    def today(self) -> date:
        """The date in the workspace's time zone."""
        return self._context.today()

    def calendar(self, year: PeriodLike, today: date | None = None, thorough: bool = True) -> list[Appointment]:
        """The year's steps with their states. If `thorough`, due steps are validated to see what blocks them."""
        from itc.api import timetable

        return timetable.calendar(self._context, year_of(year).year, today or self.today(), thorough)

    def attention(self, today: date | None = None, thorough: bool = True) -> list[Matter]:
        """What needs a person now: steps, missing costs, refused files, deadlines, overdue payments and disputes."""
        from itc.api import timetable

        return timetable.overview(self._context, today or self.today(), thorough).matters

    def take_step(self, step: Step, dry_run: bool = False) -> Issued:
        """Makes the run for one step of the timetable, unless it must be held for a person.

        Its notices are left to `payments.issue`, so that several steps are netted.
        """
        from itc.api import timetable

        return timetable.take_step(self._context, step, dry_run)

    def preview_due(self, today: date | None = None) -> CatchUp:
        """What `itc run due` would ingest, post and hold. It changes nothing, and fetches nothing."""
        from itc.api import timetable

        return timetable.preview_due(self._context, today or self.today())

    def ingest_inbox(self) -> Intake:
        """Ingests what lies in `inbox/`, and what lies in `inbox/restate/` as corrections."""
        from itc.api import data

        return data.ingest_inbox(self._context)

    def export_bundle(self, run: str, file: PathLike, key: PathLike | None = None) -> str:
        """Writes the audit bundle of a run, signed if an Ed25519 private key is given. Returns its SHA-256."""
        from itc.audit.export import export_bundle

        return export_bundle(self.lake(), run, Path(file), _optional_path(key))

    def rerun(self, run: str) -> Verdict:
        """Makes a run again from its raw files, and compares. It posts nothing."""
        from itc.api import checks

        return checks.rerun(self._context, run)

    def what_if(
        self,
        run: str,
        rulebook: str | None = None,
        options: Mapping[str, object] | None = None,
        current_config: bool = False,
    ) -> Difference:
        """What other rules would have given on a run's data. `current_config` takes today's costs and parties."""
        from itc.api import checks

        return checks.what_if(self._context, run, rulebook, options or {}, current_config)

    def reconcile(
        self, run: str, file: PathLike, units: Sequence[str] = (), columns: Mapping[str, str] | None = None
    ) -> Reconciliation:
        """Sets a run against someone else's table of parties, and tries whether other options close the differences."""
        from itc.api import checks

        return checks.reconcile(self._context, run, Path(file), units, columns or {})

    def check(self, head: str | None = None) -> Soundness:
        """Verifies every stored file and the chain of records. `head` is a journal hash noted earlier."""
        from itc.api import checks

        return checks.check(self._context, head)

    def explain(self, run: str, party: str, hour: str | None = None, border: str | None = None) -> Explanation:
        """A party's amount, down to its clauses; with `hour` or `border`, down to the readings."""
        from itc.audit.explain import explain

        return explain(self.lake(), run, party, hour, border)

    def diff(self, old: str, new: str) -> Difference:
        """Each party's change between two runs, and the inputs that differ."""
        from itc.settlement.difference import between_runs

        return between_runs(self.lake(), old, new)

    def run(self, name: str) -> Run:
        """A stored run. `final-2024` means its latest version."""
        from itc.ledger.stored_runs import load_run

        lake = self.lake()
        return load_run(lake, read_ledger(lake).find(name).run)

    def runs(self, floats: bool = False) -> pd.DataFrame:
        """One row for each run, in the order in which they were made."""
        return with_money(rows.run_rows(self.ledger()), floats)

    def ledger(self, floats: bool = False) -> pd.DataFrame:
        """One row for each posting. Money stays `Decimal`, unless `floats` is asked for."""
        return with_money(rows.posting_rows(self.ledger()), floats)

    def flows(self, period: PeriodLike | None = None) -> pd.DataFrame:
        """Hourly flows for each direction, not netted, with gaps left out."""
        from itc.api import lookups

        return lookups.flow_table(self._context, optional_period(period)).to_pandas()

    def flow_tables(self, period: PeriodLike | None = None) -> Iterator[pa.Table]:
        """The same as `flows`, in pieces, for a lake that does not fit in memory."""
        from itc.api import lookups

        return lookups.flow_tables(self._context, optional_period(period))

    def hours(self, run: str, by_border: bool = False) -> pd.DataFrame:
        """Each party's hours as a run billed them, in MWh: exports, imports, transit, net export and load.

        `by_border` gives its exchange with each neighbour instead, after netting.
        """
        from itc.settlement.billed_tables import billed_frame

        return billed_frame(self.lake(), run, by_border, self.progress)

    def query(self, sql: str) -> pd.DataFrame:
        """One read-only DuckDB query over the lake's views."""
        return self.query_table(sql).to_pandas()

    def query_table(self, sql: str) -> pa.Table:
        """The same as `query`, as an Arrow table."""
        from itc.api import lookups

        return lookups.query(self._context, sql)


def _optional_path(path: PathLike | None) -> Path | None:
    return Path(path) if path else None
