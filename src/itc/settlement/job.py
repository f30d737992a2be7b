"""A run that is asked for."""

from dataclasses import dataclass, replace
from functools import cached_property

from itc.core.choices import Basis, RunKind
from itc.core.errors import ConfigFault, Damage, Refusal
from itc.core.periods import Period, overlap
from itc.hourly.scope import Scope
from itc.inputs.config.expectations import EXPECTATIONS
from itc.inputs.config.folder import Config, parse_config
from itc.inputs.config.membership import Membership
from itc.inputs.config.options import Netting
from itc.inputs.config.rulebooks import Requirement, Rulebook
from itc.inputs.config.settings import Override, Rules
from itc.inputs.config.tables import LOSS_PRICE, MONTHLY_COSTS, Party
from itc.lake.journal import raw_path
from itc.lake.records import RunRecord
from itc.lake.store import Lake
from itc.ledger.dependencies import Dependency, rests_on
from itc.ledger.stored_runs import acceptances, load_run
from itc.rules.terms import MonthlyCost
from itc.validation.checks import ValidationRequest


@dataclass(frozen=True)
class Job:
    """A run that was asked for: its kind, its period and the config."""

    config: Config
    kind: RunKind
    period: Period
    reference: Period  # the months whose readings it uses; only a forecast's differ from its period
    instead: Override | None = None  # rules that are only being tried
    earlier: Rulebook | None = None  # the text that an earlier run of this period was made under
    is_remade: bool = False  # so plausibility, which needs the year before, is not judged
    follows: bool = False  # it is only cleared again because an earlier year is

    @cached_property
    def rules(self) -> Rules:
        """Give the rulebook and the options that hold for this run."""
        return self.config.settlement.rules(self.period.year, self.instead, self.earlier)

    @cached_property
    def membership(self) -> Membership:
        """Work out who is a member, with which areas and in which hours. A period with no member is refused."""
        forecast_year = self.period.year if self.kind == RunKind.FORECAST else None
        membership = Membership.of(self.config, self.reference, forecast_year)
        if not membership.members:
            fault = ConfigFault(
                f"No party is a member in {self.period}. List them, with their dates, in config/parties.csv. "
                "What was posted for that time by mistake is taken back with `itc void RUN`."
            )
            raise Refusal(fault)
        return membership

    @cached_property
    def parties(self) -> list[Party]:
        """List the members' rows of parties.csv, in the order of `membership`."""
        by_code = {party.party: party for party in self.config.parties_in(self.period.year)}
        return [by_code[member.party] for member in self.membership.members]

    @property
    def rests_on(self) -> set[Dependency]:
        """Name what this run's amounts depend on, such as a forecast's rate or last year's balance."""
        return rests_on(self.kind, self.rules.option.recovery)

    @property
    def basis(self) -> Basis:
        """Say whether the run takes forecast or actual costs."""
        return self.kind.basis

    def part_hours(self, member_hours: range) -> int:
        """Count the hours for which a member's yearly costs count. In a forecast that is the whole year."""
        if self.kind == RunKind.FORECAST and member_hours:
            return len(self.period.hours(self.config.timezone))
        return len(member_hours)

    def hours_by_month(self, party: str) -> dict[str, int]:
        """Count the hours for which a party's costs count in each month. Months with none are left out."""
        member_hours = next(tenure.hours for tenure in self.membership.members if tenure.party == party)
        counted = {}
        for month in self.period.months:
            hours = month.hours(self.config.timezone)
            if self.kind != RunKind.FORECAST:
                hours = overlap(hours, member_hours)
            if hours:
                counted[str(month)] = len(hours)
        return counted

    @cached_property
    def monthly_costs(self) -> list[MonthlyCost]:
        """List the members' costs for single months of this run, by party and month."""
        members = {party.party for party in self.parties}
        found = []
        for row in sorted(self.config.monthly_costs, key=lambda row: (row.party, row.month)):
            month = str(Period.of(row.year, row.month))
            values = {name: row.values[name] for name in MONTHLY_COSTS}
            is_empty = all(value is None for value in values.values())
            if is_empty or row.basis != self.basis or row.party not in members:
                continue
            if hours := self.hours_by_month(row.party).get(month):
                found.append(MonthlyCost(party=row.party, month=month, hours=hours, **values))
        return found

    def given_monthly(self, party: str) -> list[str]:
        """Name the costs that a party gives for every one of its months, so that they need no yearly figure."""
        own = [cost for cost in self.monthly_costs if cost.party == party]
        if not own or Requirement.MONTHLY_COSTS not in self.rules.rulebook.needs:
            return []
        if len(own) != len(self.hours_by_month(party)):
            return []
        given = []
        for name in MONTHLY_COSTS:
            if all(getattr(cost, name) is not None for cost in own):
                given.append(name)
        return given

    def lacking(self, cost: str) -> set[str]:
        """Find the members for which the rulebook needs this cost, and costs.csv does not have it."""
        found = set()
        for party in self.parties:
            if cost not in self.rules.rulebook.costs or cost in self.given_monthly(party.party):
                continue
            row = self.config.cost_of(self.period.year, self.basis, party.party)
            if row is None or row.values[cost] is None:
                found.add(party.party)
        return found

    @property
    def scope(self) -> Scope:
        """Say which hourly series the run needs. Prices are among them only if a member lacks its loss price."""
        scope = Scope.of(self.config, self.rules, self.reference, self.membership, self.kind == RunKind.FINAL)
        return replace(scope, prices=bool(self.lacking(LOSS_PRICE)))

    def validation_request(self, lake: Lake) -> ValidationRequest:
        """Say what the validation of this job depends on, beside its hourly series."""
        last_month = str(self.reference.months[-1])
        accepted = []
        for acceptance in acceptances(lake).values():
            if acceptance.month and acceptance.month < last_month:
                accepted.append((acceptance.subject, acceptance.month))
        return ValidationRequest(
            uses_generation=Requirement.GENERATION in self.rules.rulebook.needs,
            keeps_directions_apart=self.rules.option.netting == Netting.NONE,
            plausibility=not (self.is_remade or self.instead),
            accepted=tuple(sorted(accepted)),
            expectations=self.config.files.get(EXPECTATIONS, b""),
        )


def job_at(lake: Lake, entry: RunRecord) -> Job:
    """Rebuild the job of a stored run, with the config and the rulebook that it had."""
    period = Period.parse(entry.period)
    reference = Period.parse(entry.reference)
    if len(reference.months) > 12:
        raise Damage(f"The record of {entry.run} covers more than a year, which no run does.")
    config = parse_config({name: lake.read(raw_path(sha256)) for name, sha256 in entry.config.items()})
    return Job(config, entry.kind, period, reference, earlier=load_run(lake, entry.run).rulebook, is_remade=True)
