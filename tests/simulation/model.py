"""The plain model: what the workspace was given, what is right, and what was posted. All data is invented.

It shares no code with the product, apart from the calendar arithmetic of `Period`.
"""

from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from enum import Enum

from itc.core.periods import Period

PARTIES = ("AT", "CH", "FR", "IT")
BORDERS = (("FR", "CH"), ("CH", "IT"), ("AT", "CH"), ("AT", "IT"), ("FR", "IT"), ("GB", "FR"))


class Slip(Enum):
    """A way to mistype a party's costs."""

    KILOWATT_HOURS = "volumes in kWh, or euros a thousand times too high"
    CENTS = "prices and costs in cents"
    YEAR_IN_EVERY_MONTH = "the year's volume in every month"


@dataclass(frozen=True)
class Costs:
    """A party's costs of one year and basis."""

    percent: int  # of the usual costs
    by_month: bool
    slip: Slip | None = None


@dataclass(frozen=True)
class Tenure:
    """The first and the last day of a membership."""

    first_day: date
    last_day: date = date(2099, 12, 31)


@dataclass
class Inputs:
    """The data and the config of a workspace."""

    tenures: dict[str, Tenure]
    rests_on_grid_models: bool
    flows_mw: dict[Period, tuple[int, ...]] = field(default_factory=dict)  # for each month, in the order of BORDERS
    costs: dict[tuple[int, str], dict[str, Costs]] = field(default_factory=dict)  # by year and basis

    def member_days(self, party, period):
        tenure = self.tenures.get(party)
        if tenure is None:
            return []
        return [day for day in period.days if tenure.first_day <= day <= tenure.last_day]

    def months_with_members(self, year):
        return [month for month in Period.of(year).months if any(self.member_days(party, month) for party in PARTIES)]

    def members(self, kind, period):
        """Give each member of a run its days. A forecast has the members of its year's first day, and no days."""
        days = {party: self.member_days(party, period) for party in PARTIES}
        days = {party: own for party, own in days.items() if own}
        if kind != "forecast" or not days:
            return days
        first_day = min(own[0] for own in days.values())
        return {party: [] for party, own in days.items() if own[0] == first_day}

    def months_read(self, kind, period, reference):
        """Grid results are means over the whole period, so they also rest on its months without members."""
        if kind == "forecast" or self.rests_on_grid_models:
            return reference.months
        return [month for month in period.months if self.members(kind, month)]

    def costs_of(self, kind, period):
        """The costs of a run's members, or None if they have not come in."""
        costs = self.costs.get((period.year, "actual" if kind == "final" else "forecast"))
        if costs is None:
            return None
        return {party: costs[party] for party in self.members(kind, period)}

    def transit_mwh(self, party, period):
        """Add up the lower of a party's exports and imports over its days."""
        total_mwh = 0
        for day in self.member_days(party, period):
            exports_mw = []
            for (source, sink), flow_mw in zip(BORDERS, self.flows_mw[Period.of(day.year, day.month)], strict=True):
                if party == source:
                    exports_mw.append(flow_mw)
                if party == sink:
                    exports_mw.append(-flow_mw)
            leaving_mw = sum(flow_mw for flow_mw in exports_mw if flow_mw > 0)
            entering_mw = -sum(flow_mw for flow_mw in exports_mw if flow_mw < 0)
            total_mwh += 24 * min(leaving_mw, entering_mw)
        return total_mwh


@dataclass
class Made:
    """A run, with the inputs that it was made from."""

    name: str
    kind: str
    period: Period
    reference: Period
    inputs: tuple
    due_eur: dict[str, Decimal]
    net_eur: dict[str, Decimal]
    carried_out_eur: dict[str, Decimal]
    is_void: bool = False


class Model:
    """Follows a workspace, and says what it must do and report."""

    def __init__(self, tenures, carries_over, rests_on_grid_models):
        self.given = Inputs(dict(tenures), rests_on_grid_models)
        self.right = Inputs(dict(tenures), rests_on_grid_models)
        self.carries_over = carries_over
        self.runs = []

    def record(self, run):
        period = Period.parse(run.period)
        reference = Period.parse(run.terms.reference)

        def amounts(name):
            return {row["party"]: row[name] for row in run.parties if row[name]}

        inputs = self.inputs_of(run.kind, period, reference)
        made = Made(
            run.run,
            run.kind,
            period,
            reference,
            inputs,
            amounts("due_eur"),
            amounts("net_eur"),
            amounts("carried_out_eur"),
        )
        self.runs.append(made)

    def record_voids(self, names):
        for run in self.runs:
            if run.name in names:
                run.is_void = True

    def inputs_of(self, kind, period, reference):
        """Everything that a run's amounts follow from, apart from its rate."""
        flows = [self.given.flows_mw.get(month) for month in self.given.months_read(kind, period, reference)]
        balance = {} if kind == "provisional" else self.balance_of(period.year - 1)
        return flows, self.given.members(kind, period), self.given.costs_of(kind, period), balance

    @property
    def standing(self):
        return [run for run in self.runs if not run.is_void]

    def latest(self, kind, period):
        versions = [run for run in self.standing if (run.kind, run.period) == (kind, period)]
        return versions[-1] if versions else None

    def clearing(self, year):
        return self.latest("final", Period.of(year))

    def forecast(self, year):
        return self.latest("forecast", Period.of(year))

    def postings(self, year):
        return [run for run in self.standing if run.kind != "forecast" and run.period.year == year]

    def balance_of(self, year):
        clearing = self.clearing(year)
        return clearing.carried_out_eur if clearing else {}

    def has_changed(self, run):
        return run.inputs != self.inputs_of(run.kind, run.period, run.reference)

    def in_force(self):
        """List the runs that say what is owed, and the forecasts of years in which nothing is posted yet."""
        runs = []
        for run in self.standing:
            year = run.period.year
            is_replaced = self.latest(run.kind, run.period) is not run
            is_cleared = run.kind == "provisional" and self.clearing(year)
            is_overtaken = run.kind == "forecast" and self.postings(year)
            if not (is_replaced or is_cleared or is_overtaken):
                runs.append(run)
        return runs

    def would_fix_a_stale_rate(self, kind, period):
        forecast = self.forecast(period.year)
        if kind == "forecast" or not self.carries_over or forecast is None:
            return False
        clearing = self.clearing(period.year - 1)
        has_a_stale_balance = clearing is not None and self.has_changed(clearing)
        return not self.postings(period.year) and (self.has_changed(forecast) or has_a_stale_balance)

    def obstacle(self, kind, period, reference):
        """Say why a run must be refused, or give None if it must be made."""
        year = period.year
        if not self.given.members(kind, period):
            return "it has no members"
        if not all(month in self.given.flows_mw for month in self.given.months_read(kind, period, reference)):
            return "readings are missing"
        if self.given.costs_of(kind, period) is None:
            return "costs are missing"
        if kind == "forecast":
            return "the rate is fixed" if self.carries_over and self.postings(year) else None
        if self.carries_over and not self.forecast(year):
            return "there is no forecast"
        if kind == "provisional":
            return "the year is cleared" if self.clearing(year) else None
        if self.postings(year - 1) and not self.clearing(year - 1):
            return "last year is not cleared"
        cleared = [run.period.year for run in self.standing if run.kind == "final" and run.period.year < year]
        if cleared and max(cleared) < year - 1 and self.balance_of(max(cleared)):
            return "a balance waits for an earlier year"
        return None

    def owed_eur(self):
        """Add up what the runs that stand have made due, for each party."""
        return {party: sum(run.due_eur.get(party, 0) for run in self.standing) for party in PARTIES}

    def surplus_eur(self):
        """Add up what the fund must hold: the surpluses that no later clearing has taken over."""
        surplus_eur = Decimal(0)
        for run in self.in_force():
            is_taken_over = run.kind == "final" and self.clearing(run.period.year + 1)
            if run.kind != "forecast" and not is_taken_over:
                surplus_eur += sum(amount for amount in run.carried_out_eur.values() if amount > 0)
        return surplus_eur
