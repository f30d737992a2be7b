"""The end of a simulation: all is mended and cleared, and set against a workspace that never saw a slip."""

from datetime import date

from itc.core.periods import Period
from simulation.files import Files
from simulation.model import PARTIES


def mend_and_compare(operation, folder):
    """The mended workspace owes what a fresh one owes. If not, it names the fixed rate, and its way out works."""
    years = _mend(operation)
    fresh = _fresh_workspace(operation, folder, years)
    workspace = operation.workspace
    for year in years:
        _check_clearing(operation, fresh, year)
    for year in years:
        if operation.model.carries_over and _rates(workspace, year) != _rates(fresh, year):
            _free_the_rate(operation, year, years)
    assert _owed_eur(workspace) == _owed_eur(fresh)
    assert workspace.book().carried_out_of(years[-1]) == fresh.book().carried_out_of(years[-1])
    assert workspace.check().faults == []


def _mend(operation):
    """Take back each slip, deliver all that is missing, and clear every year that was begun."""
    years = sorted({*operation.years, *(run.period.year for run in operation.model.standing)})
    operation.month = Period.of(years[-1] + 1, 1)
    operation.withdraw_wrong_files()
    operation.mend_costs()
    operation.deliver_readings()
    for year in years:
        operation.deliver_costs(year, "forecast")
        operation.deliver_costs(year, "actual")
    _clear_in_order(operation, years)
    return years


def _clear_in_order(operation, years):
    for year in years:
        if operation.model.carries_over and not operation.model.postings(year):
            operation.make("forecast", Period.of(year))
        operation.make("final", Period.of(year))
        operation.check()
        assert not operation.model.has_changed(operation.model.clearing(year))


def _fresh_workspace(operation, folder, years):
    files = Files(folder, operation.files.rulebook, operation.files.recovery)
    files.write_config(operation.model.right)
    files.deliver(operation.model.right.flows_mw)
    for year in years:
        if operation.model.carries_over:
            # Which twelve months a forecast takes is a choice, and no slip.
            files.workspace.forecast(year, operation.model.forecast(year).reference)
        files.workspace.clear(year)
    return files.workspace


def _check_clearing(operation, fresh, year):
    """Whatever its rate, a clearing has the right claims and volumes, and takes in last year's balance."""
    clearing = operation.workspace.run(f"final-{year}")
    right = {account.party: account for account in fresh.run(f"final-{year}").accounts if account.is_member}
    members = {account.party: account for account in clearing.accounts if account.is_member}
    assert members.keys() == right.keys()
    for party, account in members.items():
        assert (account.claim_eur, account.perimeter_eur) == (right[party].claim_eur, right[party].perimeter_eur)
        assert account.workings == right[party].workings
    carried_in_eur = {row["party"]: row["carried_in_eur"] for row in clearing.parties if row["carried_in_eur"]}
    assert carried_in_eur == operation.model.balance_of(year - 1)
    if operation.model.carries_over:
        assert _rates(operation.workspace, year) == clearing.terms.rates


def _rates(workspace, year):
    return {fund.scheme: fund.rates for fund in workspace.run(f"forecast-{year}").funds}


def _free_the_rate(operation, year, years):
    """Follow the calendar's advice on a rate that was fixed on wrong inputs."""
    forecast = operation.model.forecast(year)
    steps = operation.workspace.calendar(year, date(years[-1] + 1, 2, 1), thorough=False)
    reasons = [step.detail for step in steps if step.run == forecast.name]
    assert any("has fixed its rate" in reason for reason in reasons), f"{year} has another rate, and no reason is named"
    operation.counts["fixed rates"] += 1
    for version in reversed(operation.model.standing):
        if (version.kind, version.period) == ("forecast", forecast.period):
            operation.note(f"void {version.name}")
            operation.model.record_voids(operation.workspace.void(version.name, "Another rate", cascade=True).runs)
    operation.model.record(operation.workspace.forecast(year, forecast.reference).run)
    for later in years[years.index(year) :]:
        operation.make("final", Period.of(later))
        operation.check()


def _owed_eur(workspace):
    ledger = workspace.ledger()
    return {party: ledger[ledger.party == party].due_eur.sum() for party in PARTIES}
