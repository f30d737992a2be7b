"""A party's page for one year."""

from collections.abc import Iterator, Sequence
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
from itc.reports.site.layout import chart, columns, folded, links, page
from itc.reports.site.survey import Survey, border_path, party_path, run_path

_BASES = {RunKind.FINAL: "as cleared", RunKind.PROVISIONAL: "so far", RunKind.FORECAST: "by the forecast"}
_PARTS: dict[AmountName, tuple[str, int]] = {
    "infrastructure_eur": ("For its network", 1),
    "losses_eur": ("For its losses", 1),
    "perimeter_eur": ("Perimeter fee", -1),
    "contribution_eur": ("Contribution", -1),
}


def party_page(survey: Survey, year: int, party: str, hours: Sequence[RunHours]) -> bytes:
    entries = [e for e in survey.billed(year) or survey.of_year(year, RunKind.FORECAST) if party in survey.run(e).names]
    years = {str(other): party_path(other, party) for other in survey.years if party in survey.names(other)}
    name, by_run = survey.names(year)[party], {own.entry.run: own for own in hours}
    net_eur = total(_row(survey, entry, party)["net_eur"] for entry in entries)
    basis = _BASES[entries[0].kind if entries else RunKind.FINAL]
    verdict = f"For {year}, {basis}, {name} {'receives' if net_eur > 0 else 'pays'} EUR {fixed(abs(net_eur))}."
    trees = (_tree(survey, e, party, by_run.get(e.run), e is entries[-1]) for e in reversed(entries))
    sections = [
        section("", links(years, "Year:", str(year)) if len(years) > 1 else None, paragraph(verdict, strong=True)),
        section("Month by month", *_months(survey, year, party)),
        section("What the amount is made of", _parts(survey, entries, party), anchor="Parts"),
        section("Payments", *_payments(survey, year, party), anchor="Payments"),
        section("Step by step, down to the files", *trees, anchor="Steps"),
    ]
    return page(survey, party_path(year, party), f"{party}: {name}", sections, "A positive amount is received.")


def _row(survey: Survey, entry: RunRecord, party: str) -> PartyRow:
    return next(row for row in survey.rows(entry) if row["party"] == party)


def _net_eur(survey: Survey, entry: RunRecord | None, party: str) -> Decimal | None:
    """None if there is no such run, or the party is not in it."""
    if entry is None or party not in survey.run(entry).names:
        return None
    return _row(survey, entry, party)["net_eur"]


def _months(survey: Survey, year: int, party: str) -> list[Block | None]:
    months, ledger = Period.of(year).months, survey.ledger
    entries = [ledger.latest(RunKind.PROVISIONAL, month) for month in months]
    billed = [_net_eur(survey, entry, party) for entry in entries]
    forecast = ledger.latest(RunKind.FORECAST, year)
    yearly = _net_eur(survey, forecast, party)
    planned: list[Decimal | None] = [None] * 12
    if forecast and yearly is not None:
        zone = survey.run(forecast).terms.timezone
        shares = share_out(abs(yearly), {str(month): Decimal(len(month.hours(zone))) for month in months})
        planned = [shares[str(month)] * (1 if yearly > 0 else -1) for month in months]
    rows: list[list[Cell]] = [
        [{long_period(entry.period): run_path(entry.run)}, "" if plan is None else fixed(plan), fixed(eur)]
        for entry, eur, plan in zip(entries, billed, planned, strict=True)
        if entry and eur is not None
    ]
    sum_eur = total(eur or ZERO for eur in billed)
    plan_eur = total(plan or ZERO for plan, eur in zip(planned, billed, strict=True) if eur is not None)
    has_months, final = bool(rows), ledger.latest(RunKind.FINAL, year)
    if final and party in survey.run(final).names:
        row = _row(survey, final, party)
        rows.append([{"The clearing adds": run_path(final.run)}, "", fixed(row["net_eur"] - sum_eur)])
        sum_eur, plan_eur = row["net_eur"], yearly or ZERO
    if not rows:
        return []
    rows.append(["Total", "" if yearly is None else fixed(plan_eur), fixed(sum_eur)])
    numbers = {
        k: [eur if eur is None else float(eur) for eur in v] for k, v in (("billed", billed), ("forecast", planned))
    }
    caption = "Net amount by month." + " The year's forecast is spread by the hours of each month." * (
        yearly is not None
    )
    drawn = chart("money", caption, months=[long_period(str(month))[:3] for month in months], **numbers)
    kept = slice(None, None, 2 if yearly is None else 1)
    listing = table(["Month", "Forecast, EUR", "Billed, EUR"][kept], (row[kept] for row in rows), "wrr"[kept], True)
    return [columns(drawn if has_months else None, listing)]


def _parts(survey: Survey, entries: Sequence[RunRecord], party: str) -> Block | None:
    rows = [_row(survey, entry, party) for entry in entries]
    parts = {label: sign * total(row[name] for row in rows) for name, (label, sign) in _PARTS.items()}
    net_eur = total(row["net_eur"] for row in rows)
    parts["Carried in, less carried out"] = net_eur - total(parts.values())
    listed = [[label, fixed(eur)] for label, eur in parts.items() if eur]
    return table(["Part", "EUR"], [*listed, ["Net", fixed(net_eur)]], "wr", strong_last=True)


def _payments(survey: Survey, year: int, party: str) -> list[Block | None]:
    own = [row for row in survey.payments.items if party in (row["payer"], row["payee"]) and f"-{year}" in row["run"]]
    rows = [
        [
            str(row["pay_by"]),
            f"{row['payer']} to {row['payee']}",
            row["reference"],
            row["state"].value,
            fixed(row["amount_eur"]),
            fixed(row["paid_eur"]),
            fixed(row["open_eur"]),
        ]
        for row in reversed(own)
    ]
    disputes = (
        f"Dispute {row['id']} about {row['run']}: EUR {fixed(row['amount_eur'])}, {row['outcome'] or 'open'}. "
        f"{row['reason']}"
        for row in survey.disputes
        if row["party"] == party and f"-{year}" in row["run"]
    )
    titles = ["Pay by", "From and to", "Reference", "State", "EUR", "Paid", "Open"]
    return [table(titles, rows, "nnnnrrr") or paragraph("There is no payment notice for this year."), bullets(disputes)]


def _tree(survey: Survey, entry: RunRecord, party: str, hours: RunHours | None, is_open: bool) -> Block:
    run = survey.run(entry)
    steps = [step for account in run.accounts if account.party == party for step in step_tree(run, account)]
    sources = list(_sources(survey, entry, party, hours))
    host = next((step for step in steps if step["name"] == "transit_mwh"), None)
    top: list[Block] = []
    branches = [top]
    for step in steps:
        clause = f"Clause {step['clause']}" if step["clause"][:1].isdigit() else step["clause"].capitalize()
        words = "\n".join(filter(None, (clause, step["formula"], step["numbers"])))
        below = [paragraph(words) if words else None, *(sources if step is host else ())]
        node = folded(
            step["label"],
            *below,
            value=f"{step['result']} {step['unit']}".strip(),
            is_open=step["name"] in ("due_eur", "net_eur"),
        )
        del branches[step["depth"] + 1 :]
        branches[-1].append(node)
        branches.append(node.blocks)
    warnings = own_warnings(survey.dossier(entry), party)
    return folded(
        entry.run,
        *top,
        *(() if host else sources),
        folded("Warnings", bullets(warnings), value=str(len(warnings))) if warnings else None,
        value=f"{fixed(_row(survey, entry, party)['net_eur'])} EUR",
        is_open=is_open,
    )


def _sources(survey: Survey, entry: RunRecord, party: str, hours: RunHours | None) -> Iterator[Block]:
    def listed(files: dict[str, str]) -> Block | None:
        return bullets(f"{name} (SHA-256 {sha256[:12]})" for name, sha256 in files.items())

    borders = {name: border for name, border in (hours.borders if hours else {}).items() if party in border.parties}
    for exchange in (exchange for exchange in survey.run(entry).exchanges if exchange.party == party):
        own = {name: border for name, border in borders.items() if exchange.neighbour in border.holders}
        yield folded(
            f"Border with {exchange.neighbour}",
            links({name: border_path(entry.year, name) for name in own}, "Hour by hour:"),
            listed({name: sha256 for border in own.values() for name, sha256 in border.files.items()}),
            value=f"{fixed(exchange.export_mwh, 0)} MWh out, {fixed(exchange.import_mwh, 0)} in",
        )
    if hours and hours.load_files.get(party):
        yield folded("Files with its load", listed(hours.load_files[party]))
