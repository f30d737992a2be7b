"""A party's page for one year."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal

from itc.audit.explain import step_tree
from itc.core.choices import RunKind
from itc.core.money import ZERO, share_out, total
from itc.core.pages.content import Block, Cell, bullets, paragraph, section, table
from itc.core.pages.wording import fixed, long_period
from itc.core.periods import Period
from itc.lake.records import RunRecord
from itc.ledger.runs import AmountName, PartyRow
from itc.reports.party_page import own_warnings
from itc.reports.site.hours import RunHours
from itc.reports.site.layout import chart, columns, file_list, folded, links, page
from itc.reports.site.survey import Survey, border_path, party_path, run_path

_BASES = {RunKind.FINAL: "as cleared", RunKind.PROVISIONAL: "so far", RunKind.FORECAST: "by the forecast"}
_PARTS: dict[AmountName, tuple[str, int]] = {
    "infrastructure_eur": ("For its network", 1),
    "losses_eur": ("For its losses", 1),
    "perimeter_eur": ("Perimeter fee", -1),
    "contribution_eur": ("Contribution", -1),
}


@dataclass(frozen=True)
class _Month:
    """One month of a party's year."""

    period: Period
    entry: RunRecord | None  # the run that settled it
    billed_eur: Decimal | None
    forecast_eur: Decimal | None


def party_page(survey: Survey, year: int, party: str, hours: Sequence[RunHours]) -> bytes:
    """Set a party's page for a year, from the runs that billed it, or else from the forecast."""
    of_year = survey.billed(year) or survey.of_year(year, RunKind.FORECAST)
    entries = [entry for entry in of_year if party in survey.run(entry).names]
    years = {str(other): party_path(other, party) for other in survey.years if party in survey.names(other)}
    year_links = links(years, "Year:", str(year)) if len(years) > 1 else None

    name = survey.names(year)[party]
    net_eur = total(_row(survey, entry, party)["net_eur"] for entry in entries)
    basis = _BASES[entries[0].kind if entries else RunKind.FINAL]
    verb = "receives" if net_eur > 0 else "pays"
    verdict = f"For {year}, {basis}, {name} {verb} EUR {fixed(abs(net_eur))}."

    hours_by_run = {own.entry.run: own for own in hours}
    trees = []
    for entry in reversed(entries):
        trees.append(_tree(survey, entry, party, hours_by_run.get(entry.run), is_open=entry is entries[-1]))
    sections = [
        section("", year_links, paragraph(verdict, strong=True)),
        section("Month by month", *_months(survey, year, party)),
        section("What the amount is made of", _parts(survey, entries, party), anchor="Parts"),
        section("Payments", *_payments(survey, year, party), anchor="Payments"),
        section("Step by step, down to the files", *trees, anchor="Steps"),
    ]
    return page(survey, party_path(year, party), f"{party}: {name}", sections, "A positive amount is received.")


def _row(survey: Survey, entry: RunRecord, party: str) -> PartyRow:
    """Find a party's amounts in a run."""
    return next(row for row in survey.rows(entry) if row["party"] == party)


def _net_eur(survey: Survey, entry: RunRecord | None, party: str) -> Decimal | None:
    """Give a party's net amount in a run, or None if there is no such run or the party is not in it."""
    if entry is None or party not in survey.run(entry).names:
        return None
    return _row(survey, entry, party)["net_eur"]


def _months(survey: Survey, year: int, party: str) -> list[Block | None]:
    """Set what each month billed against the forecast, as a chart and a table. The clearing adds the rest."""
    forecast = survey.ledger.latest(RunKind.FORECAST, year)
    yearly_forecast_eur = _net_eur(survey, forecast, party)
    has_forecast = yearly_forecast_eur is not None
    months = _months_of(survey, year, party, _forecast_by_month(survey, forecast, yearly_forecast_eur))

    rows: list[list[Cell]] = []
    for month in months:
        if month.entry and month.billed_eur is not None:
            link = {long_period(month.entry.period): run_path(month.entry.run)}
            planned = "" if month.forecast_eur is None else fixed(month.forecast_eur)
            rows.append([link, planned, fixed(month.billed_eur)])
    drawn = _month_chart(months, has_forecast) if rows else None
    billed_eur = total(month.billed_eur or ZERO for month in months)
    forecast_eur = total(month.forecast_eur or ZERO for month in months if month.billed_eur is not None)

    final = survey.ledger.latest(RunKind.FINAL, year)
    cleared_eur = _net_eur(survey, final, party)
    if final and cleared_eur is not None:
        rows.append([{"The clearing adds": run_path(final.run)}, "", fixed(cleared_eur - billed_eur)])
        billed_eur = cleared_eur
        forecast_eur = yearly_forecast_eur or ZERO
    if not rows:
        return []
    rows.append(["Total", fixed(forecast_eur), fixed(billed_eur)])
    if has_forecast:
        listing = table(["Month", "Forecast, EUR", "Billed, EUR"], rows, "wrr", strong_last=True)
    else:
        without_forecast = [[label, billed] for label, _, billed in rows]
        listing = table(["Month", "Billed, EUR"], without_forecast, "wr", strong_last=True)
    return [columns(drawn, listing)]


def _forecast_by_month(survey: Survey, forecast: RunRecord | None, yearly_eur: Decimal | None) -> dict[str, Decimal]:
    """Spread a party's forecast over the months by their hours. Without a forecast, no month has an amount."""
    if forecast is None or yearly_eur is None:
        return {}
    zone = survey.run(forecast).terms.timezone
    hours = {str(month): Decimal(len(month.hours(zone))) for month in Period.of(forecast.year).months}
    sign = 1 if yearly_eur > 0 else -1
    return {month: eur * sign for month, eur in share_out(abs(yearly_eur), hours).items()}


def _months_of(survey: Survey, year: int, party: str, forecast_eur: dict[str, Decimal]) -> list[_Month]:
    """Gather what was billed and what was forecast for a party in each of a year's twelve months."""
    months = []
    for period in Period.of(year).months:
        entry = survey.ledger.latest(RunKind.PROVISIONAL, period)
        months.append(_Month(period, entry, _net_eur(survey, entry, party), forecast_eur.get(str(period))))
    return months


def _month_chart(months: list[_Month], has_forecast: bool) -> Block:
    caption = "Net amount by month."
    if has_forecast:
        caption += " The year's forecast is spread by the hours of each month."
    return chart(
        "money",
        caption,
        months=[long_period(str(month.period))[:3] for month in months],
        billed=[_plotted(month.billed_eur) for month in months],
        forecast=[_plotted(month.forecast_eur) for month in months],
    )


def _plotted(eur: Decimal | None) -> float | None:
    """Turn an amount into a number for a chart, where None leaves a gap."""
    return None if eur is None else float(eur)


def _parts(survey: Survey, entries: Sequence[RunRecord], party: str) -> Block | None:
    """Split a party's net amount over these runs into its claims, its charges and what was carried."""
    rows = [_row(survey, entry, party) for entry in entries]
    parts = {}
    for name, (label, sign) in _PARTS.items():
        parts[label] = sign * total(row[name] for row in rows)
    net_eur = total(row["net_eur"] for row in rows)
    parts["Carried in, less carried out"] = net_eur - total(parts.values())
    listed = [[label, fixed(eur)] for label, eur in parts.items() if eur]
    return table(["Part", "EUR"], [*listed, ["Net", fixed(net_eur)]], "wr", strong_last=True)


def _payments(survey: Survey, year: int, party: str) -> list[Block | None]:
    """Set a party's notices for a year, newest first, with what is paid of each, and its disputes."""
    rows = []
    for notice in reversed(survey.payments.items):
        if party not in (notice["payer"], notice["payee"]) or f"-{year}" not in notice["run"]:
            continue
        row = [
            str(notice["pay_by"]),
            f"{notice['payer']} to {notice['payee']}",
            notice["reference"],
            notice["state"].value,
            fixed(notice["amount_eur"]),
            fixed(notice["paid_eur"]),
            fixed(notice["open_eur"]),
        ]
        rows.append(row)
    disputes = []
    for dispute in survey.disputes:
        if dispute["party"] == party and f"-{year}" in dispute["run"]:
            outcome = dispute["outcome"] or "open"
            disputes.append(
                f"Dispute {dispute['id']} about {dispute['run']}: EUR {fixed(dispute['amount_eur'])}, {outcome}. "
                f"{dispute['reason']}"
            )
    titles = ["Pay by", "From and to", "Reference", "State", "EUR", "Paid", "Open"]
    return [table(titles, rows, "nnnnrrr") or paragraph("There is no payment notice for this year."), bullets(disputes)]


def _tree(survey: Survey, entry: RunRecord, party: str, hours: RunHours | None, is_open: bool) -> Block:
    """Set the steps of a party's amount in one run as a tree that unfolds.

    The borders and files hang below the step that gives the transit, or at the end if there is no such step.
    """
    run = survey.run(entry)
    steps = []
    for account in run.accounts:
        if account.party == party:
            steps += step_tree(run, account)
    sources = list(_sources(survey, entry, party, hours))
    transit_step = next((step for step in steps if step["name"] == "transit_mwh"), None)

    top: list[Block] = []
    branches = [top]  # for each depth down to the last step, the list that takes the next step of that depth
    for step in steps:
        is_numbered = step["clause"][:1].isdigit()
        clause = f"Clause {step['clause']}" if is_numbered else step["clause"].capitalize()
        words = "\n".join(filter(None, (clause, step["formula"], step["numbers"])))
        below: list[Block] = [paragraph(words)] if words else []
        if step is transit_step:
            below += sources
        value = f"{step['result']} {step['unit']}".strip()
        node = folded(step["label"], *below, value=value, is_open=step["name"] in ("due_eur", "net_eur"))
        del branches[step["depth"] + 1 :]
        branches[-1].append(node)
        branches.append(node.blocks)
    if transit_step is None:
        top += sources
    if warnings := own_warnings(survey.dossier(entry), party):
        top.append(folded("Warnings", bullets(warnings), value=str(len(warnings))))
    net_eur = _row(survey, entry, party)["net_eur"]
    return folded(entry.run, *top, value=f"{fixed(net_eur)} EUR", is_open=is_open)


def _sources(survey: Survey, entry: RunRecord, party: str, hours: RunHours | None) -> Iterator[Block]:
    """Give a block for each of a party's neighbours, with its hours and files, and one for the files of its load."""
    borders = hours.borders if hours else {}
    for exchange in survey.run(entry).exchanges:
        if exchange.party != party:
            continue
        border_pages = {}
        files: dict[str, str] = {}
        for name, border in borders.items():
            if party in border.parties and exchange.neighbour in border.holders:
                border_pages[name] = border_path(entry.year, name)
                files |= border.files
        yield folded(
            f"Border with {exchange.neighbour}",
            links(border_pages, "Hour by hour:"),
            file_list(files),
            value=f"{fixed(exchange.export_mwh, 0)} MWh out, {fixed(exchange.import_mwh, 0)} in",
        )
    if hours and hours.load_files.get(party):
        yield folded("Files with its load", file_list(hours.load_files[party]))
