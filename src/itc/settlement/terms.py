"""From the config and the ledger to the frozen terms of one run."""

from contextlib import suppress
from decimal import Decimal

from itc.core.choices import RunKind
from itc.core.errors import ConfigFault, Faults, Refusal
from itc.core.money import ZERO
from itc.core.periods import Period
from itc.inputs.config import rulebooks
from itc.inputs.config.membership import Tenure
from itc.inputs.config.options import OptionName
from itc.inputs.config.rulebooks import Requirement
from itc.inputs.config.tables import LOSS_PRICE, TRANSIT_LOSSES, Party
from itc.lake.catalogue import Catalogue
from itc.lake.store import Lake
from itc.ledger.dependencies import Dependency
from itc.ledger.order import forecast_in_force
from itc.ledger.postings import Ledger
from itc.rules.terms import ONE_FUND, AssetLine, Carried, Member, NonMarket, Terms
from itc.settlement.costs.required import member_assets, member_costs, require_any_costs
from itc.settlement.grid.inputs import GridInputs
from itc.settlement.job import Job
from itc.settlement.non_market import non_market_shares

FAULTS_OF_A_KIND = 6
_LakeCosts = dict[str, tuple[Decimal, str]]  # by the name of a cost: its value, and the words for its source


def terms_of(lake: Lake, job: Job, ledger: Ledger, notes: list[str] | None = None) -> Terms:
    """Gather a run's terms from the config, the lake and the ledger. One refusal lists all that is missing.

    `notes` receives what there is to say about the grid models that were used.
    """
    config = job.config
    rulebook = job.rules.rulebook
    year = job.period.year
    faults = Faults()
    year_hours = len(Period.of(year).hours(config.timezone))
    grid = GridInputs(lake, job, [] if notes is None else notes)
    members, assets = _members_and_assets(job, _costs_from_the_lake(lake, job, grid), faults)
    parameters = _parameters(job, faults)
    faults.found = [ConfigFault(fault) for fault in faults.found]
    forecast = None
    if Dependency.RATE in job.rests_on:
        # Rules that are only being tried have no forecast. Their rates then come from the period itself.
        with suppress(Refusal) if job.instead else faults.collecting():
            forecast = forecast_in_force(ledger, year, rulebook.name)
    with faults.collecting():
        grid_transit = grid.transit() if Requirement.GRID_TRANSIT in rulebook.needs else []
        grid_use = grid.use(parameters) if Requirement.GRID_USE in rulebook.needs else []
    non_market = non_market_shares(job) if Requirement.NON_MARKET in rulebook.needs else []
    _check_revision(job, non_market, faults)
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
        options={key: value for key, value in job.rules.recorded.items() if key not in parameters},
        members=members,
        assets=assets,
        non_market=non_market,
        monthly_costs=job.monthly_costs if Requirement.MONTHLY_COSTS in rulebook.needs else [],
        grid_series=grid.used,
        grid_transit=grid_transit,
        grid_use=grid_use,
        carried_in=_carried_in(job, ledger),
        forecast=forecast.run if forecast else None,
        rates=forecast.rates if forecast else None,
    )


def _costs_from_the_lake(lake: Lake, job: Job, grid: GridInputs) -> dict[str, _LakeCosts]:
    """Find for each party the costs that costs.csv lacks and the lake can give, each with its source."""
    found: dict[str, _LakeCosts] = {}
    unpriced = job.lacking(LOSS_PRICE)
    for tenure in job.membership.members:
        if tenure.party not in unpriced:
            continue
        from itc.settlement.costs.prices import mean_price

        priced = job.reference if job.kind == RunKind.FORECAST else Period.of(job.period.year)
        if price := mean_price(Catalogue(lake), tenure.areas, priced, job.config.timezone):
            found.setdefault(tenure.party, {})[LOSS_PRICE] = price
    if lacking := job.lacking(TRANSIT_LOSSES):
        for party, losses in grid.yearly_transit_losses(lacking).items():
            found.setdefault(party, {})[TRANSIT_LOSSES] = losses
    return found


def _members_and_assets(
    job: Job, from_lake: dict[str, _LakeCosts], faults: Faults
) -> tuple[list[Member], list[AssetLine]]:
    """List the members with their costs, and their assets. What is missing or wrong is added to `faults`."""
    rulebook = job.rules.rulebook
    year = job.period.year
    if not from_lake:
        with faults.collecting():
            require_any_costs(job.config, rulebook, year, job.basis, job.parties)
    cost_faults = Faults()
    members = []
    for party, tenure in zip(job.parties, job.membership.members, strict=True):
        members.append(_member(job, party, tenure, from_lake.get(party.party, {}), cost_faults))
    asset_faults = Faults()
    assets = []
    if Requirement.ASSETS in rulebook.needs:
        for party in job.parties:
            assets += member_assets(job.config, rulebook, year, job.basis, party, asset_faults)
    # A fault by now says that all rows are missing. Otherwise a few of each kind leave room for the other faults.
    if not faults.found:
        faults.found += _first_few(cost_faults.found)
        faults.found += _first_few(asset_faults.found)
    return members, assets


def _first_few(faults: list[str]) -> list[str]:
    """Cut a long list of faults short, and say how many were left out."""
    if len(faults) <= FAULTS_OF_A_KIND:
        return faults
    return [*faults[:FAULTS_OF_A_KIND], f"And {len(faults) - FAULTS_OF_A_KIND} more like that."]


def _check_revision(job: Job, non_market: list[NonMarket], faults: Faults) -> None:
    """Add a fault for each kind of input that the config gives, and that only a later revision can use."""
    rulebook = job.rules.rulebook
    needs_today = rulebooks.load_rulebook(rulebook.name).needs
    given = []
    if job.monthly_costs:
        given.append(Requirement.MONTHLY_COSTS)
    if any(share.back_share is not None for share in non_market):
        given.append(Requirement.NON_MARKET_BY_DIRECTION)
    for need in given:
        if need in needs_today and need not in rulebook.needs:
            faults.add(
                f"{job.period} is under revision {rulebook.revision} of {rulebook.name}, which has no "
                f"{need.value.replace('_', ' ')}. Give --upgrade."
            )


def _member(job: Job, party: Party, tenure: Tenure, from_lake: _LakeCosts, faults: Faults) -> Member:
    """Put together one member's terms. Costs that it lacks are added to `faults`."""
    rulebook = job.rules.rulebook
    year = job.period.year
    row = job.config.cost_of(year, job.basis, party.party)
    # A cost that every month gives needs no yearly figure, so zero stands in for it.
    stand_ins = dict.fromkeys(job.given_monthly(party.party), Decimal(0))
    sources = {}
    for name, (value, source) in from_lake.items():
        stand_ins[name] = value
        sources[name] = source
    costs = member_costs(row, f"{year},{job.basis},{party.party}", rulebook, stand_ins, faults)
    hours_by_month = {}
    if job.kind == RunKind.FINAL and job.rules.option.clears_by_months:
        hours_by_month = job.hours_by_month(party.party)
    return Member(
        party=party.party,
        name=party.name,
        member_state=party.member_state,
        scheme=party.scheme if rulebook.funds == "by_scheme" else ONE_FUND,
        areas=list(tenure.areas),
        pays_perimeter_fee=party.scheme not in rulebook.schemes_without_fee,
        member_hours=len(tenure.hours),
        part_hours=job.part_hours(tenure.hours),
        costs=costs,
        cost_sources=sources,
        hours_by_month=hours_by_month,
    )


def _parameters(job: Job, faults: Faults) -> dict[str, Decimal | None]:
    """Collect the rulebook's numbers for the year. An option of the same name takes a number's place."""
    rulebook = job.rules.rulebook
    year = job.period.year
    parameters = {name: parameter.value(year) for name, parameter in rulebook.parameters.items()}
    for name, option in rulebook.options.items():
        if option.range and name != OptionName.MAX_ESTIMATED_SHARE.value and name in job.rules.recorded:
            chosen = job.rules.options[name]
            parameters[name] = parameters.get(name) if chosen is None else Decimal(chosen)
            if parameters[name] is None and option.required and job.kind != RunKind.FORECAST:
                faults.add(
                    f"{rulebook.name} has no {name} for {year}. Set that option for the year in "
                    f"config/settlement.yaml. {option.required.format(year=year)}"
                )
    return parameters


def _carried_in(job: Job, ledger: Ledger) -> list[Carried]:
    """List the balances that last year carries into this run.

    Under a rulebook with one fund, the schemes' balances come together.
    """
    if Dependency.BALANCE not in job.rests_on:
        return []
    carried: dict[tuple[str, str], Decimal] = {}
    schemes = {party.party: party.scheme for party in job.parties}
    for (party, scheme), eur in ledger.carried_out_of(job.period.year - 1).items():
        if job.rules.rulebook.balances_follow_parties and scheme not in schemes.values():
            scheme = schemes.get(party, scheme)
        fund = scheme if job.rules.rulebook.funds == "by_scheme" else ONE_FUND
        carried[party, fund] = carried.get((party, fund), ZERO) + eur
    return [Carried(party=party, scheme=scheme, amount_eur=eur) for (party, scheme), eur in sorted(carried.items())]
