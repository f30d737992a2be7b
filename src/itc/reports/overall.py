"""The sections of a run's document that concern all parties."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from textwrap import shorten

from itc.core.checks import CheckName, RunCheck
from itc.core.choices import Role, RunKind
from itc.core.money import ZERO, total
from itc.core.pages.content import (
    Block,
    Section,
    Signature,
    amounts_table,
    bullets,
    facts,
    heading,
    paragraph,
    picture,
    section,
    table,
)
from itc.core.pages.wording import fixed, long_date, long_period, trimmed
from itc.ledger.approvals import Standing, title
from itc.ledger.changes import causes, party_changes
from itc.ledger.runs import AMOUNTS, AmountName, PartyRow, Run
from itc.ledger.warnings import RunWarning
from itc.reports import charts
from itc.reports.dossier import Dossier
from itc.reports.payment_pages import dispute_list, notice_list
from itc.rules.results import Fund

CAUSES_SHOWN = 40
WARNINGS_SHOWN = 3  # of one check; of more, only the first is shown if the parties' pages have them all
CAVEATS_SHOWN = 4
SUSPECTS_SHOWN = 2  # among the caveats
CAVEAT_LETTERS = 330
CHANGE_COLUMNS = {"party": "Party", "net_before_eur": "Net before", "net_after_eur": "Net now", "net_eur": "Change"}
_FUND_LINES = {
    "claims_eur": "Claims",
    "perimeter_eur": "less perimeter fees",
    "carried_in_eur": "less carried in",
    "to_raise_eur": "To raise",
    "contribution_eur": "Contributions",
    "balance_eur": "Balance",
    "cash_eur": "Cash of the fund once all is paid",
}
_WHO = {"party": "Party", "name": "Name"}
_MONEY = {"claim_eur": "Claim", "perimeter_eur": "Perimeter fee", "contribution_eur": "Contribution"}
_VOLUMES = ("network_cost_eur", "transit_mwh", "canf_mwh", "perimeter_mwh")
COMMON_ASSUMPTIONS = (
    "Yearly costs count for a party's member hours over the real hours of the year.",
    "Amounts are rounded half up once; a sum that is shared out goes by largest remainder.",
    "The rules on carry-over, on the order of runs and on faulty data are assumed, not law.",
)


@dataclass(frozen=True)
class _ReportRow:
    """One party in the overall tables."""

    party: str
    name: str
    member_state: str
    figures: dict[str, Decimal]  # its amounts and volumes, by the name of their column


@dataclass(frozen=True)
class _Occasion:
    """What approvals that were recorded together have in common."""

    role: Role
    on: str
    by: str
    note: str


def overall_sections(dossier: Dossier) -> Iterator[Section]:
    """Give the sections that come before the parties' pages, from the summary to the approvals."""
    rows = _party_rows(dossier.run)
    yield _summary(dossier, rows)
    yield _amounts(dossier, rows)
    if dossier.notices or dossier.disputes:
        notices_title = "Payment notices and disputes" if dossier.disputes else "Payment notices"
        yield section(notices_title, dispute_list(dossier), *notice_list(dossier))
    yield _basis(dossier, rows)
    if dossier.run.kind == RunKind.FINAL:
        yield _against_forecast(dossier, rows)
    yield _by_state(dossier.run, rows)
    if dossier.replaced:
        yield _changes(dossier.replaced, dossier.run)
    yield _data(dossier)
    yield rules_section(dossier)
    if dossier.standing.required or dossier.standing.objections:
        yield _approvals(dossier)


def _with_annex_points(run: Run, text: str, points: str) -> str:
    """Add the points of Annex A to a section's title, if the run is a forecast that follows the annex."""
    if run.kind == RunKind.FORECAST and run.rulebook.process.follows_annex_a:
        return f"{text} ({points})"
    return text


def _party_rows(run: Run) -> list[_ReportRow]:
    """Gather each party's amounts, and the volumes of the account in which it is a member."""
    workings = {account.party: account.workings for account in run.accounts if account.is_member}
    rows = []
    for row in run.parties:
        own = workings.get(row["party"], {})
        figures = {name: own.get(name, ZERO) for name in _VOLUMES}
        for name in AMOUNTS:
            figures[name] = row[name]
        figures["transit_key"] = Decimal(row["transit_key"])
        figures["claim_eur"] = row["infrastructure_eur"] + row["losses_eur"]
        rows.append(_ReportRow(row["party"], row["name"], row["member_state"], figures))
    return rows


def _table(rows: list[_ReportRow], columns: Mapping[str, str]) -> Block | None:
    cells = [{"party": row.party, "name": row.name, **row.figures} for row in rows]
    return amounts_table(cells, columns)


def _without_empty(columns: Mapping[str, str], rows: list[_ReportRow]) -> dict[str, str]:
    """Leave out the columns that are 0 for every party."""
    kept = {}
    for name, label in columns.items():
        if any(row.figures[name] for row in rows):
            kept[name] = label
    return kept


def run_facts(dossier: Dossier) -> Block:
    """List what identifies a run: its status, its basis, its rulebook, its data and its input hash."""
    run = dossier.run
    rulebook = dossier.workings.rulebook
    if run.validation:
        estimated = f"{run.estimated_share:.2%} of the flow hours"
    else:
        estimated = "grid snapshots stand for the period"
    run_name = run.run
    if dossier.replaced:
        run_name += f", which replaces {dossier.replaced.run}"
    known = {
        "Status": dossier.status,
        "Basis": f"{rulebook.process.basis[run.kind]}, on {run.kind.basis} costs",
        "Rulebook": f"{rulebook.name}, revision {rulebook.revision}: {rulebook.title} ({rulebook.source})",
        "Data": f"{long_period(run.terms.reference)}, {run.terms.timezone}",
        "Estimated": estimated,
        "Run": run_name,
        "Input hash": run.input_sha256,
    }
    if dossier.reason:
        known["Reason"] = dossier.reason
    if run.terms.forecast:
        known["Rates"] = f"as set by {run.terms.forecast}"
    if dossier.standing.missing:
        known["Still missing"] = ". ".join(dossier.standing.missing_texts)
    return facts(known)


def headline(dossier: Dossier) -> str:
    """Say how much is paid and received for the whole period, and what is left of it after earlier runs."""
    if dossier.void:
        return dossier.fate
    run = dossier.run
    rows = run.parties
    if run.kind == RunKind.FORECAST:
        sides = _both_sides(rows, "net_eur", is_forecast=True)
        return f"Of {len(rows)} parties, {sides}. Nothing is due on a forecast."

    is_due = any(row["due_eur"] for row in rows)
    if not dossier.earlier:
        text = f"Of {len(rows)} parties, {_both_sides(rows, 'due_eur')}."
    else:
        text = f"For the whole of {long_period(run.period)}, of {len(rows)} parties, {_both_sides(rows, 'net_eur')}. "
        if is_due:
            text += f"Earlier runs have billed a part of that. What remains now: {_both_sides(rows, 'due_eur')}."
        else:
            text += "Earlier runs have billed all of that. Nothing remains to be paid on this run."
    if is_due:
        text += f" Payment is due by {long_date(dossier.pay_by)}."
    return text


def _both_sides(rows: list[PartyRow], amount: AmountName, is_forecast: bool = False) -> str:
    """Word one amount of all parties, as in "2 pay EUR 5.00 and 1 receives EUR 5.00"."""
    paid_eur = [abs(row[amount]) for row in rows if row[amount] < 0]
    received_eur = [row[amount] for row in rows if row[amount] > 0]
    return f"{_one_side(paid_eur, 'pay', is_forecast)} and {_one_side(received_eur, 'receive', is_forecast)}"


def _one_side(amounts_eur: list[Decimal], verb: str, is_forecast: bool) -> str:
    """Say how many parties pay or receive, and how much in all."""
    if is_forecast:
        verb = f"would {verb}"
    elif len(amounts_eur) <= 1:
        verb += "s"
    if not amounts_eur:
        return f"nobody {verb}"
    return f"{len(amounts_eur)} {verb} EUR {fixed(total(amounts_eur))}"


def caveats(dossier: Dossier) -> list[str]:
    """Word the few things that a reader of the summary must know: suspects, stand-ins, netting and disputes."""
    shown = _weighty_warnings(dossier)[:CAVEATS_SHOWN]
    texts = [shorten(dossier.said(warning), CAVEAT_LETTERS, placeholder=" ...") for warning in shown]
    disputed_eur = [row["amount_eur"] for row in dossier.disputes if not row["outcome"]]
    if disputed_eur:
        texts.append(f"EUR {fixed(total(disputed_eur))} is in dispute.")
    not_shown = len(dossier.run.warnings) - len(shown)
    if texts and not_shown:
        texts.append(f"Data and warnings has {not_shown} more.")
    return texts


def _weighty_warnings(dossier: Dossier) -> list[RunWarning]:
    """Pick the largest suspects that are not accepted, and each check's first about the fund, netting or a stand-in."""
    warnings = dossier.run.warnings  # findings come largest first
    suspects = [warning for warning in warnings if warning.finding and warning.finding not in dossier.accepted]
    first_by_check = {}
    for warning in reversed(warnings):
        if warning.check in (RunCheck.FUND, RunCheck.NETTING) or warning.is_stand_in:
            first_by_check[warning.check] = warning
    return [*suspects[:SUSPECTS_SHOWN], *first_by_check.values()]


def fund_table(dossier: Dossier, funds: Sequence[Fund]) -> Block | None:
    """Set the totals and rates of these funds side by side."""
    rulebook = dossier.workings.rulebook
    rows = []
    for name, label in _FUND_LINES.items():
        amounts = [fixed(getattr(fund, name)) for fund in funds]
        rows.append([label, *amounts])
    for charge in rulebook.charges:
        if any(charge.name in fund.rates for fund in funds):
            rates = [trimmed(fund.rates.get(charge.name, 0), 9) for fund in funds]
            rows.append([f"{charge.label}: rate", *rates])
    for name, value in funds[0].proposals.items():
        parameter = rulebook.parameters[name]
        rows.append([f"Proposed {parameter.label.lower()}, {parameter.unit}", trimmed(value, 9)])
    titles = [f"Fund {fund.scheme}" for fund in funds]
    return table(["EUR", *titles], rows, "w" + "r" * len(funds))


def _summary(dossier: Dossier, rows: list[_ReportRow]) -> Section:
    """Set the first page: the run's facts, its headline and caveats, and the funds' totals."""
    run = dossier.run
    blocks = [run_facts(dossier), paragraph(headline(dossier), strong=True), bullets(caveats(dossier))]
    if run.terms.option.flows_stand_in_for_schedules:
        blocks.append(paragraph("Netted physical flows stand in for schedules."))
    blocks.append(fund_table(dossier, run.funds))
    if dossier.with_pictures:
        chart = charts.net_positions({row.party: row.figures["net_eur"] for row in rows})
        caption = "Net amount for the whole period by party. Above the line a party receives, below it pays."
        blocks.append(picture(chart, caption))
    return section("Summary", *blocks)


def _amounts(dossier: Dossier, rows: list[_ReportRow]) -> Section:
    """Set each party's claim, charges and net amount, and for a month's later version what is left to pay."""
    run = dossier.run
    carried = {"carried_in_eur": "Carried in", "carried_out_eur": "Carried out"}
    if _without_empty(carried, rows):
        # The names give way to the carried balances.
        columns = {"party": "Party", **_MONEY, **carried, "net_eur": "Net"}
    else:
        columns = {**_WHO, **_MONEY, "net_eur": "Net"}
    blocks = [
        paragraph("Amounts in EUR. A positive amount is received. A negative carried balance is owed to the party."),
        _table(rows, columns),
    ]
    if len(dossier.workings.rulebook.charges) > 1:
        blocks += [heading("The parts of the contribution"), _charges_table(dossier)]
    if dossier.earlier and run.kind != RunKind.FINAL:
        settled = {"net_eur": "Net", "issued_before_eur": "Issued before", "due_eur": "Due"}
        blocks += [heading("Payments"), _table(rows, _WHO | settled)]
    return section(_with_annex_points(run, "Compensation payable", "point 2d"), *blocks, new_page=True)


def _charges_table(dossier: Dossier) -> Block | None:
    """Set what each account pays of each of the rulebook's charges."""
    charges = dossier.workings.rulebook.charges
    rows = []
    for account in dossier.run.accounts:
        amounts_eur = {f"{charge.name}_eur": account.charges_eur.get(charge.name, ZERO) for charge in charges}
        rows.append({"party": account.party, **amounts_eur})
    columns = {f"{charge.name}_eur": charge.label for charge in charges}
    return amounts_table(rows, {"party": "Party"} | columns)


def _basis(dossier: Dossier, rows: list[_ReportRow]) -> Section:
    """Set the costs and volumes that the amounts rest on, with the pictures of transit and flows."""
    run = dossier.run
    columns = {
        "network_cost_eur": "Yearly network cost, EUR",
        "transit_mwh": "Hosted: transit, MWh",
        "transit_key": "Key",
        "canf_mwh": "Caused: net flow, MWh",
        "perimeter_mwh": "Perimeter, MWh",
    }
    blocks = [
        paragraph("Each party's page shows how its figures come about, with its assets and its borders."),
        _table(rows, _WHO | _without_empty(columns, rows)),
    ]
    if dossier.with_pictures:
        blocks.append(picture(charts.transit_by_month(run), "Transit by month, with the largest hosts."))
        caption = "Net flow between neighbours: the wider, the more. Perimeter countries are grey."
        blocks.append(picture(charts.border_flows(run), caption))
    return section(_with_annex_points(run, "Network costs, flows hosted and flows caused", "points 2a to 2c"), *blocks)


def _against_forecast(dossier: Dossier, rows: list[_ReportRow]) -> Section:
    """Set a clearing's net amounts against the year's forecast, and against what the months have billed."""
    columns = {
        "net_eur": "Final net",
        "issued_before_eur": "Issued before",
        "due_eur": "Due",
        "carried_out_eur": "Carried out",
    }
    if not any(row.figures["carried_out_eur"] for row in rows):
        del columns["carried_out_eur"]
    text = "No forecast was made for this year."
    if dossier.forecast:
        forecast = {row["party"]: row["net_eur"] for row in dossier.forecast.parties}
        gone = forecast.keys() - {row.party for row in rows}
        empty_rows = [_ReportRow(party, "", "", dict.fromkeys(AMOUNTS, ZERO)) for party in gone]
        rows = sorted([*rows, *empty_rows], key=lambda row: row.party)
        rows = [_with_forecast(row, forecast.get(row.party, ZERO)) for row in rows]
        columns = {"forecast_eur": "Forecast net", "net_eur": "Final net", "difference_eur": "Difference"} | columns
        text = f"The forecast is {dossier.forecast.run}."
    text += f" Issued before is the sum of {len(dossier.earlier)} earlier runs. Amounts in EUR."
    return section(
        "Against the forecast and the payments made", paragraph(text), _table(rows, {"party": "Party"} | columns)
    )


def _with_forecast(row: _ReportRow, forecast_eur: Decimal) -> _ReportRow:
    added = {"forecast_eur": forecast_eur, "difference_eur": row.figures["net_eur"] - forecast_eur}
    return replace(row, figures=row.figures | added)


def _by_state(run: Run, rows: list[_ReportRow]) -> Section:
    """Add up the parties of each Member State."""
    columns = {"network_cost_eur": "Network cost, EUR", "transit_mwh": "Hosted, MWh", "canf_mwh": "Caused, MWh"}
    columns = _without_empty(columns, rows)
    columns["net_eur"] = "Net, EUR"
    if run.kind != RunKind.FORECAST:
        columns["due_eur"] = "Due, EUR"
    states = []
    for state in sorted({row.member_state for row in rows}):
        own = [row for row in rows if row.member_state == state]
        sums = {}
        for name in columns:
            sums[name] = total(row.figures[name] for row in own)
        states.append({"state": state, "parties": ", ".join(row.party for row in own), **sums})
    return section("By Member State", amounts_table(states, {"state": "State", "parties": "Parties"} | columns))


def _changes(old: Run, new: Run) -> Section:
    """Set the inputs and the net amounts that differ from those of the version before."""
    found = causes(old, new)
    cause_rows = [cause.cells() for cause in found[:CAUSES_SHOWN]]
    blocks: list[Block | None] = [table(["Input", "Party", "Before", "Now"], cause_rows, "wlrr")]
    if len(found) > CAUSES_SHOWN:
        blocks.append(paragraph(f"And {len(found) - CAUSES_SHOWN} more: see itc diff {old.run} {new.run}."))
    changed = [row for row in party_changes(old, new) if row["net_eur"]]
    blocks.append(amounts_table(changed, CHANGE_COLUMNS) or paragraph("No party's net amount changed."))
    return section(f"What changed since {old.run}", *blocks, shows_changes=True)


def _data(dossier: Dossier) -> Section:
    """Set how much of the hourly data is estimated, and the run's warnings."""
    run = dossier.run
    text = f"Warnings: {len(run.warnings)}."
    if run.validation:
        text = f"{run.estimated_share:.2%} of the expected flow hours are estimated. {text}"
    blocks: list[Block | None] = [paragraph(text)]
    if dossier.with_pictures:
        caption = "Coverage by border and day. Blue is complete. The darker the orange, the more is estimated."
        blocks.append(picture(charts.coverage(run), caption))
    blocks.append(bullets(_warning_texts(dossier)))
    return section("Data and warnings", *blocks)


def _warning_texts(dossier: Dossier) -> list[str]:
    """Word the warnings, check by check. Of many that stand in full on the parties' pages, only the first is given."""
    by_check: dict[CheckName | str, list[RunWarning]] = {}
    for warning in dossier.run.warnings:
        by_check.setdefault(warning.check, []).append(warning)
    texts = []
    for warnings in by_check.values():
        can_be_left_to_parties = all(warning.parties and not warning.finding for warning in warnings)
        if len(warnings) > WARNINGS_SHOWN and can_be_left_to_parties:
            first = dossier.said(warnings[0])
            texts.append(f"{first}. The same holds in {len(warnings) - 1} more cases, shown on the parties' pages.")
        else:
            texts += [dossier.said(warning) for warning in warnings]
    return texts


def rules_section(dossier: Dossier) -> Section:
    """Set the parameters and options that the run used, and what is assumed where the texts leave it open."""
    terms = dossier.run.terms
    rulebook = dossier.workings.rulebook
    parameters = []
    for name, parameter in rulebook.parameters.items():
        value = terms.parameters.get(name)
        if value is not None:
            parameters.append([parameter.label, parameter.clause, trimmed(value, 9), parameter.unit])
    options = []
    for name, option in rulebook.options.items():
        chosen = terms.options.get(name, terms.parameters.get(name, option.default))
        options.append([name, option.label, str(chosen or "not set")])
    return section(
        "Rules and assumptions",
        table(["Number", "Clause", "Value", "Unit"], parameters, "wlrl"),
        table(["Option", "Meaning", "In force"], options, "lwl"),
        paragraph("The texts leave the following open. These are assumptions, not law:"),
        bullets([*rulebook.assumptions, *COMMON_ASSUMPTIONS]),
    )


def _approvals(dossier: Dossier) -> Section:
    """Set who has agreed to the run, who has objected and who is still missing, with room for a signature."""
    standing = dossier.standing
    objections = [[opinion.who, opinion.on, opinion.reason] for opinion in standing.objections]
    taken_back = [[opinion.who, opinion.on, opinion.reason] for opinion in standing.taken_back]
    blocks: list[Block | None] = [
        paragraph(f"Status: {standing.status}. Approvals hold for {dossier.run.run} only, not for another version."),
        table(["Agreed", "On", "Who"], _approval_rows(standing), "llw"),
        table(["Objected", "On", "Reason"], objections, "llw"),
        table(["No longer holds", "Given on", "Reason"], taken_back, "llw"),
    ]
    if standing.missing:
        blocks += [paragraph("Still missing:"), bullets(standing.missing_texts)]
    return section("Approvals", *blocks, Signature(["Name and office", "Date", "Signature"]))


def _approval_rows(standing: Standing) -> list[list[str]]:
    """Give one row for all approvals that differ only in who agreed."""
    grouped: dict[_Occasion, list[str]] = {}
    for approval in standing.given:
        occasion = _Occasion(approval.role, approval.on, approval.by, approval.note)
        grouped.setdefault(occasion, []).append(approval.who)
    rows = []
    for occasion, agreeing in grouped.items():
        lines = [standing.named(occasion.role, agreeing), occasion.by, occasion.note]
        rows.append([title(occasion.role), occasion.on, "\n".join(filter(None, lines))])
    return rows
