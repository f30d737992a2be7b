"""An estimate is a clearing under eu838, on the starting workspace and on published totals, that is never posted."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import partial
from pathlib import Path

from itc.core.aliases import ProgressCallback
from itc.core.checks import DataCheck
from itc.core.choices import RunKind
from itc.core.errors import Refusal
from itc.core.money import ZERO, half_up, share_out, total
from itc.core.periods import Period, overlap
from itc.hourly.series import build_hourly_series
from itc.ingest.files import take_in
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
from itc.lake.uploads import uploads_from
from itc.ledger.postings import Ledger
from itc.ledger.runs import Run
from itc.rules.terms import Terms
from itc.settlement.drafts import run_from
from itc.settlement.inputs import Inputs, calculate
from itc.settlement.job import Job
from itc.settlement.terms import terms_of
from itc.studies.estimate.flows import fill_loads, gaps_of
from itc.studies.estimate.published import MILLION, comparison, fund_totals, perimeter_incomes, published
from itc.studies.estimate.result import Estimate
from itc.validation.findings import in_short
from itc.validation.verdicts import validate

RULEBOOK, FEE = "eu838", "perimeter_fee_eur_per_mwh"
Costs = dict[str, dict[str, Decimal]]


@dataclass(frozen=True)
class Asked:
    year: Period
    paths: Sequence[Path]
    hints: Hints
    fetch: str | None
    costs: Path | None
    fund_eur: Decimal | None
    fee_eur_per_mwh: Decimal | None
    units: Sequence[str]
    columns: Mapping[str, str]


def estimate(asked: Asked, folder: Path, progress: ProgressCallback) -> Estimate:
    """The lake in `folder` is thrown away afterwards, unless it keeps a download for the next time."""
    year, basis, warnings = asked.year.year, list[str](), list[str]()
    config = _config(year, "declared")
    given = _given_costs(asked, config, basis, warnings) if asked.costs else {}
    fund = fund_totals().get(year)
    fund_eur = _checked_fund(asked, fund and fund.eur)
    _take_in(asked, config, folder, progress, warnings)
    progress("Validating")
    with inspection(folder) as lake:
        job = _job(lake, asked.year)
        series = build_hourly_series(lake, job.scope)
        verdict = validate(lake, series, job.validation_request(lake))
        terms = terms_of(lake, job, Ledger())
    if stood_in := fill_loads(series, terms):
        basis.append(
            f"Rounded yearly loads of 2023 stand in for {_some(stood_in, len(terms.members))}. They touch a quarter "
            "of the key."
        )
    warnings += in_short(f for f in verdict.findings if f.holds or f.check == DataCheck.UNPLACED_H)
    progress("Calculating")
    calculated = partial(_calculated, Inputs(job, terms, series, verdict))
    volumes = calculated(terms)
    fee = _fee(asked, volumes, basis)
    terms = terms.model_copy(update={"parameters": terms.parameters | {FEE: fee}})
    stand_ins = [member.party for member in terms.members if member.party not in given]
    terms = _with_losses(terms, volumes, given, fund_eur, basis)
    if fund_eur and not given:
        basis.insert(
            0,
            f"The fund is {fund}, as published."
            if fund and not asked.fund_eur
            else f"The fund is EUR {fund_eur / MILLION:,.1f} million, as you gave it.",
        )
    netted = calculated(terms)
    not_netted = calculated(terms.with_option(OptionName.NETTING, Netting.NONE))
    rows = _rows(netted)
    for row, own, other in zip(rows, netted.parties, not_netted.parties, strict=True):
        row |= {
            "netting_effect_eur": other["net_eur"] - own["net_eur"],
            "losses_are_stand_in": row["party"] in stand_ins,
        }
    sources = [fact.source for fact in (not given and fund, perimeter_incomes().get(year)) if fact]
    sources += filter(None, [published().sources.get(f"fee-{year}")])
    against = (
        comparison(year, {row["party"]: row["net_eur"] for row in netted.parties}) if stand_ins or year == 2023 else []
    )
    return Estimate(
        year,
        rows,
        stand_ins,
        basis,
        list(dict.fromkeys(sources)),
        gaps_of(series),
        warnings,
        against,
        {"netting: none": _rows(not_netted)},
    )


def _config(year: int, schedules: str) -> Config:
    files = {name: starting_text(name, RULEBOOK) for name in (SETTLEMENT, "parties.csv", "borders.csv")}
    files["borders.csv"] = files["borders.csv"].replace("# ES,MA,", "ES,MA,")
    files[SETTLEMENT] += f"years:\n  {year}:\n    options: {{schedules: {schedules}, {FEE}: 0}}\n"
    rows = (f"{year},actual,{party},0,0\n" for party in published().load_twh)
    files["costs.csv"] = f"year,basis,party,{TRANSIT_LOSSES},{LOSS_PRICE}\n" + "".join(rows)
    return parse_config({name: text.encode() for name, text in files.items()})


def _checked_fund(asked: Asked, published_eur: Decimal | None) -> Decimal | None:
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
    return None if asked.costs else asked.fund_eur or published_eur


def _take_in(asked: Asked, config: Config, root: Path, progress: ProgressCallback, warnings: list[str]) -> None:
    if not (asked.paths or asked.fetch):
        raise Refusal("Name the files or folders with the year's flows, or give --fetch energy-charts.")
    if asked.fetch:
        from itc.ingest.fetch.fetcher import Fetcher
        from itc.ingest.fetch.services import service_named

        fetched = Fetcher(root, service_named(asked.fetch), False, 60, progress).fetch(config, asked.year)
        if failed := [gap for gap in fetched.gaps if gap.failed]:
            warnings.append(
                f"{len(failed)} downloads failed, such as {failed[0].chunk}: {failed[0].reason}. Try again."
            )
    with transaction(root) as writing:
        uploads = uploads_from(asked.paths, asked.hints)
        ingested = take_in(writing, uploads, False, config.timezone, partial(Membership.of, config), progress)
    warnings += list(dict.fromkeys(note for file in ingested.files for note in file.notes))
    if _hours_with(Lake.open(root), "flow", asked.year, config) < 48:
        raise Refusal(f"There are no physical flows of {asked.year} in what was read. Check the year.", *warnings[:3])


def _hours_with(lake: Lake, kind: str, year: Period, config: Config) -> int:
    spans = (part.hours for part in Catalogue(lake).parts([kind]))
    return len({hour for span in spans for hour in overlap(span, year.hours(config.timezone))})


def _job(lake: Lake, year: Period) -> Job:
    """Schedules count where they cover the year. Flows always do."""
    has_schedules = _hours_with(lake, "schedule", year, _config(year.year, "declared")) > 8000
    return Job(_config(year.year, "declared" if has_schedules else "physical"), RunKind.FINAL, year, year)


def _calculated(inputs: Inputs, terms: Terms) -> Run:
    """Calculate on the same series with other terms. What would block a settlement stops no estimate."""
    inputs = replace(inputs, terms=terms)
    return run_from(inputs, calculate(inputs), Ledger(), {})[0]


def _rows(run: Run) -> list[dict[str, object]]:
    return [row | {"due_eur": ZERO} for row in run.parties_with_workings]


def _some(parties: list[str], everyone: int) -> str:
    return f"all {everyone} parties" if len(parties) == everyone else ", ".join(parties)


def _fee(asked: Asked, volumes: Run, basis: list[str]) -> Decimal:
    """Physical flows overstate the schedules, so a published income is better than a published fee on them."""
    year, fees, incomes = asked.year.year, volumes.rulebook.parameters[FEE], perimeter_incomes()
    is_physical = volumes.terms.option.flows_stand_in_for_schedules
    fee = asked.fee_eur_per_mwh
    if fee is not None or (fees.value(year) is not None and not (is_physical and year in incomes)):
        how = "as you gave it" if fee is not None else fees.doubts.get(year, "as published")
        fee = fees.value(year) if fee is None else fee
        caution = " It is charged on physical flows, which for 2023 gave 2.7 times the published income." * is_physical
        basis.append(f"The perimeter fee is EUR {fee} a MWh ({how}).{caution}")
        return fee or ZERO
    income = incomes[min(incomes, key=lambda known: (abs(known - year), -known))]
    lacking = f" None is known for {year}, so that is a stand-in; --fee sets a fee." * (income.year != year)
    basis.append(
        f"The perimeter income is the published {income}, shared by "
        f"{'physical flows' if is_physical else 'schedules'}.{lacking}"
    )
    volume_mwh = total(account.workings["perimeter_mwh"] for account in volumes.accounts)
    return half_up(income.eur / volume_mwh, 9) if volume_mwh else ZERO


def _given_costs(asked: Asked, config: Config, basis: list[str], warnings: list[str]) -> Costs:
    assert asked.costs
    party_of = party_finder(config.parties)
    table = read_party_table(
        asked.costs.name, read_bytes(asked.costs), party_of, asked.year.year, asked.units, asked.columns
    )
    warnings += [f"Not a party, and left out of {asked.costs.name}: {', '.join(table.unknown)}."] * bool(table.unknown)
    # In a table of this mechanism, losses are transit losses unless it has both.
    volume = next((name for name in (TRANSIT_LOSSES, "losses_mwh") if name in table.columns), TRANSIT_LOSSES)
    used = [volume, LOSS_PRICE] if {volume, LOSS_PRICE} <= table.columns.keys() else ["losses_eur"]
    basis += (f"'{heading}' is read as {name}." for name, heading in table.columns.items() if name in used)
    warnings += table.notes
    costs = {}
    for party, figures in table.figures.items():
        if volume in figures and LOSS_PRICE in figures:
            costs[party] = {
                TRANSIT_LOSSES: half_up(figures[volume].value, 9),
                LOSS_PRICE: half_up(figures[LOSS_PRICE].value, 9),
            }
            if any(not COST_RANGES[name][0] <= value <= COST_RANGES[name][1] for name, value in costs[party].items()):
                raise Refusal(f"{asked.costs.name}: the figures of {party} are too large to be real. Check the units.")
        elif "losses_eur" in figures:
            costs[party] = {TRANSIT_LOSSES: half_up(figures["losses_eur"].value), LOSS_PRICE: Decimal(1)}
    if not costs:
        raise Refusal(
            f"{asked.costs.name} needs each party's transit losses and loss price, as in "
            f"party,{TRANSIT_LOSSES},{LOSS_PRICE}. It has: {', '.join(table.columns)}."
        )
    return costs


def _with_losses(terms: Terms, volumes: Run, given: Costs, fund_eur: Decimal | None, basis: list[str]) -> Terms:
    """A stand-in is an amount, so it enters at a price of 1. Published losses are those of the time as a member."""
    transit_mwh = {account.party: account.workings["transit_mwh"] for account in volumes.accounts}
    others = {party: mwh for party, mwh in transit_mwh.items() if party not in given}
    if fund_eur:
        losses_eur = fund_eur - total(account.infrastructure_eur for account in volumes.accounts)
        basis.append(
            "STAND-IN: each party's losses. Their total is the fund less 100 million, and it is shared by transit."
        )
    else:
        known = {
            party: costs[TRANSIT_LOSSES] * costs[LOSS_PRICE] for party, costs in given.items() if party in transit_mwh
        }
        known_mwh = total(transit_mwh[party] for party in known)
        losses_eur = half_up(total(known.values()) * total(others.values()) / known_mwh) if known_mwh else ZERO
        basis.insert(
            0,
            "Losses and prices are those of your table, for "
            f"{_some(sorted(known), len(transit_mwh)) if not others else f'{len(known)} parties'}.",
        )
        basis += [
            f"STAND-IN: the losses of {', '.join(others)}, which it lacks, at the others' mean for a MWh of transit."
        ] * bool(others)
    costs = given | {
        p: {TRANSIT_LOSSES: eur, LOSS_PRICE: Decimal(1)} for p, eur in share_out(losses_eur, others).items()
    }
    members = [m.model_copy(update={"costs": costs[m.party], "part_hours": terms.year_hours}) for m in terms.members]
    return terms.model_copy(update={"members": members})
