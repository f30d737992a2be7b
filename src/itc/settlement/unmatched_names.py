"""Names in the config that match nothing. Each is valid by itself, so it would be ignored in silence."""

from collections.abc import Collection, Iterator

from itc.core.areas import area, find_area
from itc.core.errors import nearest, quoted
from itc.inputs.config.folder import Config, starting_borders
from itc.inputs.config.rulebooks import Requirement, load_rulebook
from itc.settlement.job import Job

Border = tuple[str, str]
# Rules and costs are often entered a year or two ahead.
YEARS_APART = 3
ROWS_NAMED = 5


def unmatched_names(job: Job, borders_with_readings: Collection[Border], years_with_runs: Collection[int]) -> list[str]:
    """Give a warning for each name in the config that has no effect on this run, though it seems meant to."""
    warnings = [
        *_unknown_parties(job.config, job.period.year),
        *_unknown_states(job),
        *_idle_options(job),
        *_stray_years(job, years_with_runs),
        *_borders_of_no_party(job.config),
        *_idle_non_market_shares(job),
    ]
    # Without any readings, the validation says so, and every name would seem wrong.
    if borders_with_readings:
        borders = {*borders_with_readings, *_listed_borders(job)}
        warnings += _idle_gap_rules(job, borders)
        warnings += _idle_fee_exemptions(job, borders)
    return warnings


def _unknown_parties(config: Config, year: int) -> Iterator[str]:
    """Warn once of each party that has costs or assets in this year, but is not in parties.csv."""
    known = {party.party for party in config.parties}
    reported = set()
    for row in (*config.costs, *config.monthly_costs, *config.assets):
        if row.year == year and row.party not in known and row.party not in reported:
            reported.add(row.party)
            yield f"{row.place}: {row.party} is not in parties.csv, so its rows are not used."


def _unknown_states(job: Job) -> Iterator[str]:
    """Warn of each member whose Member State is no known country."""
    for party in job.parties:
        if find_area(party.member_state) is None:
            yield (
                f"{party.place}: the member_state {quoted(party.member_state)} is no known country, so {party.party} "
                "is listed under a state of that name, with a regulator of its own. `itc areas` lists the countries."
            )


def _idle_options(job: Job) -> Iterator[str]:
    """Warn of options in settlement.yaml that their rulebook does not have."""
    settlement = job.config.settlement
    rulebook = job.rules.rulebook
    in_use = {settlement.rulebook, *(override.rulebook for override in settlement.years.values() if override.rulebook)}
    known: set[str] = set()
    for name in in_use:
        known.update(load_rulebook(name).options)
    idle = settlement.options.keys() - known
    if job.period.year in settlement.years:
        idle |= settlement.years[job.period.year].options.keys() - rulebook.options.keys()
    for option in sorted(idle):
        yield f"The option {option} does not belong to {rulebook.name}, and has no effect."


def _stray_years(job: Job, years_with_runs: Collection[int]) -> Iterator[str]:
    """Find years that lie far from all others, such as 2052 for 2025."""
    config = job.config
    places = dict.fromkeys(config.settlement.years, "config/settlement.yaml, under `years:`")
    for row in (*config.costs, *config.monthly_costs, *config.assets):
        places.setdefault(row.year, row.place)
    for year, place in sorted(places.items()):
        if year == job.period.year or year in years_with_runs:
            continue
        others = {job.period.year, *places, *years_with_runs} - {year}
        if min(abs(year - other) for other in others) > YEARS_APART:
            yield (
                f"{place}: {year} is far from every other year in the config. If {job.period.year} was meant, "
                "correct it, since what stands there does not count for this run."
            )


def _countries_of_parties(config: Config) -> set[str]:
    countries: set[str] = set()
    for party in config.parties:
        countries.update(area(code).country for code in party.areas)
    return countries


def _borders_of_no_party(config: Config) -> Iterator[str]:
    """Warn of rows that were added to borders.csv and have no party on either side."""
    countries = _countries_of_parties(config)
    # The starting config lists all of Europe's borders, whoever takes part.
    known = {frozenset((row.from_area, row.to_area)) for row in starting_borders()}
    rows = []
    for row in config.borders or []:
        ends = {area(row.from_area).country, area(row.to_area).country}
        if not ends & countries and frozenset((row.from_area, row.to_area)) not in known:
            rows.append(row)
    if rows:
        named = ", ".join(f"{row.from_area}-{row.to_area}" for row in rows[:ROWS_NAMED])
        if len(rows) > ROWS_NAMED:
            named += f" and {len(rows) - ROWS_NAMED} more"
        yield (
            f"{rows[0].place}: no party lies on either side of {named}, so no readings are expected there. "
            "Correct the areas, or remove those rows."
        )


def _idle_non_market_shares(job: Job) -> Iterator[str]:
    """Warn of non-market shares on borders that have a party on one side only."""
    if Requirement.NON_MARKET not in job.rules.rulebook.needs:
        return
    countries = _countries_of_parties(job.config)
    for row in job.config.borders or []:
        ends = {area(row.from_area).country, area(row.to_area).country}
        if row.non_market_share and ends & countries and ends - countries:
            yield (
                f"{row.place}: {row.from_area}-{row.to_area} is no border between two parties, so its "
                "non_market_share has no effect. Check the two areas."
            )


def _listed_borders(job: Job) -> Iterator[Border]:
    """List the borders of borders.csv, whatever their dates, as a run names them."""
    for row in job.config.borders or []:
        for one, other in job.membership.unit_pairs(row.from_area, row.to_area):
            yield min(one, other), max(one, other)


def _idle_gap_rules(job: Job, borders: set[Border]) -> Iterator[str]:
    """Warn of names under `gaps_by_border` that are no border of this run."""
    for ends in job.rules.gaps_by_border:
        meant = {(min(pair), max(pair)) for pair in job.membership.unit_pairs(*ends)}
        if not meant & borders:
            name = "-".join(ends)
            hint = nearest(name, ("-".join(border) for border in borders))
            yield (
                f"config/settlement.yaml: {name} under gaps_by_border is no border of this run, so it has no effect, "
                f"and the border that was meant keeps `gaps: {job.rules.option.gaps}`. {hint}"
            )


def _idle_fee_exemptions(job: Job, borders: set[Border]) -> Iterator[str]:
    """Warn of names under `no_fee_countries` that are no perimeter country of this run."""
    neighbours: set[str] = set()
    for border in borders:
        neighbours.update(area(unit).country for unit in border)
    always_members: set[str] = set()
    for tenure in job.membership.members:
        if tenure.hours == job.membership.hours:
            always_members.update(tenure.areas)
    for country in job.rules.option.no_fee_countries:
        if country not in neighbours or country in always_members:
            yield (
                f"config/settlement.yaml: {country} under no_fee_countries is no perimeter country of this run, so it "
                "has no effect. If another country was meant, the fee is still charged on that one's borders."
            )
