"""The overall part of a document."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from textwrap import shorten

from itc.core.checks import RunCheck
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
from itc.ledger.approvals import title
from itc.ledger.changes import causes, party_changes
from itc.ledger.runs import AMOUNTS, AmountName, Run
from itc.reports import charts
from itc.reports.dossier import Dossier
from itc.reports.payment_pages import dispute_list, notice_list
from itc.rules.results import Fund

CAUSES_SHOWN, WARNINGS_SHOWN, CAVEATS_SHOWN = 40, 3, 4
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


def overall_sections(dossier: Dossier) -> Iterator[Section]:
    rows = _party_rows(dossier.run)
    yield _summary(dossier, rows)
    yield _amounts(dossier, rows)
    if dossier.notices or dossier.disputes:
        yield section(
            "Payment notices" + " and disputes" * bool(dossier.disputes), dispute_list(dossier), *notice_list(dossier)
        )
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


def _follows_annex(run: Run) -> bool:
    return run.kind == RunKind.FORECAST and run.rulebook.process.follows_annex_a


def _party_rows(run: Run) -> list[_ReportRow]:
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


def run_facts(dossier: Dossier) -> Block:
    run, book = dossier.run, dossier.workings.book
    known = {
        "Status": dossier.status,
        "Basis": f"{book.process.basis[run.kind]}, on {run.kind.basis} costs",
        "Rulebook": f"{book.name}, revision {book.revision}: {book.title} ({book.source})",
        "Data": f"{long_period(run.terms.reference)}, {run.terms.timezone}",
        "Estimated": f"{run.estimated_share:.2%} of the flow hours"
        if run.validation
        else "grid snapshots stand for the period",
        "Run": run.run + (f", which replaces {dossier.replaced.run}" if dossier.replaced else ""),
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
    """The whole period, and what is left of it after earlier runs."""
    run, rows = dossier.run, dossier.run.parties

    def sides(amount: AmountName, would: str = "") -> str:
        paid, received = ([abs(row[amount]) for row in rows if row[amount] * sign > 0] for sign in (-1, 1))
        parts = [
            f"{len(own)} {would}{verb}{'s' * (len(own) == 1 and not would)} EUR {fixed(total(own))}"
            if own
            else f"nobody {would}{verb}{'s' * (not would)}"
            for own, verb in ((paid, "pay"), (received, "receive"))
        ]
        return " and ".join(parts)

    if dossier.void:
        return dossier.fate
    if run.kind == RunKind.FORECAST:
        return f"Of {len(rows)} parties, {sides('net_eur', 'would ')}. Nothing is due on a forecast."
    when = f" Payment is due by {long_date(dossier.pay_by)}." * any(row["due_eur"] for row in rows)
    if not dossier.earlier:
        return f"Of {len(rows)} parties, {sides('due_eur')}.{when}"
    rest = f"What remains now: {sides('due_eur')}." if when else "Nothing remains to be paid on this run."
    return (
        f"For the whole of {long_period(run.period)}, of {len(rows)} parties, {sides('net_eur')}. "
        f"Earlier runs have billed {'a part' if when else 'all'} of that. {rest}{when}"
    )


def caveats(dossier: Dossier) -> list[str]:
    """The few that a reader must know: suspects, disputes, stand-ins and netting. Findings come largest first."""
    notices = dossier.run.warnings
    weighty = [n for n in notices if n.finding and n.finding not in dossier.accepted][:2]
    weighty += {
        n.check: n for n in reversed(notices) if n.check in (RunCheck.FUND, RunCheck.NETTING) or n.is_stand_in
    }.values()
    texts = [shorten(dossier.said(notice), 330, placeholder=" ...") for notice in weighty[:CAVEATS_SHOWN]]
    disputed = [row for row in dossier.disputes if not row["outcome"]]
    texts += [f"EUR {fixed(total(row['amount_eur'] for row in disputed))} is in dispute."] * bool(disputed)
    rest = len(notices) - len(weighty[:CAVEATS_SHOWN])
    return texts + [f"Data and warnings has {rest} more."] * bool(texts and rest)


def fund_table(dossier: Dossier, funds: Sequence[Fund]) -> Block | None:
    """Set the totals and rates of these funds side by side."""
    book = dossier.workings.book
    lines = {"claims_eur": "Claims", "perimeter_eur": "less perimeter fees", "carried_in_eur": "less carried in"}
    lines |= {"to_raise_eur": "To raise", "contribution_eur": "Contributions", "balance_eur": "Balance"}
    lines |= {"cash_eur": "Cash of the fund once all is paid"}
    fund_rows = [[label, *(fixed(getattr(fund, name)) for fund in funds)] for name, label in lines.items()]
    for charge in book.charges:
        if any(charge.name in fund.rates for fund in funds):
            rates = (trimmed(fund.rates.get(charge.name, 0), 9) for fund in funds)
            fund_rows.append([f"{charge.label}: rate", *rates])
    for name, value in funds[0].proposals.items():
        fund_rows.append(
            [f"Proposed {book.parameters[name].label.lower()}, {book.parameters[name].unit}", trimmed(value, 9)]
        )
    return table(["EUR", *(f"Fund {fund.scheme}" for fund in funds)], fund_rows, "w" + "r" * len(funds))


def _summary(dossier: Dossier, rows: list[_ReportRow]) -> Section:
    run = dossier.run
    return section(
        "Summary",
        run_facts(dossier),
        paragraph(headline(dossier), strong=True),
        bullets(caveats(dossier)),
        paragraph("Netted physical flows stand in for schedules.")
        if run.terms.option.flows_stand_in_for_schedules
        else None,
        fund_table(dossier, run.funds),
        picture(
            charts.net_positions({row.party: row.figures["net_eur"] for row in rows})
            if dossier.with_pictures
            else None,
            "Net amount for the whole period by party. Above the line a party receives, below it pays.",
        ),
    )


def _amounts(dossier: Dossier, rows: list[_ReportRow]) -> Section:
    run = dossier.run
    carried = {"carried_in_eur": "Carried in", "carried_out_eur": "Carried out"}
    carries = any(row.figures[name] for row in rows for name in carried)
    charges = dossier.workings.book.charges
    parts = [
        {"party": a.party} | {f"{c.name}_eur": a.charges_eur.get(c.name, ZERO) for c in charges} for a in run.accounts
    ]
    settled = {"net_eur": "Net", "issued_before_eur": "Issued before", "due_eur": "Due"}
    return section(
        "Compensation payable" + " (point 2d)" * _follows_annex(run),
        paragraph("Amounts in EUR. A positive amount is received. A negative carried balance is owed to the party."),
        _table(
            rows, ({"party": "Party"} if carries else _WHO) | _MONEY | (carried if carries else {}) | {"net_eur": "Net"}
        ),
        *(
            (
                heading("The parts of the contribution"),
                amounts_table(parts, {"party": "Party"} | {f"{c.name}_eur": c.label for c in charges}),
            )
            if len(charges) > 1
            else ()
        ),
        *((heading("Payments"), _table(rows, _WHO | settled)) if dossier.earlier and run.kind != RunKind.FINAL else ()),
        new_page=True,
    )


def _basis(dossier: Dossier, rows: list[_ReportRow]) -> Section:
    run = dossier.run
    columns = {
        "network_cost_eur": "Yearly network cost, EUR",
        "transit_mwh": "Hosted: transit, MWh",
        "transit_key": "Key",
    }
    columns |= {"canf_mwh": "Caused: net flow, MWh", "perimeter_mwh": "Perimeter, MWh"}
    return section(
        "Network costs, flows hosted and flows caused" + " (points 2a to 2c)" * _follows_annex(run),
        paragraph("Each party's page shows how its figures come about, with its assets and its borders."),
        _table(rows, _WHO | {name: text for name, text in columns.items() if any(row.figures[name] for row in rows)}),
        picture(
            charts.transit_by_month(run) if dossier.with_pictures else None, "Transit by month, with the largest hosts."
        ),
        picture(
            charts.border_flows(run) if dossier.with_pictures else None,
            "Net flow between neighbours: the wider, the more. Perimeter countries are grey.",
        ),
    )


def _against_forecast(dossier: Dossier, rows: list[_ReportRow]) -> Section:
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
        rows = [*rows, *(_ReportRow(party, "", "", dict.fromkeys(AMOUNTS, ZERO)) for party in gone)]
        rows = [_with_forecast(row, forecast.get(row.party, ZERO)) for row in sorted(rows, key=lambda row: row.party)]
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
    columns = {"network_cost_eur": "Network cost, EUR", "transit_mwh": "Hosted, MWh", "canf_mwh": "Caused, MWh"}
    columns = {name: text for name, text in columns.items() if any(row.figures[name] for row in rows)}
    columns |= {"net_eur": "Net, EUR"} | ({} if run.kind == RunKind.FORECAST else {"due_eur": "Due, EUR"})
    states = []
    for state in sorted({row.member_state for row in rows}):
        own = [row for row in rows if row.member_state == state]
        sums = {name: total(row.figures[name] for row in own) for name in columns}
        states.append({"state": state, "parties": ", ".join(row.party for row in own), **sums})
    return section("By Member State", amounts_table(states, {"state": "State", "parties": "Parties"} | columns))


def _changes(old: Run, new: Run) -> Section:
    found = causes(old, new)
    changed = [row for row in party_changes(old, new) if row["net_eur"]]
    return section(
        f"What changed since {old.run}",
        table(["Input", "Party", "Before", "Now"], [cause.cells() for cause in found[:CAUSES_SHOWN]], "wlrr"),
        paragraph(f"And {len(found) - CAUSES_SHOWN} more: see itc diff {old.run} {new.run}.")
        if found[CAUSES_SHOWN:]
        else None,
        amounts_table(
            changed, {"party": "Party", "net_before_eur": "Net before", "net_after_eur": "Net now", "net_eur": "Change"}
        )
        or paragraph("No party's net amount changed."),
        shows_changes=True,
    )


def _data(dossier: Dossier) -> Section:
    run = dossier.run
    counts, listed = Counter(notice.check for notice in run.warnings), []
    for check, count in counts.items():
        notices = [notice for notice in run.warnings if notice.check == check]
        # Those that name parties stand in full on their pages.
        brief = count > WARNINGS_SHOWN and all(notice.parties and not notice.finding for notice in notices)
        listed += [dossier.said(notice) for notice in notices[: 1 if brief else count]]
        if brief:
            listed[-1] += f". The same holds in {count - 1} more cases, shown on the parties' pages."
    return section(
        "Data and warnings",
        paragraph(
            f"{run.estimated_share:.2%} of the expected flow hours are estimated. " * bool(run.validation)
            + f"Warnings: {len(run.warnings)}."
        ),
        picture(
            charts.coverage(run) if dossier.with_pictures else None,
            "Coverage by border and day. Blue is complete. The darker the orange, the more is estimated.",
        ),
        bullets(listed),
    )


def rules_section(dossier: Dossier) -> Section:
    terms, book = dossier.run.terms, dossier.workings.book
    parameters = [
        [p.label, p.clause, trimmed(value, 9), p.unit]
        for name, p in book.parameters.items()
        if (value := terms.parameters.get(name)) is not None
    ]
    chosen = {n: terms.options.get(n, terms.parameters.get(n, option.default)) for n, option in book.options.items()}
    options = [[name, option.label, str(chosen[name] or "not set")] for name, option in book.options.items()]
    return section(
        "Rules and assumptions",
        table(["Number", "Clause", "Value", "Unit"], parameters, "wlrl"),
        table(["Option", "Meaning", "In force"], options, "lwl"),
        paragraph("The texts leave the following open. These are assumptions, not law:"),
        bullets([*book.assumptions, *COMMON_ASSUMPTIONS]),
    )


def _approvals(dossier: Dossier) -> Section:
    standing = dossier.standing
    grouped: dict[tuple[Role, str, str, str], list[str]] = {}
    for approval in standing.given:
        grouped.setdefault((approval.role, approval.on, approval.by, approval.note), []).append(approval.who)
    rows = [
        [title(role), on, "\n".join(filter(None, (standing.named(role, whom), by, note)))]
        for (role, on, by, note), whom in grouped.items()
    ]
    return section(
        "Approvals",
        paragraph(f"Status: {standing.status}. Approvals hold for {dossier.run.run} only, not for another version."),
        table(["Agreed", "On", "Who"], rows, "llw"),
        table(["Objected", "On", "Reason"], ([o.who, o.on, o.reason] for o in standing.objections), "llw"),
        table(["No longer holds", "Given on", "Reason"], ([o.who, o.on, o.reason] for o in standing.taken_back), "llw"),
        *((paragraph("Still missing:"), bullets(standing.missing_texts)) if standing.missing else ()),
        Signature(["Name and office", "Date", "Signature"]),
    )
