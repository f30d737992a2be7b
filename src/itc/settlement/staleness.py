"""Which runs no longer fit what they rest on: the readings, the config, or last year's balance."""

from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

from itc.core.choices import RunKind
from itc.core.digests import digest, json_digest
from itc.core.errors import Damage, Refusal
from itc.core.periods import Period, overlap
from itc.core.releases import is_earlier
from itc.core.version import __version__
from itc.hourly.precedence import WEEK_H
from itc.hourly.scope import Scope
from itc.inputs.config.folder import Config
from itc.inputs.config.options import Recovery
from itc.lake.catalogue import Catalogue
from itc.lake.disk import write_atomically
from itc.lake.records import IngestRecord, RunRecord
from itc.lake.sealed import read_sealed, sealed
from itc.lake.store import Lake
from itc.ledger.dependencies import Dependency, balance_has_changed, overtaken_by, runs_in_force
from itc.ledger.postings import Ledger, read_ledger
from itc.ledger.runs import Run
from itc.ledger.stored_runs import load_run
from itc.rules.terms import Terms
from itc.settlement.job import Job, job_at
from itc.settlement.terms import terms_of
from itc.settlement.upgrades import COMMANDS, under_its_revision

# A forecast's months count as the usual ones if they end at most this long before its year.
_USUAL_LEAD_MONTHS = 3
# These files of the config decide how readings become hourly series.
_SHAPE_THE_HOURS = ("settlement.yaml", "borders.csv", "borders.xlsx", "parties.csv", "parties.xlsx")


@dataclass(frozen=True)
class OutOfDate:
    """A run that would come out otherwise today, and why."""

    run: str
    kind: RunKind
    period: str
    reference: str  # the months whose readings it used
    changed: tuple[Dependency, ...]
    months: tuple[str, ...] = ()  # those whose hourly series have changed

    @property
    def cause(self) -> str:
        """Say what has changed, as a sentence without its full stop."""
        period = Period.parse(self.period)
        subjects = {
            Dependency.READINGS: f"readings of {', '.join(self.months)}",
            Dependency.CONFIG: "costs, parties or rules",
            Dependency.BALANCE: f"balances carried over from {period.year - 1}",
        }
        changed = " and ".join(subjects[dependency] for dependency in self.changed)
        return f"{changed[0].upper()}{changed[1:]} have changed since {self.run}"

    @property
    def command(self) -> str:
        """Give the command that makes the run again."""
        command = f"itc {COMMANDS[self.kind]} {self.period}"
        if self.kind != RunKind.FORECAST:
            return command
        # By itself, a forecast takes the latest months before its year. Any others were somebody's choice.
        months_before = Period.parse(self.period).first - Period.parse(self.reference).last
        if 1 <= months_before <= _USUAL_LEAD_MONTHS:
            return command
        return f"{command} --reference {self.reference}"

    def __str__(self) -> str:
        if self.kind == RunKind.FORECAST:
            return f"{self.cause}, so it is out of date. Run `{self.command}` before the year's first month is settled."
        return f"{self.cause}: see `{self.command} --dry-run`."


class Staleness:
    """Sets the runs of a lake against what they rest on. Without a config, only the lake is looked at."""

    def __init__(self, lake: Lake, config: Config | None, ledger: Ledger | None = None) -> None:
        self.lake = lake
        self.config = config
        self.ledger = ledger or read_ledger(lake)
        self._changes: dict[str, OutOfDate | None] = {}

    def out_of_date(self) -> list[OutOfDate]:
        """List the runs that should be made again."""
        found = [self.changes_since(entry) for entry in self._in_force.values()]
        return [outdated for outdated in found if outdated]

    def of(self, entry: RunRecord) -> OutOfDate | None:
        """Say why this run should be made again. One that was replaced, voided or overtaken never should."""
        return self.changes_since(entry) if entry.run in self._in_force else None

    def changes_since(self, entry: RunRecord) -> OutOfDate | None:
        """Say which of a run's inputs have changed, whether or not the run can still be made again."""
        if entry.run not in self._changes:
            self._changes[entry.run] = self._compare(entry)
        return self._changes[entry.run]

    def fixed_rate_note(self, forecast: RunRecord) -> str | None:
        """Explain a rate that stays in force though its forecast would come out otherwise today."""
        if forecast.recovery != Recovery.CARRY_OVER:
            return None
        fixed_by = overtaken_by(self.ledger, forecast)
        outdated = self.changes_since(forecast) if fixed_by else None
        if not (fixed_by and outdated):
            return None
        return (
            f"{outdated.cause}, but {fixed_by.run} has fixed its rate. The clearing of {forecast.year} carries the "
            f"difference over. To charge another rate instead, begin with `itc void {forecast.run} --cascade`."
        )

    @cached_property
    def _in_force(self) -> dict[str, RunRecord]:
        return {entry.run: entry for entry in runs_in_force(self.ledger)}

    def _compare(self, entry: RunRecord) -> OutOfDate | None:
        """Set a run's readings, config and balance against today's. None if all are the same."""
        run = load_run(self.lake, entry.run)
        job_today, terms_today = self._today(entry, run)
        has_other_config = terms_today is not None and self._terms_differ(entry, run, terms_today)
        if job_today and not has_other_config:
            has_other_config = self._config_changes_the_hours(entry, run, job_today)
        months = self._changed_months(entry, run)
        changed = []
        if months:
            changed.append(Dependency.READINGS)
        if has_other_config:
            changed.append(Dependency.CONFIG)
        if balance_has_changed(self.ledger, entry):
            changed.append(Dependency.BALANCE)
        if not changed:
            return None
        return OutOfDate(entry.run, entry.kind, entry.period, entry.reference, tuple(changed), tuple(months))

    def _today(self, entry: RunRecord, run: Run) -> tuple[Job, Terms] | tuple[None, None]:
        """Prepare the run from today's config. A config that cannot be used for it says nothing."""
        if self.config is None:
            return None, None
        job = Job(self.config, entry.kind, Period.parse(entry.period), Period.parse(entry.reference))
        try:
            job = under_its_revision(job, run)
            return job, terms_of(self.lake, job, self.ledger)
        except Damage:
            raise
        except Refusal:
            return None, None

    def _terms_differ(self, entry: RunRecord, run: Run, terms_today: Terms) -> bool:
        """Say whether a change in the config gives the run other terms today."""
        if _as_compared(terms_today) == _as_compared(run.terms):
            return False
        if not is_earlier(run.product_version):
            return True
        # This release may read the same config otherwise. That alone puts no run out of date.
        then = self.lake.until(entry.journal_entry)
        try:
            terms_then = terms_of(then, under_its_revision(job_at(then, entry), run), self.ledger.before(entry.run))
        except Damage:
            raise
        except Refusal:
            return False
        return _as_compared(terms_today) != _as_compared(terms_then)

    def _config_changes_the_hours(self, entry: RunRecord, run: Run, job_today: Job) -> bool:
        """Say whether other borders or gap rules turn the same readings into other hourly series."""
        hashes_today = {name: digest(data) for name, data in job_today.config.files.items()}
        if not run.validation or all(hashes_today.get(name) == entry.config.get(name) for name in _SHAPE_THE_HOURS):
            return False
        scope_then = job_at(self.lake, entry).scope
        if scope_then == job_today.scope:
            return False
        then = Catalogue(self.lake.until(entry.journal_entry))
        return _monthly_hashes(then, scope_then) != _monthly_hashes(then, job_today.scope)

    def _changed_months(self, entry: RunRecord, run: Run) -> list[str]:
        """List the months whose hourly series would be different today. Both sides are built by this release."""
        if not run.validation:
            return []
        then = Catalogue(self.lake.until(entry.journal_entry))
        now = Catalogue(self.lake)
        hours = Period.parse(entry.reference).hours(run.terms.timezone)
        if run.estimated_share:
            # An estimate also rests on the hours around it.
            hours = range(hours.start - WEEK_H, hours.stop + WEEK_H)
        if not any(overlap(span, hours) for span in _hours_written_since(then, now)):
            return []
        scope = job_at(self.lake, entry).scope
        hashes_then = _monthly_hashes(then, scope)
        hashes_now = _monthly_hashes(now, scope)
        return [month for month in hashes_then if hashes_then[month] != hashes_now[month]]


def _as_compared(terms: Terms) -> Terms:
    """Leave out the balance, which is compared by itself, and the parties' names, which decide no amount."""
    members = [member.model_copy(update={"name": ""}) for member in terms.members]
    return terms.model_copy(update={"carried_in": [], "members": members})


def _hours_written_since(then: Catalogue, now: Catalogue) -> list[range]:
    """List the spans of hours whose readings were written between two states of the lake."""
    spans = []
    for version in now.versions[len(then.versions) :]:
        spans += [part.hours for part in version.parts]
        if isinstance(version, IngestRecord):
            spans += [part.hours for part in version.restated]
        else:
            spans += [Period.parse(month).hours("UTC") for _, month in version.partitions]
    return spans


def _monthly_hashes(catalogue: Catalogue, scope: Scope) -> dict[str, str]:
    """Hash each month's hourly series. The result is cached, since the series must be built for it."""
    key = json_digest([__version__, repr(scope), catalogue.state(scope.kinds, scope.partitions)])
    path = catalogue.lake.derived / "cache" / "months" / f"{key[:24]}.json"
    hashes: dict[str, str] | None = read_sealed(path, key, "hashes")
    if hashes is None:
        from itc.hourly.tables import build

        hashes = build(catalogue, scope).monthly_sha256()
        # No lock is held, and losing this file only costs time.
        with suppress(OSError):
            write_atomically(path, sealed(key, "hashes", hashes))
    return hashes
