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
from itc.core.display import money_frame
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
    """A folder with `config/` and `data_lake/`, and all that can be done with it.

    Every method raises `itc.Refusal` for what it cannot do. One that writes to the lake raises `itc.Busy` if another
    command keeps the lock. A period is a year (`2024`), a month (`"2024-03"`) or a range (`"2024-01..2024-06"`).
    A run is named like `final-2024-v1`, and `final-2024` means its latest version.

    Example:
        workspace = itc.Workspace("europe")
        workspace.ingest("measurements")
        amounts = workspace.settle("2024-03").run.to_frame()
    """

    def __init__(
        self,
        path: PathLike | None = None,
        progress: ProgressCallback = silent,
        confirm: Confirm | None = None,
        today: date | None = None,
    ) -> None:
        """Open a workspace.

        Args:
            path: Its folder. The default is the one in ITC_WORKSPACE, or else the current one.
            progress: Is called with a line of text during long work.
            confirm: Is given the reasons before a period is repriced or a determined year reopened, and may say no.
            today: The day to act on, which notices then bear.

        Raises:
            Refusal: The folder has no `config/`.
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
        """Write a commented starting `config/` for Europe.

        Args:
            path: The workspace's folder, which need not exist.
            rulebook: The rulebook that the config names.

        Returns:
            The new workspace.

        Raises:
            Refusal: The rulebook is unknown, or one of the config's files exists already.
        """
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
        """The folder `data_lake/`, which keeps the files, the readings, the runs and the journal."""
        return self._context.lake_path

    @property
    def documents_path(self) -> Path:
        """The folder `documents/`, where documents go unless another is named."""
        return self._context.documents_path

    @property
    def cost_forms(self) -> CostForms:
        """Workbooks for the parties to fill in: `write` them, and `take` the returned ones into the config."""
        from itc.settlement.costs.forms import CostForms

        return CostForms(self._context.config_path())

    @property
    def payments(self) -> Payments:
        """The payment notices, and the receipts that pay them."""
        from itc.api.payments import Payments

        return Payments(self._context)

    @property
    def disputes(self) -> Disputes:
        """The parties' disputes about runs."""
        from itc.api.disputes import Disputes

        return Disputes(self._context)

    def config(self) -> Config:
        """Read and check `config/` as it is at this moment.

        Raises:
            Refusal: The config has faults.
        """
        return self._context.config()

    def out_of_date(self) -> list[OutOfDate]:
        """List the runs that would come out otherwise today, each with its cause and the command that mends it."""
        return self._context.staleness(self.lake()).out_of_date()

    def lake(self) -> Lake:
        """Open the lake as it is at this moment. Later writes do not show in the result."""
        return self._context.lake()

    def book(self) -> Ledger:
        """Read the ledger: all runs that were posted or voided, in order."""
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
        """Read measurements into the lake. If one file is refused, none is kept.

        The arguments from `timezone` on say what a file does not say itself.

        Args:
            *paths: Files, folders, DataFrames or Series.
            restate: Let these values replace all that stood in their intervals.
            dry_run: Give the result, but keep nothing.
            timezone: The zone of times that have no offset.
            home: The area of a file that does not name it.
            direction: `export` or `import`, for a dump of entsoe-py.
            decimal: `point` or `comma`, where 1.234 is ambiguous.
            date_order: `dmy` or `mdy`, where 01/02/2024 is ambiguous.
            kind: `flow`, `schedule`, `load`, `generation` or `price`.
            from_area: Where a bare series of one border starts.
            to_area: Where that series ends.

        Returns:
            What each file added and replaced, the lake's new version, and the runs that are out of date.

        Raises:
            RefusedFiles: A file cannot be read, or it contradicts other readings.
            Refusal: An argument has a value that it cannot have.
        """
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
        """Take ingested files back, so that what they replaced stands again.

        Args:
            *files: Each file's name, or the start of its hash.
            reason: Why. The journal keeps it.
            series: Take only these series back, such as `FR-CH` or `load CH`.
            period: Take only this period back.
            version: Take only the ingest in this version of the lake back.
            dry_run: Give the result, but keep nothing.

        Returns:
            How many readings stop counting or stand again, and the runs that are out of date.

        Raises:
            Refusal: The reason is empty, or the lake has no such file.
        """
        from itc.api import data
        from itc.ingest.withdrawals import Selection

        file_names = [str(file) for file in files]
        series_names = [series] if isinstance(series, str) else series
        selection = Selection(file_names, series_names, optional_period(period), version)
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
        """Download the readings that the parties need, and ingest them.

        Args:
            source: `entsoe` or `energy-charts`.
            period: The period to download.
            restate: Download all of it again, and take revised values.
            url: Another address of the service.
            timeout_s: How long to wait for one request.
            forecast_year: Download for the parties of this year's forecast.

        Returns:
            What was downloaded. A chunk that failed or has no data is listed in `gaps`.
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
        """Keep a network model and its snapshots in the lake.

        Args:
            model: The model's file or folder.
            period: The month or year that its snapshots stand for.
            lengths: A table `branch,km`, for a model without lengths.
            stand_in: What stands in for missing lengths: `equivalent`, `reactance` or `uniform`.
            restate: Replace the period's earlier snapshots.

        Returns:
            The numbers of snapshots and buses, and whether the model is new to the lake.

        Raises:
            Refusal: The period is neither a month nor a year, or it has other snapshots and `restate` is not given.
        """
        from itc.api import data

        return data.ingest_grid(
            self._context, Path(model), Period.parse(period), _optional_path(lengths), stand_in, restate
        )

    def compare(self, period: PeriodLike, options: Mapping[str, object] | None = None) -> Comparison:
        """Calculate each party's net amount under every rulebook, and post nothing.

        Args:
            period: A month or a year.
            options: Other values for options, by their names.

        Returns:
            The amounts under each rulebook, and why any rulebook is left out.

        Raises:
            Refusal: The period is neither a month nor a year, or no rulebook has the data that it needs.
        """
        from itc.api import checks

        return checks.compare(self._context, Period.parse(period), options or {})

    def tariffs(self, run: str, generation_share: float = 0.5) -> Tariffs:
        """Turn each party's net amount into charges on its generation and load.

        Args:
            run: The run whose amounts are passed on.
            generation_share: The part that generation bears.

        Returns:
            Each party's charges in EUR/MWh, with what they collect and leave over.

        Raises:
            Refusal: The share is not between 0 and 1.
        """
        from decimal import Decimal

        from itc.studies.tariffs import tariffs

        return tariffs(self.lake(), run, Decimal(str(generation_share)))

    def validate(self, period: PeriodLike) -> Validation:
        """Validate a month, or a year as its clearing would see it.

        Returns:
            The findings. A blocking one raises nothing here, but sets `blocked`.

        Raises:
            Refusal: The period is neither a month nor a year.
        """
        from itc.api import runs

        return runs.validate(self._context, Period.parse(period))

    def validate_months(self, months: PeriodLike) -> list[Validation]:
        """Validate each month of a range by itself, and return one result for each."""
        from itc.api import runs

        return runs.validate_months(self._context, Period.parse(months))

    def accept(self, *findings: str, reason: str, revoke: bool = False, dry_run: bool = False) -> list[Finding]:
        """Record why suspect findings are right. They then hold no run, and the statements say why.

        Args:
            *findings: Their ids, as `validate` gives them.
            reason: Why they are right.
            revoke: Take earlier acceptances back instead.
            dry_run: Give the result, but keep nothing.

        Returns:
            The findings with those ids.

        Raises:
            Refusal: The reason is empty, or a finding is no suspect or is accepted already.
        """
        from itc.api import runs

        return runs.accept(self._context, list(findings), reason, revoke, dry_run)

    def forecast(
        self, year: PeriodLike, reference: PeriodLike | None = None, dry_run: bool = False, upgrade: bool = False
    ) -> Issued:
        """Forecast a year's amounts and rates from twelve reference months. The run is stored, but bills nothing.

        Args:
            year: The year to forecast.
            reference: The twelve months. The default is the latest in the lake before the year.
            dry_run: Give the result, but keep nothing.
            upgrade: Take this release's rules for a year that an earlier release forecast.

        Returns:
            The run, whether it is new, and notes on it.

        Raises:
            Blocked: The validation has a blocking finding.
            Refusal: `year` is not a year, or an input is missing.
        """
        from itc.api import runs

        intent = self._context.intent(dry_run, upgrade)
        return runs.issue(self._context, RunKind.FORECAST, year_of(year), intent, optional_period(reference))

    def settle(self, month: PeriodLike, dry_run: bool = False, upgrade: bool = False, reason: str = "") -> Issued:
        """Settle a month provisionally. Settled again after a correction, it posts only the difference.

        Args:
            month: Such as `2024-03`.
            dry_run: Give the result, but keep nothing.
            upgrade: Take this release's rules and hourly series. Otherwise a period keeps its latest run's revision.
            reason: Why. Strict controls need one before a period is repriced or reopened.

        Returns:
            The run, whether it was posted, and notes on it. If nothing has changed, it is the earlier run.

        Raises:
            Blocked: The validation has a blocking finding.
            Refusal: `month` is not a month, an input is missing, or `confirm` said no.
        """
        from itc.api import runs

        intent = self._context.intent(dry_run, upgrade, reason)
        return runs.issue(self._context, RunKind.PROVISIONAL, Period.parse(month), intent)

    def settle_months(
        self, months: PeriodLike, dry_run: bool = False, upgrade: bool = False, reason: str = ""
    ) -> list[Issued]:
        """Settle each month of a range as a run of its own. If one is refused, none is posted.

        `months` is a range such as `2024-01..2024-06`. The other arguments and the refusals are those of `settle`.

        Returns:
            One result for each month, in order.
        """
        from itc.api import runs

        return runs.issue_months(self._context, Period.parse(months), self._context.intent(dry_run, upgrade, reason))

    def clear(self, year: PeriodLike, dry_run: bool = False, upgrade: bool = False, reason: str = "") -> Issued:
        """Clear a year on its actual costs, and post the result less what was billed for it.

        Later years that are cleared are cleared again with it.

        Args:
            year: The year to clear.
            dry_run: Give the result, but keep nothing.
            upgrade: Take this release's rules for a year that an earlier release settled.
            reason: Why. Strict controls need one before a period is repriced or reopened.

        Returns:
            The run, whether it was posted, and in `later` the runs of those later years.

        Raises:
            Blocked: The validation has a blocking finding.
            Refusal: `year` is not a year, an input is missing, or `confirm` said no.
        """
        from itc.api import runs

        return runs.issue(self._context, RunKind.FINAL, year_of(year), self._context.intent(dry_run, upgrade, reason))

    def void(self, run: str, reason: str, cascade: bool = False, dry_run: bool = False) -> Voided:
        """Take a run back by posting its exact reversal.

        Args:
            run: The run to take back.
            reason: Why. The journal keeps it.
            cascade: Also void the runs that rest on it.
            dry_run: Give the result, but keep nothing.

        Returns:
            The voided runs, the reversing postings, and the run that stands again for each period.

        Raises:
            Refusal: The reason is empty, the run is void already, or others rest on it and `cascade` is not given.
        """
        from itc.api import runs

        return runs.void(self._context, run, reason, cascade, dry_run)

    def report(self, run: str, out: PathLike | None = None, party: str | None = None) -> list[Path]:
        """Write a run's documents: PDF, HTML, Excel, CSV, JSON and the payment notices.

        Args:
            run: The run to report on.
            out: The folder to write to. The default is the run's folder in `documents/`.
            party: Write only this party's own documents. With `all`, add a folder for each party.

        Returns:
            The paths of the files.
        """
        from itc.api import documents

        return documents.report(self._context, run, _optional_path(out), party)

    def unreported(self) -> list[str]:
        """List the runs whose documents are missing or no longer say what is so, as after an approval."""
        from itc.api import documents

        return documents.unreported(self._context)

    def write_index(self, today: date | None = None, thorough: bool = False) -> Path:
        """Publish the site in `documents/`, and return its front page. The arguments are those of `calendar`."""
        return self.publish(self.documents_path, today=today, thorough=thorough).index

    def publish(
        self, folder: PathLike, party: str | None = None, today: date | None = None, thorough: bool = True
    ) -> Published:
        """Write the workspace as a static site.

        Args:
            folder: A new folder, or one that holds an earlier site.
            party: Write a site for this party, which holds no other party's costs.
            today: The day whose state the site shows.
            thorough: Try the due steps, to show what blocks them.

        Returns:
            The front page, and how many files were written.

        Raises:
            Refusal: The folder holds the workspace's own files.
        """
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
        """Record who agreed to one version of a run, or who objects to it.

        Args:
            run: The run.
            tsos: The parties that speak. `all` stands for every one.
            regulators: The states whose regulators speak. `all` stands for every one.
            letter: Record the Commission's letter on a forecast.
            decision: Record the Commission's decision on a clearing.
            on: The day on which they spoke. The default is today.
            by: Who signed.
            note: A reference or a remark.
            action: `supersede` replaces an approval, `revoke` takes an approval or objection back, `object` objects.
            reason: Why. Every action but `agree` needs one.
            dry_run: Give the result, but keep nothing.

        Returns:
            The run's status, and the approvals that are still missing.

        Raises:
            Refusal: Nobody is named, the run is void or needs no approval, or a reason is missing.
        """
        from itc.api import runs
        from itc.settlement.approvals import OpinionRequest, action_named, speakers

        who = speakers(tsos, regulators, letter, decision)
        word = OpinionRequest(action_named(action), who, on or self.today(), by, note, reason.strip())
        return runs.approve(self._context, run, word, dry_run)

    def today(self) -> date:
        """Return the day that the workspace was opened with, or else the date in its time zone."""
        return self._context.today()

    def calendar(self, year: PeriodLike, today: date | None = None, thorough: bool = True) -> list[Appointment]:
        """List a year's steps with their due dates and states.

        Args:
            year: The year.
            today: The day on which the states are judged.
            thorough: Try the due steps as dry runs, to see what blocks them.
        """
        from itc.api import timetable

        return timetable.calendar(self._context, year_of(year).year, today or self.today(), thorough)

    def attention(self, today: date | None = None, thorough: bool = True) -> list[Matter]:
        """List what needs a person: steps, missing costs, refused files, deadlines, overdue payments and disputes.

        The arguments are those of `calendar`.
        """
        from itc.api import timetable

        return timetable.overview(self._context, today or self.today(), thorough).matters

    def take_step(self, step: Step, dry_run: bool = False) -> Issued:
        """Make the run for one step of the timetable.

        Its notices are left to `payments.issue`, so that several steps are netted.

        Args:
            step: The step to take.
            dry_run: Give the result, but keep nothing.

        Raises:
            Held: The result looks like a mistake, and is left to a person.
            Blocked: The validation has a blocking finding.
        """
        from itc.api import timetable

        return timetable.take_step(self._context, step, dry_run)

    def preview_due(self, today: date | None = None) -> CatchUp:
        """Work out what `itc run due` would ingest, post and hold. Nothing is changed or fetched."""
        from itc.api import timetable

        return timetable.preview_due(self._context, today or self.today())

    def ingest_inbox(self) -> Intake:
        """Ingest what lies in `inbox/`, and what lies in `inbox/restate/` as corrections."""
        from itc.api import data

        return data.ingest_inbox(self._context)

    def export_bundle(self, run: str, file: PathLike, key: PathLike | None = None) -> str:
        """Write a run's audit bundle.

        Args:
            run: The run.
            file: The zip file to write.
            key: The file of an Ed25519 private key to sign it with.

        Returns:
            The bundle's SHA-256.
        """
        from itc.audit.export import export_bundle

        return export_bundle(self.lake(), run, Path(file), _optional_path(key))

    def rerun(self, run: str) -> Verdict:
        """Make a run again from its raw files, compare the two, and post nothing.

        Returns:
            The verdict. A difference raises nothing, but makes `matches` false.
        """
        from itc.api import checks

        return checks.rerun(self._context, run)

    def what_if(
        self,
        run: str,
        rulebook: str | None = None,
        options: Mapping[str, object] | None = None,
        current_config: bool = False,
    ) -> Difference:
        """Calculate what other rules would have given on a run's data, and post nothing.

        Args:
            run: The run whose data is used.
            rulebook: Another rulebook.
            options: Other values for options, such as `{"netting": "none"}`.
            current_config: Take today's costs and parties, not those of the run.

        Returns:
            Each party's change against the run.
        """
        from itc.api import checks

        return checks.what_if(self._context, run, rulebook, options or {}, current_config)

    def reconcile(
        self, run: str, file: PathLike, units: Sequence[str] = (), columns: Mapping[str, str] | None = None
    ) -> Reconciliation:
        """Set a run against someone else's table of parties, and try whether other options close the differences.

        Args:
            run: The run.
            file: The table, with amounts or volumes for each party.
            units: The units, such as `MEUR`, where the table states none.
            columns: The quantity under each heading that is not recognised, such as `{"Sum": "net_eur"}`.

        Returns:
            The figures that differ, and what each is traced to.
        """
        from itc.api import checks

        return checks.reconcile(self._context, run, Path(file), units, columns or {})

    def check(self, head: str | None = None) -> Soundness:
        """Verify every stored file and the chain of records.

        Args:
            head: A journal hash that was noted earlier, and that the chain must still hold.

        Returns:
            Whether the lake is `sound`, and its `faults` if it is not.

        Raises:
            Refusal: The lake has no records.
        """
        from itc.api import checks

        return checks.check(self._context, head)

    def explain(self, run: str, party: str, hour: str | None = None, border: str | None = None) -> Explanation:
        """Trace a party's amount down to its clauses, or down to the readings.

        Args:
            run: The run.
            party: The party's code.
            hour: Give this hour's readings. Without an offset it is local time.
            border: Give the readings on the border with this neighbour.
        """
        from itc.audit.explain import explain

        return explain(self.lake(), run, party, hour, border)

    def diff(self, old: str, new: str) -> Difference:
        """Compare two runs, and return each party's change and the inputs that differ."""
        from itc.settlement.difference import between_runs

        return between_runs(self.lake(), old, new)

    def run(self, name: str) -> Run:
        """Load a stored run by its name. `final-2024` means its latest version."""
        from itc.ledger.stored_runs import load_run

        lake = self.lake()
        return load_run(lake, read_ledger(lake).find(name).run)

    def runs(self, floats: bool = False) -> pd.DataFrame:
        """Return one row for each run, in the order in which they were made. `floats` is as for `ledger`."""
        return money_frame(rows.run_rows(self.book()), floats)

    def ledger(self, floats: bool = False) -> pd.DataFrame:
        """Return one row for each posting. Money stays `Decimal`, unless `floats` is asked for."""
        return money_frame(rows.posting_rows(self.book()), floats)

    def flows(self, period: PeriodLike | None = None) -> pd.DataFrame:
        """Return the hourly flows of a period, or of all time: for each direction, not netted, gaps left out."""
        from itc.api import lookups

        return lookups.flow_table(self._context, optional_period(period)).to_pandas()

    def flow_tables(self, period: PeriodLike | None = None) -> Iterator[pa.Table]:
        """Return the same as `flows` in pieces, for a lake that does not fit in memory."""
        from itc.api import lookups

        return lookups.flow_tables(self._context, optional_period(period))

    def hours(self, run: str, by_border: bool = False) -> pd.DataFrame:
        """Return each party's hours as a run billed them, in MWh: exports, imports, transit, net export and load.

        Args:
            run: The run.
            by_border: Give the party's exchange with each neighbour instead, after netting.
        """
        from itc.settlement.billed_tables import billed_frame

        return billed_frame(self.lake(), run, by_border, self.progress)

    def query(self, sql: str) -> pd.DataFrame:
        """Run one read-only DuckDB query over the lake's views. `SHOW TABLES` lists them."""
        return self.query_table(sql).to_pandas()

    def query_table(self, sql: str) -> pa.Table:
        """Return the same as `query`, as an Arrow table."""
        from itc.api import lookups

        return lookups.query(self._context, sql)


def _optional_path(path: PathLike | None) -> Path | None:
    return Path(path) if path else None
