"""Warnings about the config: things that are allowed, but may not be meant."""

from collections.abc import Collection, Iterator
from datetime import date

from itc.core.areas import area
from itc.core.checks import RunCheck, audience_of
from itc.core.choices import RunKind
from itc.core.periods import Period
from itc.inputs.config.folder import Config
from itc.inputs.config.options import OptionKey, Options
from itc.inputs.config.rulebooks import Requirement, Rulebook
from itc.inputs.config.tables import Party
from itc.ledger.postings import Ledger
from itc.ledger.warnings import RunWarning
from itc.rules.terms import Terms
from itc.settlement.job import Job
from itc.settlement.unmatched_names import unmatched_names


def config_warnings(job: Job, borders: Collection[tuple[str, str]], ledger: Ledger) -> list[RunWarning]:
    """Collect all warnings about the config of a run."""
    config = job.config
    rulebook = job.rules.rulebook
    year = job.period.year
    members = job.parties
    texts = [
        *config.notes,
        *_departures(rulebook, year, members),
        *unmatched_names(job, borders, {entry.year for entry in ledger.entries}),
        *_stand_ins(config, rulebook, year),
        *_late_start(job),
        *_fund_without_members(job),
        *_young_areas(members, year),
        *_year_before_the_rulebook(rulebook, year),
    ]
    return [RunWarning(check=RunCheck.CONFIG, text=text) for text in texts]


def cost_source_warnings(job: Job, terms: Terms) -> list[RunWarning]:
    """Tell each party which of its costs come from the lake, and how far off such a figure is known to be."""
    warnings = []
    for member in terms.members:
        for cost, source in member.cost_sources.items():
            caution = job.rules.rulebook.stand_ins.get(cost, "")
            text = f"{member.party}: costs.csv has no {cost}, so it is {source}. {caution}".strip()
            check = RunCheck(cost)
            warnings.append(RunWarning(check=check, text=text, parties=[member.party], audience=audience_of(check)))
    return warnings


def _departures(rulebook: Rulebook, year: int, members: list[Party]) -> Iterator[str]:
    """Warn where the members, their schemes or their cost groups differ from the rulebook's list of participants."""
    if not rulebook.participants:
        return
    listed = rulebook.participants.value(year)
    if not listed:
        return
    present = {}
    for party in members:
        for code in party.areas:
            present[area(code).country] = party
    required = {country for country, row in listed.items() if not row.optional}
    in_other_scheme = set()
    in_other_cost_group = set()
    for country, party in present.items():
        if country not in listed:
            continue
        if party.scheme != listed[country].scheme:
            in_other_scheme.add(country)
        # A country that shares a party with others goes by that party's Member State.
        if country == party.member_state and party.cost_group != listed[country].cost_group:
            in_other_cost_group.add(country)
    departures = {
        "not on the list": present.keys() - listed.keys(),
        "listed but not taking part": required - present.keys(),
        "in another scheme": in_other_scheme,
        "in another cost group": in_other_cost_group,
    }
    found = [f"{what}: {' '.join(sorted(countries))}" for what, countries in departures.items() if countries]
    if found:
        yield f"The parties depart from the lists of clauses {rulebook.participants.clause}; {'; '.join(found)}."


def _young_areas(members: list[Party], year: int) -> Iterator[str]:
    """Warn of areas that got figures of their own only after the year began."""
    young = set()
    for party in members:
        for own in map(area, party.areas):
            if own.since and own.since > date(year, 1, 1):
                young.add(own)
    for own in sorted(young, key=lambda own: own.code):
        yield f"{own.name} has its own figures since {own.since}; before, they may be within a neighbour's."


def _year_before_the_rulebook(rulebook: Rulebook, year: int) -> Iterator[str]:
    """Warn if the year lies before the first for which the rulebook has a number."""
    years: list[int] = []
    for parameter in rulebook.parameters.values():
        years.extend(parameter.since)
    first = min(years, default=year)
    if year < first:
        yield f"{rulebook.name} dates from {first}, and is applied to {Period.of(year)} as it was then."


def _stand_ins(config: Config, rulebook: Rulebook, year: int) -> Iterator[str]:
    """Warn of doubtful parameters, of flows that stand in for schedules, and of monthly costs left unused."""
    chosen = config.settlement.rules(year).options
    for name, parameter in rulebook.parameters.items():
        if year in parameter.doubts and chosen.get(OptionKey(name)) is None:
            yield (
                f"{parameter.label} of {parameter.value(year)} {parameter.unit} for {year}: {parameter.doubts[year]}. "
                f"If you know the right one, set the option {name}."
            )
    if Options(chosen).flows_stand_in_for_schedules and "schedules" in rulebook.stand_ins:
        yield rulebook.stand_ins["schedules"]
    rows = [row for row in config.monthly_costs if row.year == year]
    if rows and Requirement.MONTHLY_COSTS not in rulebook.needs:
        yield f"{rows[0].place}: {rulebook.name} takes yearly costs only, so rows with a month are not used."


def _late_start(job: Job) -> Iterator[str]:
    """Warn if a forecast's year has no members on its first day."""
    first_day = job.config.first_day_with_members(job.period.year)
    if job.kind == RunKind.FORECAST and first_day > job.period.first_day:
        yield (
            f"No party is a member before {first_day}, so the forecast takes the members of that day. Its amounts "
            "are those of a whole year, and its rates are charged from that day on."
        )


def _fund_without_members(job: Job) -> Iterator[str]:
    """Warn where a fixed fund is shared out for days on which nobody is a member."""
    if job.kind == RunKind.FORECAST or not job.rules.rulebook.shared:
        return
    months = job.period.months
    if job.rules.option.clears_by_months:
        months = [month for month in job.config.months_with_members(job.period.year) if month in months]
    idle = []
    for month in months:
        for day in month.days:
            if not any(party.is_member_between(day, day) for party in job.parties):
                idle.append(day)
    if idle:
        yield (
            f"No party is a member on {len(idle)} days of {job.period}, but {job.rules.rulebook.name} shares out the "
            "fund for those days too. The option `clearing: months` leaves out whole months without members. A part "
            "of a month cannot be left out, so check the dates in config/parties.csv."
        )
