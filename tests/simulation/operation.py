"""Draws what happens to a workspace month after month, and checks it after each event."""

import random
from collections import Counter
from dataclasses import replace

from itc import Refusal
from itc.core.periods import Period
from itc.settlement.timetable.catch_up import CatchUp, take_due_steps
from simulation import checks
from simulation.bank import Bank
from simulation.files import GRID_RULEBOOKS, Files, slips_under
from simulation.model import PARTIES, Costs, Model, Slip, Tenure

USUAL_FLOWS_MW = (500, 400, 200, 150, 300, 30)
IDLE_MONTHS = 0.15
# Until costs are certain to have come in, they are this likely to come in each month.
PUNCTUAL_COSTS = 0.55


class Operation:
    """One workspace, from the first month of its scheme on."""

    def __init__(self, folder, rulebook, recovery, first_month, seed):
        self.chance = random.Random(f"{rulebook} {recovery} {seed}")
        self.files = Files(folder, rulebook, recovery)
        self.workspace = self.files.workspace
        self.bank = Bank(self.files, self.chance)
        self.first_month = first_month
        self.month = first_month  # the one that today lies in
        tenures = dict.fromkeys(PARTIES, Tenure(first_month.first_day))
        self.model = Model(tenures, recovery == "carry_over", rulebook in GRID_RULEBOOKS)
        self.wrong_files = {}  # the name of each that is not withdrawn, by its month
        self.log = []
        self.counts = Counter()

    @property
    def today(self):
        return self.month.first_day.replace(day=25)

    @property
    def years(self):
        return list(range(self.first_month.year, self.month.year + 1))

    def run(self, months, events_a_month):
        self.deliver_readings()
        self.deliver_costs(self.first_month.year, "forecast")
        self.run_due()
        for _ in range(months):
            self.month = self.month.shifted(1)
            if self.chance.random() < IDLE_MONTHS:
                self.note("nobody does anything")
                continue
            self.deliver_readings()
            self.collect_costs()
            events = self.chance.choices(list(EVENTS), list(EVENTS.values()), k=events_a_month)
            for event in events:
                event(self)
                self.check()

    def note(self, text):
        self.log.append(f"{self.today}: {text}")

    def check(self):
        checks.books_balance(self.workspace, self.model)
        checks.changes_are_reported(self.workspace, self.model, self.today)
        self.bank.check(self.model.owed_eur())

    # Readings

    def draw_flows(self, unlike=None):
        flows = tuple(round(usual * self.chance.uniform(0.7, 1.3)) for usual in USUAL_FLOWS_MW)
        return self.draw_flows(unlike) if flows == unlike else flows

    def deliver_readings(self):
        """Ingest all months that are over and not yet in the lake, with the twelve before the start."""
        months = Period(self.first_month.first - 12, self.month.first - 1).months
        new = {month: self.draw_flows() for month in months if month not in self.model.given.flows_mw}
        if new:
            self.note(f"ingest {min(new)} to {max(new)}")
            self.files.deliver(new)
            self.model.given.flows_mw |= new
            self.model.right.flows_mw |= new

    def recent_month(self):
        return self.chance.choice(sorted(self.model.given.flows_mw)[-6:])

    def correct_readings(self):
        month = self.recent_month()
        if month in self.wrong_files:
            return
        self.note(f"correct {month}")
        flows = self.draw_flows(unlike=self.model.given.flows_mw[month])
        self.files.deliver({month: flows}, restate=True)
        self.model.given.flows_mw[month] = flows
        self.model.right.flows_mw[month] = flows

    def ingest_a_wrong_file(self):
        month = self.recent_month()
        if month in self.wrong_files:
            return
        self.note(f"ingest a wrong file for {month}")
        flows = self.draw_flows(unlike=self.model.given.flows_mw[month])
        self.wrong_files[month] = self.files.deliver({month: flows}, restate=True)
        self.model.given.flows_mw[month] = flows

    def withdraw_wrong_files(self):
        for month, name in self.wrong_files.items():
            self.note(f"withdraw the wrong file for {month}")
            self.workspace.withdraw(name, reason="A slip")
            self.model.given.flows_mw[month] = self.model.right.flows_mw[month]
        self.wrong_files.clear()

    # Costs and parties

    def deliver_costs(self, year, basis):
        if (year, basis) in self.model.given.costs:
            return
        self.note(f"the {basis} costs of {year} come in")
        costs = {}
        for party in PARTIES:
            by_month = self.files.rulebook == "eu838" and self.chance.random() < 0.5
            costs[party] = Costs(self.chance.randint(80, 120), by_month)
        self.model.given.costs[year, basis] = dict(costs)
        self.model.right.costs[year, basis] = dict(costs)
        self.files.write_config(self.model.given)

    def collect_costs(self):
        """Let the costs that the timetable needs come in, often late."""
        wanted = [(year, "forecast") for year in self.years] + [(year, "actual") for year in self.years[:-1]]
        if self.today.month >= 11:
            wanted.append((self.month.year + 1, "forecast"))
        for year, basis in wanted:
            if self.chance.random() < PUNCTUAL_COSTS:
                self.deliver_costs(year, basis)

    def mistype_costs(self):
        """Mistype one party's latest costs. It tends to make the same slip in its next costs too."""
        self.mend_costs()
        party = self.chance.choice(PARTIES)
        slip = self.chance.choice(slips_under(self.files.rulebook))
        keys = list(self.model.given.costs)[-3:]
        for year, basis in self.chance.sample(keys, min(len(keys), self.chance.randint(1, 2))):
            costs = self.model.given.costs[year, basis]
            # Twelve times too much can only be told from a larger network by the party's own earlier costs.
            is_first = (year, basis) == (self.first_month.year, "forecast")
            if slip is Slip.YEAR_IN_EVERY_MONTH and (is_first or not costs[party].by_month or self.has_a_slip()):
                continue
            self.note(f"mistype {party}'s {basis} costs of {year}: {slip.value}")
            costs[party] = replace(costs[party], slip=slip)
        self.files.write_config(self.model.given)

    def has_a_slip(self):
        return self.model.given.costs != self.model.right.costs

    def mend_costs(self):
        if self.has_a_slip():
            self.note("mend the costs")
            self.model.given.costs = {key: dict(costs) for key, costs in self.model.right.costs.items()}
            self.files.write_config(self.model.given)

    def change_membership(self):
        """AT joins late, leaves, is a member throughout, or never was one."""
        start = self.first_month.first_day
        day = self.chance.choice(Period(self.first_month.first, self.month.first + 2).days)
        tenure = self.chance.choice([Tenure(day), Tenure(start, day), Tenure(start), None])
        self.note(f"AT's membership is {tenure}")
        for inputs in (self.model.given, self.model.right):
            inputs.tenures.pop("AT", None)
            if tenure:
                inputs.tenures["AT"] = tenure
        self.files.write_config(self.model.given)

    # Runs

    def reference_for(self, year):
        """The last twelve months that were delivered before the year's first month."""
        first = max(Period.of(year).first, self.first_month.first)
        last = min(first - 1, max(self.model.given.flows_mw).first)
        return Period(last - 11, last)

    def make(self, kind, period):
        """Ask for a run by hand, as someone who reads no warning."""
        self.note(f"ask for {kind} {period}")
        reference = self.reference_for(period.year) if kind == "forecast" else period
        obstacle = self.model.obstacle(kind, period, reference)
        command = {"forecast": self.workspace.forecast, "provisional": self.workspace.settle}
        try:
            issued = command.get(kind, self.workspace.clear)(period)
        except Refusal as refusal:
            assert obstacle, f"nothing is in the way, but it is refused: {refusal}"
            self.counts["refused"] += 1
            return
        assert not (obstacle and issued.is_new), f"{issued.run.run} was made, though {obstacle}"
        self.record(issued, unattended=False)

    def record(self, issued, unattended):
        if issued.is_new:
            checks.mistyped_costs_are_named(self.model, issued, unattended)
            checks.a_stale_rate_is_named(self.model, issued, unattended)
        new_runs = [issued.run] if issued.is_new else []
        for run in [*new_runs, *issued.later]:
            self.note(f"made {run.run}")
            checks.transit_is_as_given(self.model, run)
            self.model.record(run)
            self.counts[run.kind] += 1

    def forecast(self):
        next_year = self.month.year + 1 if self.today.month >= 11 else self.month.year
        self.make("forecast", Period.of(self.chance.choice([self.month.year, next_year])))

    def settle(self):
        self.make("provisional", self.month.shifted(-self.chance.choice([1, 1, 1, 2, 3])))

    def clear(self):
        self.make("final", Period.of(self.chance.choice(self.years[-3:-1] or self.years)))

    def void(self):
        if not self.model.standing:
            return
        run = self.chance.choice(self.model.standing[-5:])
        self.note(f"void {run.name}")
        self.model.record_voids(self.workspace.void(run.name, "By chance", cascade=True).runs)
        self.counts["void"] += 1

    def run_due(self):
        """Do what `itc run due` does, without Prefect and the documents."""
        self.note("run what is due")
        outcome = CatchUp()

        def take(step):
            issued = self.workspace.take_step(step)
            self.record(issued, unattended=True)
            return outcome.note_run(issued)

        take_due_steps(self.workspace.config(), self.today, self.workspace.lake, take, outcome)
        self.workspace.payments.issue()
        checks.no_month_is_forgotten(self.model, outcome, self.today)
        self.counts["held"] += len(outcome.held)
        self.counts["blocked"] += len(outcome.blocked)

    def pay(self):
        self.note("payments come in")
        self.bank.pay()


# How often each is drawn.
EVENTS = {
    Operation.run_due: 5,
    Operation.settle: 4,
    Operation.forecast: 2,
    Operation.clear: 2,
    Operation.void: 1,
    Operation.correct_readings: 2,
    Operation.ingest_a_wrong_file: 1,
    Operation.withdraw_wrong_files: 1,
    Operation.mistype_costs: 2,
    Operation.mend_costs: 2,
    Operation.change_membership: 1,
    Operation.pay: 2,
}
