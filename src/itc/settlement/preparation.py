"""From the config and the ledger to the frozen terms of one run."""

from contextlib import suppress
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cached_property

from itc.errors import Faults, Refusal
from itc.lake.catalogue import Catalogue
from itc.lake.store import Lake
from itc.ledger.book import Book
from itc.ledger.order import forecast_in_force
from itc.money import ZERO
from itc.periods import Period, overlap
from itc.quality.request import Request
from itc.rules.terms import ONE_FUND, Carried, Kind, Member, NonMarket, Terms
from itc.settings.config import Config
from itc.settings.membership import Membership, Tenure
from itc.settings.settlement import Override, Rules
from itc.settings.tables import Party
from itc.settlement.costs import LOSS_PRICE, cost_row, member_assets, member_costs


@dataclass(frozen=True)
class Job:
    """A run that is asked for."""

    config: Config
    kind: Kind
    period: Period
    reference: Period
    instead: Override | None = None

    @cached_property
    def rules(self) -> Rules:
        return self.config.settlement.rules(self.period.year, self.instead)

    @cached_property
    def membership(self) -> Membership:
        membership = Membership.of(self.config, self.reference, self.period.year if self.kind == "forecast" else None)
        if not membership.members:
            raise Refusal(f"No party is a member in {self.period}. List them, with their dates, in config/parties.csv.")
        return membership

    @cached_property
    def parties(self) -> list[Party]:
        by_code = {party.party: party for party in self.config.parties}
        return [by_code[member.party] for member in self.membership.members]

    @property
    def basis(self) -> str:
        return "actual" if self.kind == "final" else "forecast"

    @cached_property
    def unpriced(self) -> set[str]:
        """The members whose loss price is needed, but not in costs.csv."""
        rows = (cost for cost in self.config.costs if (cost.year, cost.basis) == (self.period.year, self.basis))
        priced = {row.party for row in rows if row.values[LOSS_PRICE] is not None}
        return {party.party for party in self.parties if LOSS_PRICE in self.rules.book.costs} - priced

    @property
    def request(self) -> Request:
        request = Request.of(self.config, self.rules, self.reference, self.membership, self.kind == "final")
        return replace(request, prices=bool(self.unpriced))


def terms_of(lake: Lake, job: Job, book: Book) -> Terms:
    config, rulebook, year = job.config, job.rules.book, job.period.year
    faults = Faults()
    year_hours = len(Period.of(year).hours(config.timezone))
    tenures = zip(job.parties, job.membership.members, strict=True)
    members = [_member(lake, job, party, tenure, year_hours, faults) for party, tenure in tenures]
    with_assets = job.parties if "assets" in rulebook.needs else []
    assets = [line for party in with_assets for line in member_assets(config, rulebook, year, job.basis, party, faults)]
    parameters = _parameters(job, faults)
    forecast = None
    if job.rules.options["recovery"] == "carry_over" and job.kind != "forecast":
        # Rules that are only being tried have no forecast. Their rates then come from the period itself.
        with suppress(Refusal) if job.instead else faults.collecting():
            forecast = forecast_in_force(book, year, rulebook.name)
    faults.refuse_if_any()
    return Terms(
        kind=job.kind,
        period=str(job.period),
        reference=str(job.reference),
        timezone=config.timezone,
        year_hours=year_hours,
        period_hours=len(job.period.hours(config.timezone)),
        rulebook=rulebook.name,
        revision=rulebook.revision,
        parameters=parameters,
        options={key: value for key, value in job.rules.options.items() if key not in parameters},
        members=members,
        assets=assets,
        non_market=_non_market(job) if "non_market" in rulebook.needs else [],
        carried_in=_carried_in(job, book),
        forecast=forecast.run if forecast else None,
        rates=forecast.rates if forecast else None,
    )


def _member(lake: Lake, job: Job, party: Party, tenure: Tenure, year_hours: int, faults: Faults) -> Member:
    rulebook, year = job.rules.book, job.period.year
    from_lake, loss_price_basis = {}, ""
    if party.party in job.unpriced:
        from itc.settlement.prices import mean_price

        priced = job.reference if job.kind == "forecast" else Period.of(year)
        if found := mean_price(Catalogue(lake), tenure.areas, priced, job.config.timezone):
            from_lake[LOSS_PRICE], loss_price_basis = found
    row = cost_row(job.config, year, job.basis, party.party)
    return Member(
        party=party.party,
        name=party.name,
        member_state=party.member_state,
        scheme=party.scheme if rulebook.funds == "by_scheme" else ONE_FUND,
        areas=list(tenure.areas),
        pays_perimeter_fee=party.scheme not in rulebook.schemes_without_fee,
        member_hours=len(tenure.hours),
        part_hours=year_hours if job.kind == "forecast" else len(tenure.hours),
        costs=member_costs(row, f"{year},{job.basis},{party.party}", rulebook, from_lake, faults),
        loss_price_basis=loss_price_basis,
    )


def _parameters(job: Job, faults: Faults) -> dict[str, Decimal | None]:
    """The rulebook's numbers for the year. An option of the same name takes a number's place."""
    rulebook, year = job.rules.book, job.period.year
    parameters = {name: parameter.value(year) for name, parameter in rulebook.parameters.items()}
    for name, option in rulebook.options.items():
        if option.range and name != "max_estimated_share":
            chosen = job.rules.options[name]
            parameters[name] = parameters.get(name) if chosen is None else Decimal(chosen)
            if parameters[name] is None and option.required and job.kind != "forecast":
                faults.add(
                    f"{rulebook.name} has no {name} for {year}. Set that option for the year in "
                    f"config/settlement.yaml. {option.required.format(year=year)}"
                )
    return parameters


def _carried_in(job: Job, book: Book) -> list[Carried]:
    """A month stands alone. Under a rulebook with one fund, the schemes' balances come together."""
    carried: dict[tuple[str, str], Decimal] = {}
    for (party, scheme), eur in book.carried_out_of(job.period.year - 1).items() if job.kind != "provisional" else []:
        key = party, scheme if job.rules.book.funds == "by_scheme" else ONE_FUND
        carried[key] = carried.get(key, ZERO) + eur
    return [Carried(party=party, scheme=scheme, amount_eur=eur) for (party, scheme), eur in sorted(carried.items())]


def _non_market(job: Job) -> list[NonMarket]:
    membership, shares = job.membership, set()
    for row in job.config.borders or []:
        hours = overlap(row.hours(job.config.timezone), membership.hours)
        for pair in membership.unit_pairs(row.from_area, row.to_area) if row.non_market_share and hours else []:
            shares.add((min(pair), max(pair), hours.start, hours.stop, row.non_market_share))
    merged: list[NonMarket] = []
    for area_a, area_b, first, end, share in sorted(shares):
        last = merged[-1] if merged else None
        if last and (last.area_a, last.area_b) == (area_a, area_b) and first < last.end_hour:
            if share != last.share:
                raise Refusal(
                    f"config/borders.csv gives {area_a}-{area_b} two non-market shares for the same days. Keep one."
                )
            first, end = merged.pop().first_hour, max(end, last.end_hour)
        merged.append(NonMarket(area_a=area_a, area_b=area_b, share=share, first_hour=first, end_hour=end))
    return merged
