"""Estimates a year: a clearing under eu838 that is never posted, on the starting config and on published totals."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import partial
from pathlib import Path

from itc.core.aliases import ProgressCallback
from itc.core.checks import DataCheck
from itc.core.choices import RunKind
from itc.core.display import count_of
from itc.core.errors import Refusal
from itc.core.money import ZERO, half_up, share_out, total
from itc.core.periods import Period, overlap
from itc.hourly.series import build_hourly_series
from itc.ingest.files import ingest_files
from itc.inputs.config.folder import SETTLEMENT, Config, parse_config, starting_text
from itc.inputs.config.membership import Membership
from itc.inputs.config.options import Netting, OptionName
from itc.inputs.config.tables import COST_RANGES, LOSS_PRICE, TRANSIT_LOSSES
from itc.inputs.parsing.containers import read_bytes
from itc.inputs.parsing.party_tables import read_party_table
from itc.inputs.party_names import party_finder
from itc.inputs.readers.base import Hints
from itc.lake.catalogue import Catalogue
from itc.lake.store import Lake, inspection, transaction
from itc.lake.uploads import uploads_from_paths
from itc.ledger.postings import Ledger
from itc.ledger.runs import Run
from itc.rules.terms import Terms
from itc.settlement.drafts import run_from
from itc.settlement.inputs import Inputs, calculate
from itc.settlement.job import Job
from itc.settlement.terms import terms_of
from itc.studies.estimate.flows import fill_loads, gaps_of
from itc.studies.estimate.published import MILLION, Fact, comparison, fund_totals, perimeter_incomes, published
from itc.studies.estimate.result import Estimate
from itc.validation.findings import in_short
from itc.validation.verdicts import validate

RULEBOOK = "eu838"
FEE = "perimeter_fee_eur_per_mwh"
_FEWEST_FLOW_HOURS = 48  # a file of the year before or after can reach a few hours into this one
_FEWEST_SCHEDULE_HOURS = 8000  # with fewer, flows stand in for the schedules
Costs = dict[str, dict[str, Decimal]]  # by party and name of the cost


@dataclass(frozen=True)
class EstimateRequest:
    """What the user gave for an estimate: the year, where its flows come from, and any figures of their own."""

    year: Period
    paths: Sequence[Path]
    hints: Hints
    fetch: str | None
    costs: Path | None
    fund_eur: Decimal | None
    fee_eur_per_mwh: Decimal | None
    units: Sequence[str]
    columns: Mapping[str, str]


def estimate(asked: EstimateRequest, folder: Path, progress: ProgressCallback) -> Estimate:
    """Read the year's flows into a lake in `folder`, and calculate each party's amounts from them.

    The caller throws that lake away afterwards, unless it keeps a download for the next time.
    """
    year = asked.year.year
    basis: list[str] = []  # sentences that say what the estimate rests on
    warnings: list[str] = []
    config = _starting_config(year, "declared")
    given_costs = _given_costs(asked, config, basis, warnings) if asked.costs else {}
    published_fund = fund_totals().get(year)
    fund_eur = _checked_fund(asked, published_fund.eur if published_fund else None)
    _take_in(asked, config, folder, progress, warnings)

    progress("Validating")
    inputs = _inputs_of_year(folder, asked.year, basis, warnings)

    # The first calculation only gives the volumes, by which the fee and the losses are then set.
    progress("Calculating")
    terms = inputs.terms
    volumes = _calculated(inputs, terms)
    fee = _perimeter_fee(asked, volumes, basis)
    terms = terms.model_copy(update={"parameters": terms.parameters | {FEE: fee}})
    terms = _with_losses(terms, volumes, given_costs, fund_eur, basis)
    if fund_eur and not given_costs:
        if published_fund and not asked.fund_eur:
            basis.insert(0, f"The fund is {published_fund}, as published.")
        else:
            basis.insert(0, f"The fund is EUR {fund_eur / MILLION:,.1f} million, as you gave it.")
    netted = _calculated(inputs, terms)
    not_netted = _calculated(inputs, terms.with_option(OptionName.NETTING, Netting.NONE))

    stand_ins = [member.party for member in terms.members if member.party not in given_costs]
    against_published = []
    if stand_ins or year == published().comparison.year:
        against_published = comparison(year, {row["party"]: row["net_eur"] for row in netted.parties})
    return Estimate(
        year=year,
        parties=_rows_with_effect_of_netting(netted, not_netted, stand_ins),
        stand_ins=stand_ins,
        basis=basis,
        sources=_sources(year, None if given_costs else published_fund),
        gaps=gaps_of(inputs.series),
        warnings=warnings,
        comparison=against_published,
        alternatives={"netting: none": _rows(not_netted)},
    )


def _inputs_of_year(folder: Path, year: Period, basis: list[str], warnings: list[str]) -> Inputs:
    """Build and validate the year's hourly series. What would block a settlement stops no estimate."""
    with inspection(folder) as lake:
        job = _job(lake, year)
        series = build_hourly_series(lake, job.scope)
        verdict = validate(lake, series, job.validation_request(lake))
        terms = terms_of(lake, job, Ledger())
    without_load = fill_loads(series, terms)
    if without_load:
        parties = _name_parties(without_load, len(terms.members))
        basis.append(f"Rounded yearly loads of 2023 stand in for {parties}. They touch a quarter of the key.")
    grave = [finding for finding in verdict.findings if finding.holds or finding.check == DataCheck.UNPLACED_H]
    warnings += in_short(grave)
    return Inputs(job, terms, series, verdict)


def _rows_with_effect_of_netting(netted: Run, not_netted: Run, stand_ins: list[str]) -> list[dict[str, object]]:
    rows = _rows(netted)
    for row, with_netting, without in zip(rows, netted.parties, not_netted.parties, strict=True):
        row["netting_effect_eur"] = without["net_eur"] - with_netting["net_eur"]
        row["losses_are_stand_in"] = row["party"] in stand_ins
    return rows


def _sources(year: int, fund: Fact | None) -> list[str]:
    """List where the year's published figures come from, each source once."""
    sources = []
    for fact in (fund, perimeter_incomes().get(year)):
        if fact:
            sources.append(fact.source)
    fee_source = published().sources.get(f"fee-{year}")
    if fee_source:
        sources.append(fee_source)
    return list(dict.fromkeys(sources))


def _starting_config(year: int, schedules: str) -> Config:
    """Make the config of a new workspace, with no losses and no fee. Those are put into the terms later."""
    files = {name: starting_text(name, RULEBOOK) for name in (SETTLEMENT, "parties.csv", "borders.csv")}
    files["borders.csv"] = files["borders.csv"].replace("# ES,MA,", "ES,MA,")
    files[SETTLEMENT] += f"years:\n  {year}:\n    options: {{schedules: {schedules}, {FEE}: 0}}\n"
    rows = (f"{year},actual,{party},0,0\n" for party in published().load_twh)
    files["costs.csv"] = f"year,basis,party,{TRANSIT_LOSSES},{LOSS_PRICE}\n" + "".join(rows)
    return parse_config({name: text.encode() for name, text in files.items()})


def _checked_fund(asked: EstimateRequest, published_eur: Decimal | None) -> Decimal | None:
    """Choose the size of the fund: the user's, or else the published one. With --costs there is none to choose."""
    if asked.costs and asked.fund_eur:
        raise Refusal("With --costs, the fund follows from the losses. Give one of --costs and --fund.")
    if asked.fund_eur is not None and not 100 * MILLION <= asked.fund_eur <= 10**11:
        raise Refusal("--fund is the whole fund in euros, with its 100 million for infrastructure, as in --fund 900e6.")
    if not (asked.costs or asked.fund_eur or published_eur):
        last = max(fund_totals().values())
        raise Refusal(
            f"No total of the fund for {asked.year} is known here. Give one, as in --fund {last.eur / MILLION:.0f}e6 "
            f"(that of {last.year}), or each party's losses and price with --costs FILE."
        )
    if asked.costs:
        return None
    return asked.fund_eur or published_eur


def _take_in(
    asked: EstimateRequest, config: Config, root: Path, progress: ProgressCallback, warnings: list[str]
) -> None:
    """Download and ingest the flows, into a lake in `root`."""
    if not (asked.paths or asked.fetch):
        raise Refusal("Name the files or folders with the year's flows, or give --fetch energy-charts.")
    if asked.fetch:
        from itc.ingest.fetch.fetcher import Fetcher
        from itc.ingest.fetch.services import service_named

        fetched = Fetcher(root, service_named(asked.fetch), False, 60, progress).fetch(config, asked.year)
        failed = [gap for gap in fetched.gaps if gap.failed]
        if failed:
            warnings.append(
                f"{count_of(len(failed), 'download')} failed, such as {failed[0].chunk}: {failed[0].reason}. Try again."
            )
    with transaction(root) as writing:
        uploads = uploads_from_paths(asked.paths, asked.hints)
        ingested = ingest_files(writing, uploads, False, config.timezone, partial(Membership.of, config), progress)
    notes = []
    for file in ingested.files:
        notes += file.notes
    warnings += list(dict.fromkeys(notes))
    if _hours_with(Lake.open(root), "flow", asked.year, config) < _FEWEST_FLOW_HOURS:
        raise Refusal(f"There are no physical flows of {asked.year} in what was read. Check the year.", *warnings[:3])


def _hours_with(lake: Lake, kind: str, year: Period, config: Config) -> int:
    """Count the hours of the year that the lake's readings of one kind reach over."""
    hours: set[int] = set()
    for part in Catalogue(lake).parts([kind]):
        hours.update(overlap(part.hours, year.hours(config.timezone)))
    return len(hours)


def _job(lake: Lake, year: Period) -> Job:
    """Ask for the year's clearing, on schedules if they cover the year, and otherwise on physical flows."""
    config = _starting_config(year.year, "declared")
    if _hours_with(lake, "schedule", year, config) <= _FEWEST_SCHEDULE_HOURS:
        config = _starting_config(year.year, "physical")
    return Job(config, RunKind.FINAL, year, year)


def _calculated(inputs: Inputs, terms: Terms) -> Run:
    """Calculate on the same hourly series with other terms."""
    inputs = replace(inputs, terms=terms)
    run, _ = run_from(inputs, calculate(inputs), Ledger(), {})
    return run


def _rows(run: Run) -> list[dict[str, object]]:
    """Give a run's parties with their workings. Nothing is due on an estimate."""
    return [row | {"due_eur": ZERO} for row in run.parties_with_workings]


def _name_parties(parties: list[str], count_of_all: int) -> str:
    if len(parties) == count_of_all:
        return f"all {count_of_all} parties"
    return ", ".join(parties)


def _perimeter_fee(asked: EstimateRequest, volumes: Run, basis: list[str]) -> Decimal:
    """Choose the perimeter fee in EUR/MWh: the user's, the published one, or one that gives the published income.

    Physical flows overstate the schedules. So on them, a published income is better than a published fee.
    """
    year = asked.year.year
    is_physical = volumes.terms.option.flows_stand_in_for_schedules
    fee_parameter = volumes.rulebook.parameters[FEE]
    published_fee = fee_parameter.value(year)
    if asked.fee_eur_per_mwh is not None:
        fee = asked.fee_eur_per_mwh
        origin = "as you gave it"
    elif published_fee is None or (is_physical and year in perimeter_incomes()):
        return _fee_from_published_income(year, volumes, basis)
    else:
        fee = published_fee
        origin = fee_parameter.doubts.get(year, "as published")
    sentence = f"The perimeter fee is EUR {fee} a MWh ({origin})."
    if is_physical:
        sentence += " It is charged on physical flows, which for 2023 gave 2.7 times the published income."
    basis.append(sentence)
    return fee or ZERO


def _fee_from_published_income(year: int, volumes: Run, basis: list[str]) -> Decimal:
    """Work out the fee that raises the published income of the nearest year. Of two as near, the later counts."""
    incomes = perimeter_incomes()
    nearest_year = min(incomes, key=lambda known: (abs(known - year), -known))
    income = incomes[nearest_year]
    shared_by = "physical flows" if volumes.terms.option.flows_stand_in_for_schedules else "schedules"
    sentence = f"The perimeter income is the published {income}, shared by {shared_by}."
    if income.year != year:
        sentence += f" None is known for {year}, so that is a stand-in; --fee sets a fee."
    basis.append(sentence)
    volume_mwh = total(account.workings["perimeter_mwh"] for account in volumes.accounts)
    if not volume_mwh:
        return ZERO
    return half_up(income.eur / volume_mwh, 9)


def _given_costs(asked: EstimateRequest, config: Config, basis: list[str], warnings: list[str]) -> Costs:
    """Read each party's transit losses and loss price from the user's table. An amount in euros will also do."""
    assert asked.costs
    party_of = party_finder(config.parties)
    table = read_party_table(
        asked.costs.name, read_bytes(asked.costs), party_of, asked.year.year, asked.units, asked.columns
    )
    if table.unknown:
        warnings.append(f"Not a party, and left out of {asked.costs.name}: {', '.join(table.unknown)}.")
    # In a table of this mechanism, losses are transit losses unless it has both.
    volume = TRANSIT_LOSSES
    if TRANSIT_LOSSES not in table.columns and "losses_mwh" in table.columns:
        volume = "losses_mwh"
    used = [volume, LOSS_PRICE] if {volume, LOSS_PRICE} <= table.columns.keys() else ["losses_eur"]
    for name, heading in table.columns.items():
        if name in used:
            basis.append(f"'{heading}' is read as {name}.")
    warnings += table.notes
    costs = {}
    for party, figures in table.figures.items():
        if volume in figures and LOSS_PRICE in figures:
            costs[party] = {
                TRANSIT_LOSSES: half_up(figures[volume].value, 9),
                LOSS_PRICE: half_up(figures[LOSS_PRICE].value, 9),
            }
            for name, value in costs[party].items():
                lowest, highest = COST_RANGES[name]
                if not lowest <= value <= highest:
                    raise Refusal(
                        f"{asked.costs.name}: the figures of {party} are too large to be real. Check the units."
                    )
        elif "losses_eur" in figures:
            costs[party] = _amount_as_costs(half_up(figures["losses_eur"].value))
    if not costs:
        raise Refusal(
            f"{asked.costs.name} needs each party's transit losses and loss price, as in "
            f"party,{TRANSIT_LOSSES},{LOSS_PRICE}. It has: {', '.join(table.columns)}."
        )
    return costs


def _amount_as_costs(losses_eur: Decimal) -> dict[str, Decimal]:
    """Enter an amount where the rulebook wants a volume and a price: as that many MWh, at EUR 1."""
    return {TRANSIT_LOSSES: losses_eur, LOSS_PRICE: Decimal(1)}


def _with_losses(terms: Terms, volumes: Run, given: Costs, fund_eur: Decimal | None, basis: list[str]) -> Terms:
    """Give each member its losses: those of the user's table, or else a stand-in in proportion to its transit."""
    transit_mwh = {account.party: account.workings["transit_mwh"] for account in volumes.accounts}
    lacking_mwh = {party: mwh for party, mwh in transit_mwh.items() if party not in given}
    if fund_eur:
        stand_in_eur = fund_eur - total(account.infrastructure_eur for account in volumes.accounts)
        basis.append(
            "STAND-IN: each party's losses. Their total is the fund less 100 million, and it is shared by transit."
        )
    else:
        stand_in_eur = _losses_at_the_mean(given, transit_mwh, lacking_mwh)
        known_count = len(transit_mwh) - len(lacking_mwh)
        covered = f"{known_count} parties" if lacking_mwh else f"all {known_count} parties"
        basis.insert(0, f"Losses and prices are those of your table, for {covered}.")
        if lacking_mwh:
            basis.append(
                f"STAND-IN: the losses of {', '.join(lacking_mwh)}, which it lacks, at the others' mean for a MWh of "
                "transit."
            )
    costs = dict(given)
    for party, losses_eur in share_out(stand_in_eur, lacking_mwh).items():
        costs[party] = _amount_as_costs(losses_eur)
    members = []
    for member in terms.members:
        # Published losses are already those of the time as a member, so they count in full.
        members.append(member.model_copy(update={"costs": costs[member.party], "part_hours": terms.year_hours}))
    return terms.model_copy(update={"members": members})


def _losses_at_the_mean(given: Costs, transit_mwh: dict[str, Decimal], lacking_mwh: dict[str, Decimal]) -> Decimal:
    """Value the transit of the parties that the table lacks at the others' mean losses, in euros for each MWh."""
    known = [party for party in given if party in transit_mwh]
    known_eur = total(given[party][TRANSIT_LOSSES] * given[party][LOSS_PRICE] for party in known)
    known_mwh = total(transit_mwh[party] for party in known)
    if not known_mwh:
        return ZERO
    return half_up(known_eur * total(lacking_mwh.values()) / known_mwh)
