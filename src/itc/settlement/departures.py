"""Warnings about the config: things that are allowed, but may not be meant."""

from collections.abc import Iterator
from datetime import date

from itc.areas import area
from itc.config_reader.config import Config
from itc.config_reader.rulebooks import Rulebook, rulebook
from itc.config_reader.tables import Party
from itc.ledger.runs import Notice
from itc.periods import Period


def config_warnings(config: Config, book: Rulebook, year: int, members: list[Party]) -> list[Notice]:
    texts = [
        *config.notes,
        *_departures(book, year, members),
        *_strays(config, year),
        *_idle_options(config, book, year),
        *_stand_ins(config, book, year),
    ]
    young = {
        area(code) for party in members for code in party.areas if (area(code).since or date.min) > date(year, 1, 1)
    }
    texts += [f"{a.name} has its own figures since {a.since}; before, they may be within a neighbour's." for a in young]
    first = min((year for parameter in book.parameters.values() for year in parameter.since), default=year)
    if year < first:
        texts.append(f"{book.name} dates from {first}, and is applied to {Period.of(year)} as it was then.")
    return [Notice(check="config", text=text) for text in texts]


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
        if year in parameter.doubts and chosen.get(name) is None:
            yield (
                f"{parameter.label} of {parameter.value(year)} {parameter.unit} for {year}: {parameter.doubts[year]}. "
                f"If you know the right one, set the option {name}."
            )
    if chosen.get("schedules") == "physical" and "schedules" in book.stand_ins:
        yield book.stand_ins["schedules"]
    if "monthly_costs" not in book.needs and (rows := [row for row in config.monthly_costs if row.year == year]):
        yield f"{rows[0].place}: {book.name} takes yearly costs only, so rows with a month are not used."


def _strays(config: Config, year: int) -> Iterator[str]:
    known = {party.party for party in config.parties}
    rows = [row for row in (*config.costs, *config.assets) if row.year == year and row.party not in known]
    for party, row in {row.party: row for row in reversed(rows)}.items():
        yield f"{row.place}: {party} is not in parties.csv, so its rows are not used."


def _idle_options(config: Config, book: Rulebook, year: int) -> Iterator[str]:
    settlement = config.settlement
    in_use = {settlement.rulebook, *(override.rulebook for override in settlement.years.values() if override.rulebook)}
    idle = {key for key in settlement.options if not any(key in rulebook(name).options for name in in_use)}
    if year in settlement.years:
        idle |= settlement.years[year].options.keys() - book.options.keys()
    for key in sorted(idle):
        yield f"The option {key} does not belong to {book.name}, and has no effect."
