"""What must hold of a workspace, by the model. Each check is a function, so that a failure names the rule."""

from collections import Counter

from itc.core.periods import Period
from simulation.model import PARTIES


def books_balance(workspace, model):
    """The ledger owes what the runs that stand made due, and the fund holds exactly its surpluses."""
    in_the_ledger = Counter()
    for entry in workspace.book().history:
        for posting in entry.postings:
            in_the_ledger[posting.party] += posting.due_eur
    owed_eur = model.owed_eur()
    assert {party: in_the_ledger[party] for party in PARTIES} == owed_eur
    assert -sum(owed_eur.values()) == model.surplus_eur()
    for party in PARTIES:
        stated_eur = sum(run.net_eur.get(party, 0) for run in model.in_force() if run.kind != "forecast")
        assert owed_eur[party] == stated_eur


def changes_are_reported(workspace, model, today):
    """The calendar calls a run out of date if, and only if, its inputs have changed."""
    expected = {run.name for run in model.in_force() if model.has_changed(run)}
    reported = set()
    for year in {run.period.year for run in model.in_force()}:
        for step in workspace.calendar(year, today, thorough=False):
            # A cleared year's months are marked too, to show where its readings changed.
            is_cleared_month = step.step.startswith("month") and model.clearing(year) and step.due.year >= year
            if step.state == "out of date" and not is_cleared_month:
                reported.add(step.run)
    assert reported == expected, f"out of date: {sorted(expected)}, but reported: {sorted(reported)}"


def mistyped_costs_are_named(model, issued, unattended):
    """A run on mistyped costs calls them a sure error, and the scheduler does not post it."""
    run = issued.run
    costs = model.given.costs_of(run.kind, Period.parse(run.period))
    mistyped = {party for party, own in costs.items() if own.slip}
    named = {finding.subject for finding in issued.suspects if finding.check == "costs" and finding.holds}
    assert mistyped <= named, f"{run.run} bills the mistyped costs of {sorted(mistyped - named)} in silence"
    assert not (mistyped and unattended), f"the scheduler posted {run.run} on mistyped costs"


def a_stale_rate_is_named(model, issued, unattended):
    """A run that fixes the rate of an out-of-date forecast says so, and the scheduler does not post it."""
    run = issued.run
    if model.would_fix_a_stale_rate(run.kind, Period.parse(run.period)):
        is_named = any(run.terms.forecast in note and "out of date" in note for note in issued.notes)
        assert is_named, f"{run.run} fixes the rate of the stale {run.terms.forecast} in silence"
        assert not unattended, f"the scheduler fixed a stale rate with {run.run}"


def transit_is_as_given(model, run):
    """A run is made from the readings that stand, and for the days of each membership."""
    if run.kind == "forecast" or "flows" not in run.rulebook.needs:
        return
    for row in run.parties:
        assert row["transit_mwh"] == model.given.transit_mwh(row["party"], Period.parse(run.period))


def no_month_is_forgotten(model, outcome, today):
    """After the scheduler, each month since the first posting is settled, cleared, or reported as stuck."""
    settled_years = [run.period.year for run in model.standing if run.kind != "forecast"]
    stuck = {*outcome.blocked, *outcome.held, *outcome.held_back}
    for year in range(min(settled_years, default=today.year + 1), today.year + 1):
        with_members = model.given.months_with_members(year)
        for month in Period.of(year).months:
            is_due = month.shifted(1).first_day.replace(day=10) <= today
            is_done = model.latest("provisional", month) or model.clearing(year)
            if month not in with_members:
                assert f"month {month}" not in stuck, f"{month} has no members, and is blocked"
            elif is_due:
                assert is_done or f"month {month}" in stuck, f"{month} is due, and the scheduler says nothing"
