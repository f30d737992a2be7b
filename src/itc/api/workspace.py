"""The Python API. The commands and the flows change a workspace through it alone.

Each method imports what it needs, so that a look-up starts without the heavy libraries.
"""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from itc.core.aliases import PathLike, Row, Tell, silent
from itc.core.display import with_money
from itc.core.errors import Refusal, required_reason
from itc.core.money import exact_methods
from itc.core.periods import Period, zone_named
from itc.lake.catalogue import Catalogue
from itc.lake.disk import scratch_folder
from itc.lake.store import Lake, Transaction, inspection, transaction
from itc.ledger import rows as statements
from itc.ledger.book import Book
from itc.settlement.stored_runs import book_of, load_run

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
    from itc.inputs.config.membership import Membership
    from itc.inputs.config.settings import Settlement
    from itc.lake.summaries import Ingested
    from itc.ledger.approvals import Standing
    from itc.ledger.payments.rows import Position
    from itc.ledger.runs import Run
    from itc.reports.site.writer import Published
    from itc.rules.terms import Kind
    from itc.settlement.costs.forms import CostForms
    from itc.settlement.difference import Difference
    from itc.settlement.issuing import Issued
    from itc.settlement.period_check import Validation
    from itc.settlement.review import Confirm, Intent
    from itc.settlement.staleness import OutOfDate, Staleness
    from itc.settlement.timetable.attention import Matter
    from itc.settlement.timetable.calendar import Appointment
    from itc.settlement.timetable.catch_up import CatchUp
    from itc.settlement.timetable.inbox import Intake
    from itc.settlement.timetable.steps import Step
    from itc.settlement.voids import Voided
    from itc.studies.reconcile.differences import Reconciliation
    from itc.studies.tariffs import Tariffs
    from itc.validation.findings import Finding

PeriodLike = str | int | Period


@exact_methods
class Workspace:
    """A folder with `config/` and `data_lake/`. Every method raises `itc.Refusal` for what it cannot do."""

    def __init__(
        self,
        path: PathLike | None = None,
        progress: Tell = silent,
        confirm: Confirm | None = None,
        today: date | None = None,
    ) -> None:
        """Opens `path`, else the folder in ITC_WORKSPACE, else the current one. `progress` hears of long work.

        `confirm` is given the reasons before a period is repriced or a determined year reopened, and may say no.
        With `today`, it acts as on that day, and notices bear that date.
        """
        self.path = Path(path or os.environ.get("ITC_WORKSPACE") or ".").resolve()
        self.progress, self.confirm, self._today = progress, confirm, today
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
    def lake_path(self) -> Path:
        return self.path / "data_lake"

    @property
    def documents_path(self) -> Path:
        return self.path / "documents"

    @property
    def cost_forms(self) -> CostForms:
        """Workbooks for the parties to fill in: `write` them, and `take` the returned ones into the config."""
        from itc.settlement.costs.forms import CostForms

        return CostForms(self._config_path())

    @property
    def payments(self) -> Payments:
        """Notices, receipts: `list`, `record`, `accounts`, `issue`, `net`, `side`, `assign`, `withdraw`, `cancel`."""
        from itc.api.payments import Payments

        return Payments(self, self._refresh_documents)

    @property
    def disputes(self) -> Disputes:
        """`list`, `open` and `close`."""
        from itc.api.disputes import Disputes

        return Disputes(self, self._refresh_documents)

    def config(self) -> Config:
        """`config/` as it is now, checked."""
        from itc.inputs.config.folder import load_config

        return load_config(self._config_path())

    def _settlement(self) -> Settlement:
        from itc.inputs.config.folder import load_settlement

        return load_settlement(self._config_path())

    def _config_path(self) -> Path:
        from itc.settlement.stored_runs import check_settlement_file

        check_settlement_file(self.path / "config", self.lake)
        return self.path / "config"

    def _membership(self, year: Period) -> Membership:
        """Files can come in before the tables of the config are finished."""
        from itc.inputs.config.membership import Membership

        config = self._usable_config()
        return Membership.of(config, year) if config else Membership(year.hours(self._settlement().timezone), ())

    def _usable_config(self) -> Config | None:
        try:
            return self.config()
        except Refusal:
            return None

    def _staleness(self, lake: Lake) -> Staleness:
        from itc.settlement.staleness import Staleness

        return Staleness(lake, self._usable_config())

    def out_of_date(self) -> list[OutOfDate]:
        """The runs that would come out otherwise today, each with what has changed and the command that mends it."""
        return self._staleness(self.lake()).out_of_date()

    def lake(self) -> Lake:
        """The lake as it is now. Later writes do not show in it."""
        return Lake.open(self.lake_path)

    def book(self) -> Book:
        """The ledger's entries, in order."""
        return book_of(self.lake())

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
        from itc.ingest.files import take_in
        from itc.inputs.config.layouts import layouts_in
        from itc.inputs.readers.base import Hints
        from itc.lake.uploads import uploads_of

        settlement = self._settlement()
        hints = Hints(timezone, home, direction, decimal, date_order, kind, settlement.encoding, settlement.timezone)
        hints = replace(hints, from_area=from_area, to_area=to_area, layouts=layouts_in(self.path / "config"))
        uploads = uploads_of(paths, hints)
        with transaction(self.lake_path, dry_run) as writing:
            ingested = take_in(writing, uploads, restate, settlement.timezone, self._membership, self.progress)
            stale = _committed(writing, dry_run, self._usable_config())
        return replace(ingested, version=None if dry_run else ingested.version, out_of_date=stale)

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
        from itc.ingest.withdrawals import Choice, withdraw

        names, listed = list(map(str, files)), [series] if isinstance(series, str) else series
        choice = Choice(names, listed, None if period is None else Period.parse(period), version)
        with transaction(self.lake_path, dry_run) as writing:
            done = withdraw(writing, choice, required_reason(reason), self._settlement().timezone, self._membership)
            stale = _committed(writing, dry_run, self._usable_config())
        return replace(done, version=None if dry_run else done.version, out_of_date=stale)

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
        from itc.ingest.fetch.fetcher import Fetcher
        from itc.ingest.fetch.services import service_named

        fetcher = Fetcher(self.lake_path, service_named(source, url), restate, timeout_s, self.progress)
        return fetcher.fetch(self.config(), Period.parse(period), forecast_year)

    def ingest_grid(
        self,
        model: PathLike,
        period: PeriodLike,
        lengths: PathLike | None = None,
        stand_in: str | None = None,
        restate: bool = False,
    ) -> dict[str, Any]:
        """Keeps a network model and its snapshots in the lake, as those of a month or a year."""
        from itc.grid.formats import model_files
        from itc.settlement.grid.series import ingest_series

        settlement = self.config().settlement
        files = model_files(Path(model), Path(lengths) if lengths else None, settlement.encoding)
        with transaction(self.lake_path) as writing:
            return ingest_series(writing, files, Period.parse(period), settlement.timezone, stand_in, restate)

    def compare(self, period: PeriodLike, options: Mapping[str, object] | None = None) -> Comparison:
        """Each party's net amount under every rulebook for which the data is there. It posts nothing."""
        from itc.audit.alternatives import compare

        with inspection(self.lake_path) as lake:
            return compare(lake, self.config(), Period.parse(period), options or {}, self.progress)

    def tariffs(self, run: str, generation_share: float = 0.5) -> Tariffs:
        """Each party's net amount as charges on its generation and load, in EUR/MWh, with what they leave over."""
        from decimal import Decimal

        from itc.studies.tariffs import tariffs

        return tariffs(self.lake(), run, Decimal(str(generation_share)))

    def validate(self, period: PeriodLike) -> Validation:
        """The findings for a month, or for a year as its clearing would see it."""
        from itc.settlement.job import Job
        from itc.settlement.period_check import check_period

        span = Period.parse(period)
        if not (span.is_month or span.is_year):
            raise Refusal(f"{span} is neither a month nor a year. Validate each of its months.")
        job = Job(self.config(), "final" if span.is_year else "provisional", span, span)
        self.progress(f"Validating {span}")
        with inspection(self.lake_path) as lake:
            return check_period(lake, job)

    def validate_months(self, months: PeriodLike) -> list[Validation]:
        """Each month of a range by itself."""
        from itc.settlement.computing import validated_for
        from itc.settlement.job import Job
        from itc.settlement.period_check import check_period

        jobs = [Job(self.config(), "provisional", month, month) for month in Period.parse(months).months]
        with inspection(self.lake_path) as lake:
            together = validated_for(lake, *jobs)
            return [
                replace(check_period(lake, job), reused=own.reused) for job, own in zip(jobs, together, strict=True)
            ]

    def accept(self, *findings: str, reason: str, revoke: bool = False, dry_run: bool = False) -> list[Finding]:
        """Records why suspect findings are right, by their ids. They then hold no run, and statements say why."""
        from itc.settlement.period_check import accept

        with transaction(self.lake_path, dry_run) as writing:
            found = accept(writing, self.config(), list(findings), reason, revoke)
            if not dry_run:
                writing.commit()
        years = {int(finding.id[:4]) + later for finding in found for later in (0, 1)}
        self._refresh_documents([entry.run for entry in self.book().entries if entry.year in years and not dry_run])
        return found

    def forecast(
        self, year: PeriodLike, reference: PeriodLike | None = None, dry_run: bool = False, upgrade: bool = False
    ) -> Issued:
        """Next year's amounts and rates from twelve reference months. It posts nothing."""
        months = None if reference is None else Period.parse(reference)
        return self._issue("forecast", _year(year), months, self._intent(dry_run, upgrade))

    def settle(self, month: PeriodLike, dry_run: bool = False, upgrade: bool = False, reason: str = "") -> Issued:
        """A provisional month. Settled again after a correction, it posts the difference.

        A period keeps the revision of its latest run. With `upgrade`, it takes this release's rules and hourly series.
        """
        period = Period.parse(month)
        if not period.is_month:
            raise Refusal(
                f"{period} is not a month. Write it like {period.months[0]}, or several like "
                f"{period.months[0]}..{period.months[-1]}; a year is settled by `itc clear`."
            )
        return self._issue("provisional", period, period, self._intent(dry_run, upgrade, reason))

    def settle_months(
        self, months: PeriodLike, dry_run: bool = False, upgrade: bool = False, reason: str = ""
    ) -> list[Issued]:
        """Each month of a range such as `2024-01..2024-06`, as a run of its own. If one is refused, none is posted."""
        from itc.settlement.issuing import issue_months
        from itc.settlement.job import Job

        config = self.config()
        jobs = [Job(config, "provisional", month, month) for month in Period.parse(months).months]
        with transaction(self.lake_path, dry_run) as writing:
            issued = issue_months(writing, jobs, self._intent(dry_run, upgrade, reason), self.progress)
        issued[0].notes.extend(self._refresh_documents([month.run.run for month in issued if month.posted]))
        return issued

    def clear(self, year: PeriodLike, dry_run: bool = False, upgrade: bool = False, reason: str = "") -> Issued:
        """The final clearing: the year on actual costs, less what was issued. Later cleared years follow."""
        return self._issue("final", _year(year), _year(year), self._intent(dry_run, upgrade, reason))

    def void(self, run: str, reason: str, cascade: bool = False, dry_run: bool = False) -> Voided:
        """Posts the exact reversal of a run. With `cascade`, the runs that rest on it are voided too."""
        from itc.inputs.config.folder import load_accounts
        from itc.ledger.payments.register import Register
        from itc.settlement.voids import void

        with transaction(self.lake_path, dry_run) as writing:
            config, intent = self._usable_config(), self._intent(dry_run, reason=reason)
            voided = void(writing, run, cascade, intent, self._settlement(), load_accounts(self._config_path()), config)
            touched = Register(writing.preview().journal).runs_touched_by(writing.records)
            stale = _committed(writing, dry_run, config)
        voided.notes.extend(self._refresh_documents([] if dry_run else touched))
        return replace(voided, out_of_date=stale)

    def _intent(self, dry_run: bool, upgrade: bool = False, reason: str = "") -> Intent:
        from itc.settlement.review import Intent

        return Intent(dry_run, upgrade, reason, confirm=self.confirm, today=self.today())

    def _issue(self, kind: Kind, period: Period, reference: Period | None, intent: Intent) -> Issued:
        from itc.settlement.issuing import issue
        from itc.settlement.job import Job
        from itc.settlement.reference import reference_months

        config = self.config()
        self.progress(f"Validating and calculating {period}")
        with transaction(self.lake_path, intent.dry_run) as writing:
            if kind == "forecast" or reference is None:
                reference = reference_months(Catalogue(writing.lake), config, period.year, reference)
            issued = issue(writing, Job(config, kind, period, reference), intent)
        if issued.posted and not intent.unattended:
            issued.notes.extend(self._refresh_documents([run.run for run in (issued.run, *issued.later)]))
        return issued

    def _refresh_documents(self, runs: Sequence[str]) -> list[str]:
        """Documents of these periods that are already written must not go on saying what is no longer so."""
        from itc.reports.documents import refresh

        if not runs or not self.documents_path.is_dir():
            return []
        with inspection(self.lake_path) as lake:
            written, notes = refresh(self._staleness(lake), runs, self.documents_path)
        if written and self._usable_config():
            try:
                self.write_index()
            except (Refusal, OSError) as error:
                notes.append(f"The site in documents/ is out of date ({error}). Run `itc publish documents`.")
        return notes

    def report(self, run: str, out: PathLike | None = None, party: str | None = None) -> list[Path]:
        """Writes a run's documents: PDF, HTML, Excel, CSV, JSON and the payment notices.

        With `party`, it writes that party's own alone. With `party="all"`, it adds a folder for each party.
        """
        from itc.reports.documents import EVERYONE, PARTIES, publish, publish_party

        with inspection(self.lake_path) as lake:
            name = book_of(lake).find(run).run
            self.progress(f"Writing the documents of {name}")
            folder = Path(out) if out else self.documents_path / name
            staleness = self._staleness(lake)
            if party and party != EVERYONE:
                own_folder = folder if out else folder / PARTIES / party.upper()
                return publish_party(staleness, name, party.upper(), own_folder)
            return publish(staleness, name, folder, stamped=not out, parties=bool(party))

    def unreported(self) -> list[str]:
        """Runs whose documents are missing, or older than their approvals."""
        from itc.reports.documents import are_current

        staleness = self._staleness(self.lake())
        runs = [entry.run for entry in staleness.book.entries]
        return [run for run in runs if not are_current(staleness, run, self.documents_path / run)]

    def write_index(self, today: date | None = None, thorough: bool = False) -> Path:
        """Publishes the site in `documents/`, and gives its front page. `thorough` is as for `calendar`."""
        return self.publish(self.documents_path, today=today, thorough=thorough).index

    def publish(
        self, folder: PathLike, party: str | None = None, today: date | None = None, thorough: bool = True
    ) -> Published:
        """Writes the workspace as a static site. With `party`, it holds no other party's costs."""
        from itc.reports.site.survey import Survey
        from itc.reports.site.writer import publish
        from itc.settlement.timetable.inbox import FOLDER, last_intake

        path, config, today = Path(folder), self.config(), today or self.today()
        if path.resolve() == self.path or any(
            path.resolve().is_relative_to(self.path / own) for own in ("config", "data_lake", FOLDER)
        ):
            raise Refusal(f"{path} holds the workspace's own files. Name a folder for the site alone, such as site/.")
        calendars = self._calendars(today, thorough)
        now = last_intake(self.path / FOLDER), self.payments.list(today), self.disputes.list()
        urgent = self._matters(calendars, today, *now)
        with inspection(self.lake_path) as lake:
            survey = Survey(self._staleness(lake), today, config.settlement.synthetic, calendars, urgent, *now)
            return publish(survey, path, self.documents_path, party and party.upper())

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
        from itc.settlement.approvals import ACTIONS, EVERYONE, Word, record_word

        if action not in ACTIONS:
            raise Refusal(f"The action cannot be {action!r}. Choose one of: {', '.join(ACTIONS)}.")
        who = {"tso": tsos, "regulator": regulators, "letter": [EVERYONE] * letter, "decision": [EVERYONE] * decision}
        word = Word(ACTIONS[action], who, on or self.today(), by, note, reason.strip(), action == "supersede")
        with transaction(self.lake_path, dry_run) as writing:
            standing = record_word(writing, run, word, self.today())
            staleness = self._staleness(writing.lake)
            if action in ("agree", "supersede") and (outdated := staleness.of(staleness.book.find(run))):
                standing.notes.append(f"{outdated} A new version needs its own approvals.")
            if not dry_run:
                writing.commit()
        standing.notes.extend(self._refresh_documents([] if dry_run else [run]))
        return standing

    def today(self) -> date:
        """The date in the workspace's time zone."""
        return self._today or datetime.now(zone_named(self._settlement().timezone)).date()

    def calendar(self, year: PeriodLike, today: date | None = None, thorough: bool = True) -> list[Appointment]:
        """The year's steps with their states. If `thorough`, due steps are validated to see what blocks them."""
        return self._calendars(today or self.today(), thorough, _year(year).year)[_year(year).year]

    def _calendars(self, today: date, thorough: bool, only_year: int | None = None) -> dict[int, list[Appointment]]:
        from itc.settlement.timetable.calendar import appointments
        from itc.settlement.timetable.progress import Progress
        from itc.settlement.timetable.steps import timetable_years

        progress = Progress(self.lake(), self.config())
        years = [only_year] if only_year else timetable_years(progress.config, progress.book, today)
        attempt = (lambda step: self.take_step(step, dry_run=True)) if thorough else None
        return {year: appointments(progress, year, today, attempt) for year in years}

    def attention(self, today: date | None = None, thorough: bool = True) -> list[Matter]:
        """What needs a person now: steps, missing costs, refused files, deadlines, overdue payments and disputes."""
        from itc.settlement.timetable.inbox import FOLDER, last_intake

        today = today or self.today()
        now = last_intake(self.path / FOLDER), self.payments.list(today), self.disputes.list()
        return self._matters(self._calendars(today, thorough), today, *now)

    def _matters(
        self,
        calendars: dict[int, list[Appointment]],
        today: date,
        inbox: Intake,
        payments: Position,
        disputes: list[Row],
    ) -> list[Matter]:
        from itc.settlement.timetable.attention import matters
        from itc.settlement.timetable.missing_costs import all_missing_costs
        from itc.settlement.timetable.progress import Progress

        config = self.config()
        steps = [step for found in calendars.values() for step in found]
        costs = all_missing_costs(Progress(self.lake(), config), today)
        return list(matters(steps, costs, inbox, payments, disputes, config.settlement.alerts.days_ahead))

    def take_step(self, step: Step, dry_run: bool = False) -> Issued:
        """Makes the run for one step of the timetable, unless it must be held for a person.

        Its notices are left to `payments.issue`, so that several steps are netted.
        """
        intent = replace(self._intent(dry_run), unattended=True, confirm=None, today=None)
        return self._issue(step.run_kind, step.period, None if step.run_kind == "forecast" else step.period, intent)

    def preview_due(self, today: date | None = None) -> CatchUp:
        """What `itc run due` would ingest, post and hold. It changes nothing, and fetches nothing."""
        from itc.settlement.timetable.catch_up import CatchUp, take_due_steps
        from itc.settlement.timetable.rehearsal import rehearsal

        config, outcome = self.config(), CatchUp()
        with rehearsal(self.path) as folder:
            copy = Workspace(folder, self.progress)
            outcome.took(copy.ingest_inbox())
            take_due_steps(config, today or self.today(), copy.lake, lambda s: outcome.made(copy.take_step(s)), outcome)
        return outcome

    def ingest_inbox(self) -> Intake:
        """Ingests what lies in `inbox/`, and what lies in `inbox/restate/` as corrections."""
        from itc.settlement.timetable.inbox import FOLDER, empty_inbox

        flags: dict[str, Any] = dict(self._settlement().inbox)
        return empty_inbox(
            self.path / FOLDER,
            lambda paths, restate, trial: self.ingest(*paths, restate=restate, dry_run=trial, **flags),
        )

    def export_bundle(self, run: str, file: PathLike, key: PathLike | None = None) -> str:
        """Writes the audit bundle of a run, signed if an Ed25519 private key is given. Returns its SHA-256."""
        from itc.audit.export import export_bundle

        return export_bundle(self.lake(), run, Path(file), Path(key) if key else None)

    def rerun(self, run: str) -> Verdict:
        """Makes a run again from its raw files, and compares. It posts nothing."""
        from itc.audit.rerun import rerun

        with scratch_folder() as scratch:
            return rerun(self.lake(), run, self.progress, scratch)

    def what_if(
        self,
        run: str,
        rulebook: str | None = None,
        options: Mapping[str, object] | None = None,
        current_config: bool = False,
    ) -> Difference:
        """What other rules would have given on a run's data. `current_config` takes today's costs and parties."""
        from itc.audit.alternatives import what_if

        with inspection(self.lake_path) as lake:
            return what_if(lake, run, rulebook, options or {}, self.config() if current_config else None)

    def reconcile(
        self, run: str, file: PathLike, units: Sequence[str] = (), columns: Mapping[str, str] | None = None
    ) -> Reconciliation:
        """Sets a run against someone else's table of parties, and tries whether other options close the differences."""
        from itc.studies.reconcile import differences, subjects

        stored = self.run(run)
        table = differences.their_table(
            stored.parties_with_workings, int(stored.period[:4]), Path(file), units, columns or {}
        )
        with inspection(self.lake_path) as lake:
            return differences.reconcile(subjects.of_run(lake, stored.run, self.progress), table)

    def check(self, head: str | None = None) -> Soundness:
        """Verifies every stored file and the chain of records. `head` is a journal hash noted earlier."""
        from itc.audit.soundness import check_lake

        found = check_lake(self.lake_path, head, self.progress)
        if found.sound and not found.entries:
            raise Refusal(f"There are no records in {self.lake_path}. For a bundle, use `itc audit verify FILE`.")
        return found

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
        lake = self.lake()
        return load_run(lake, book_of(lake).find(name).run)

    def runs(self, floats: bool = False) -> pd.DataFrame:
        """One row for each run, in the order in which they were made."""
        return with_money(statements.run_rows(self.book()), floats)

    def ledger(self, floats: bool = False) -> pd.DataFrame:
        """One row for each posting. Money stays `Decimal`, unless `floats` is asked for."""
        return with_money(statements.posting_rows(self.book()), floats)

    def flows(self, period: PeriodLike | None = None) -> pd.DataFrame:
        """Hourly flows for each direction, not netted, with gaps left out."""
        import pyarrow as pa

        from itc.hourly.export import SCHEMA

        return pa.concat_tables([SCHEMA.empty_table(), *self.flow_tables(period)]).to_pandas()

    def flow_tables(self, period: PeriodLike | None = None) -> Iterator[pa.Table]:
        """The same as `flows`, in pieces, for a lake that does not fit in memory."""
        from itc.hourly.export import hourly_flows

        return hourly_flows(Catalogue(self.lake()), self.config(), None if period is None else Period.parse(period))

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
        from itc.lake.views import lake_views, run_query
        from itc.settlement.billed_tables import billed_views

        lake = self.lake()
        book = book_of(lake)
        rows = {"runs": statements.run_rows(book), "postings": statements.posting_rows(book)}
        with lake_views(lake, rows, billed_views(lake, sql)) as views:
            return run_query(views, sql)


def _committed(writing: Transaction, dry_run: bool, config: Config | None) -> list[str]:
    """Commits, unless it is a dry run. Gives the posted runs that are out of date then."""
    stale = []
    if writing.records and writing.lake.journal.records("run"):
        from itc.settlement.staleness import Staleness

        stale = [outdated.run for outdated in Staleness(writing.preview(), config).out_of_date()]
    if not dry_run:
        writing.commit()
    return stale


def _year(year: PeriodLike) -> Period:
    period = Period.parse(year)
    if not period.is_year:
        raise Refusal(f"{period} is not a year. Write it like {period.year}; a month is settled by `itc settle`.")
    return period
