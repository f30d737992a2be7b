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
from itc.ledger.book import Book
from itc.ledger.warnings import RunWarning
from itc.rules.terms import Terms
from itc.settlement.job import Job
from itc.settlement.unmatched_names import unmatched_names


def config_warnings(job: Job, borders: Collection[tuple[str, str]], ledger: Book) -> list[RunWarning]:
    """Collect all warnings about the config of a run."""
    config = job.config
    book = job.rules.book
    year = job.period.year
    members = job.parties
    texts = [
        *config.notes,
        *_departures(book, year, members),
        *unmatched_names(job, borders, {entry.year for entry in ledger.entries}),
        *_stand_ins(config, book, year),
        *_late_start(job),
        *_fund_without_members(job),
    ]
    young = {
        area(code) for party in members for code in party.areas if (area(code).since or date.min) > date(year, 1, 1)
    }
    texts += [f"{a.name} has its own figures since {a.since}; before, they may be within a neighbour's." for a in young]
    first = min((year for parameter in book.parameters.values() for year in parameter.since), default=year)
    if year < first:
        texts.append(f"{book.name} dates from {first}, and is applied to {Period.of(year)} as it was then.")
    return [RunWarning(check=RunCheck.CONFIG, text=text) for text in texts]


def cost_source_warnings(job: Job, terms: Terms) -> list[RunWarning]:
    """Tell each party which of its costs come from the lake, and how far off such a figure is known to be."""
    warnings = []
    for member in terms.members:
        for cost, source in member.cost_sources.items():
            caution = job.rules.book.stand_ins.get(cost, "")
            text = f"{member.party}: costs.csv has no {cost}, so it is {source}. {caution}".strip()
            check = RunCheck(cost)
            warnings.append(RunWarning(check=check, text=text, parties=[member.party], audience=audience_of(check)))
    return warnings


def _departures(book: Rulebook, year: int, members: list[Party]) -> Iterator[str]:
    listed = book.participants.value(year) if book.participants else None
    if not (listed and book.participants):
        return
    present = {area(code).country: party for party in members for code in party.areas}
    known = {country: party for country, party in present.items() if country in listed}
    # A country that shares a party with others goes by that party's Member State.
    grouped = {country: party for country, party in known.items() if country == party.member_state}
    departures = {
        "not on the list": present.keys() - listed.keys(),
        "listed but not taking part": {country for country, row in listed.items() if not row.optional} - present.keys(),
        "in another scheme": {country for country, party in known.items() if party.scheme != listed[country].scheme},
        "in another cost group": {c for c, party in grouped.items() if party.cost_group != listed[c].cost_group},
    }
    if found := [f"{what}: {' '.join(sorted(countries))}" for what, countries in departures.items() if countries]:
        yield f"The parties depart from the lists of clauses {book.participants.clause}; {'; '.join(found)}."


def _stand_ins(config: Config, book: Rulebook, year: int) -> Iterator[str]:
    chosen = config.settlement.rules(year).options
    for name, parameter in book.parameters.items():
        if year in parameter.doubts and chosen.get(OptionKey(name)) is None:
            yield (
                f"{parameter.label} of {parameter.value(year)} {parameter.unit} for {year}: {parameter.doubts[year]}. "
                f"If you know the right one, set the option {name}."
            )
    if Options(chosen).flows_stand_in_for_schedules and "schedules" in book.stand_ins:
        yield book.stand_ins["schedules"]
    if Requirement.MONTHLY_COSTS not in book.needs and (
        rows := [row for row in config.monthly_costs if row.year == year]
    ):
        yield f"{rows[0].place}: {book.name} takes yearly costs only, so rows with a month are not used."


def _late_start(job: Job) -> Iterator[str]:
    first_day = job.config.first_day_with_members(job.period.year)
    if job.kind == RunKind.FORECAST and first_day > job.period.first_day:
        yield (
            f"No party is a member before {first_day}, so the forecast takes the members of that day. Its amounts "
            "are those of a whole year, and its rates are charged from that day on."
        )


def _fund_without_members(job: Job) -> Iterator[str]:
    """Warn where a fixed fund is shared out for days on which nobody is a member."""
    if job.kind == RunKind.FORECAST or not job.rules.book.shared:
        return
    months = job.period.months
    if job.rules.option.clears_by_months:
        months = [month for month in job.config.months_with_members(job.period.year) if month in months]
    days = [day for month in months for day in month.days]
    idle = [day for day in days if not any(party.is_member_between(day, day) for party in job.parties)]
    if idle:
        yield (
            f"No party is a member on {len(idle)} days of {job.period}, but {job.rules.book.name} shares out the "
            "fund for those days too. The option `clearing: months` leaves out whole months without members. A part "
            "of a month cannot be left out, so check the dates in config/parties.csv."
        )
