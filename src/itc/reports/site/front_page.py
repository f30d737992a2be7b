"""The front page: where the year stands, what needs a person, and who pays whom."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from decimal import Decimal

from itc.core.areas import area
from itc.core.choices import RunKind
from itc.core.money import ZERO, total
from itc.core.pages.content import Block, Cell, Choice, bullets, paragraph, section, table
from itc.core.pages.wording import fixed, long_date, long_period
from itc.inputs.config.accounts import FUND
from itc.lake.records import RunRecord
from itc.ledger.payments.rows import PaymentState
from itc.ledger.runs import Run
from itc.reports.site.layout import columns, folded, links, page
from itc.reports.site.survey import Survey, party_path, run_path
from itc.reports.site.tiles import tile_map
from itc.settlement.timetable.attention import Matter, MatterKind
from itc.settlement.timetable.calendar import StepState

MATTERS_SHOWN = 4
YEARS_SHOWN = 3


def front_page(survey: Survey) -> bytes:
    """Set the site's front page."""
    sections = [
        section("Where the year stands", bullets(_standing(survey)) or paragraph("There are no runs yet.")),
        section("What needs a person now", *_matters(survey), anchor="Attention"),
        section("Who pays whom", _periods(survey), anchor="Amounts"),
    ]
    return page(survey, "index.html", "Overview", sections, f"As of {long_date(survey.today)}.")


def _standing(survey: Survey) -> list[str]:
    """Say how far the last years are settled, what is still to be paid, and what comes next."""
    texts = [_year_standing(survey, year) for year in reversed(survey.years[-YEARS_SHOWN:])]
    texts += _open_amounts(survey)
    coming = []
    for steps in survey.calendars.values():
        coming += [step for step in steps if step.state in (StepState.DUE, StepState.UPCOMING)]
    if coming:
        step = min(coming, key=lambda step: step.due)
        texts.append(f"The next step is the {step.step}, on {long_date(step.due)}.")
    return texts


def _year_standing(survey: Survey, year: int) -> str:
    """Say whether a year is cleared, partly settled, or only forecast."""
    if final := survey.of_year(year, RunKind.FINAL):
        return f"{year} is cleared by {final[0].run}. Status: {survey.dossier(final[0]).status}."
    if months := survey.of_year(year, RunKind.PROVISIONAL):
        return f"{year} has {len(months)} of its 12 months settled, up to {long_period(months[-1].period)}."
    return f"{year} has a forecast, and no month is settled yet."


def _open_amounts(survey: Survey) -> Iterator[str]:
    """Say what the fund, or the site's party, still owes and is owed, and what was paid too much."""
    unpaid = [row for row in survey.payments.items if row["open_eur"] > 0]
    payer = survey.party or FUND
    owes = [row for row in unpaid if row["payer"] == payer]
    is_owed = [row for row in unpaid if row["payer"] != payer]
    if survey.party:
        debts = {f"{payer} still owes": owes, f"{payer} is still owed": is_owed}
    else:
        debts = {"Parties still owe": is_owed, "The fund still owes": owes}
    for who, rows in debts.items():
        if not rows:
            continue
        open_eur = total(row["open_eur"] for row in rows)
        overdue_eur = total(row["open_eur"] for row in rows if row["state"] == PaymentState.OVERDUE)
        overdue = f"EUR {fixed(overdue_eur)}" if overdue_eur else "None"
        yield f"{who} EUR {fixed(open_eur)}. {overdue} of that is overdue."
    overpaid_eur = total(-row["open_eur"] for row in survey.payments.items if row["open_eur"] < 0)
    if overpaid_eur:
        yield f"EUR {fixed(overpaid_eur)} was paid too much, and is to be refunded."


def _matters(survey: Survey) -> list[Block | None]:
    """Set what needs a person: a few matters in view, and the rest and the inbox folded away."""
    ordered = sorted(survey.matters, key=lambda matter: list(MatterKind).index(matter.kind))
    in_view = _in_view(ordered)
    top = []
    rest = []
    for matter in ordered:
        row = [matter.kind.value.capitalize(), f"{matter.text} {matter.detail}".strip()]
        if matter in in_view:
            top.append(row)
        else:
            rest.append(row)
    blocks: list[Block | None] = [table(["State", "What"], top, "lw") or paragraph("Nothing.")]
    if rest:
        blocks.append(folded(f"{len(rest)} more", table(["State", "What"], rest, "lw")))
    inbox = survey.inbox
    if inbox.refused or inbox.notes:
        refused = paragraph(f"Refused, and still in inbox/: {', '.join(inbox.refused)}") if inbox.refused else None
        blocks.append(folded("The inbox", refused, bullets([*inbox.faults, *inbox.notes])))
    return blocks


def _in_view(ordered: list[Matter]) -> set[Matter]:
    """Pick the first matter of each kind, so that many of one kind cannot hide another, and more if there is room."""
    first_by_kind: dict[MatterKind, Matter] = {}
    for matter in ordered:
        first_by_kind.setdefault(matter.kind, matter)
    firsts = list(first_by_kind.values())
    others = [matter for matter in ordered if matter not in firsts]
    room = max(MATTERS_SHOWN - len(firsts), 0)
    return {*firsts, *others[:room]}


def _periods(survey: Survey) -> Block | None:
    """Let the reader choose a period to see who pays whom. The last year that was billed is chosen at first."""
    panels: dict[str, list[Block]] = {}
    chosen = ""
    for year in reversed(survey.years):
        periods = _periods_of(survey, year)
        for label, entries in periods.items():
            panels[label] = _panel(survey, entries)
        if year == survey.year:
            chosen = next(iter(periods))
    if not panels:
        return None
    return Choice(panels, chosen)


def _periods_of(survey: Survey, year: int) -> dict[str, list[RunRecord]]:
    """Give the runs of the whole year, of each month and of the forecast, by their label, where there are any."""
    whole_year = f"{year}, cleared" if survey.of_year(year, RunKind.FINAL) else f"{year} so far"
    periods = {whole_year: survey.billed(year)}
    for entry in reversed(survey.of_year(year, RunKind.PROVISIONAL)):
        periods[long_period(entry.period)] = [entry]
    periods[f"{year}, forecast"] = survey.of_year(year, RunKind.FORECAST)
    return {label: entries for label, entries in periods.items() if entries}


def _panel(survey: Survey, entries: Sequence[RunRecord]) -> list[Block]:
    """Set who pays whom in these runs, with links to their pages."""
    shown = (*who_pays(survey, entries), links({entry.run: run_path(entry.run) for entry in entries}, "From:"))
    return [block for block in shown if block]


def who_pays(survey: Survey, entries: Sequence[RunRecord]) -> list[Block | None]:
    """Set the net amounts of these runs together, as a sentence, a map and a table."""
    runs = [survey.run(entry) for entry in entries]
    net_eur: dict[str, Decimal] = defaultdict(lambda: ZERO)
    names = {}
    homes = {}
    for run in runs:
        for member in run.terms.members:
            if member.areas:
                homes[member.party] = area(member.areas[0]).country
        for account in run.accounts:
            if survey.shows(account.party):
                net_eur[account.party] += account.net_eur
                names[account.party] = account.name
    net_mwh = _net_exports_mwh(survey, runs)
    codes = set(net_eur).union(*net_mwh)
    countries = {code: homes.get(code, code) for code in codes}
    year = entries[0].year
    targets = {party: party_path(year, party) for party in survey.names(year)}

    rows: list[list[Cell]] = []
    for party in sorted(net_eur, key=lambda party: -net_eur[party]):
        label: Cell = {party: targets[party]} if party in targets else party
        rows.append([label, names[party], fixed(net_eur[party])])
    return [
        paragraph(_sentence(net_eur, entries[0].kind == RunKind.FORECAST, survey.party), strong=True),
        columns(tile_map(countries, net_eur, net_mwh, targets), table(["Party", "Name", "Net, EUR"], rows, "nwr")),
    ]


def _net_exports_mwh(survey: Survey, runs: list[Run]) -> dict[tuple[str, str], Decimal]:
    """Add up the net export from a party to its neighbour, once for each border that the site shows."""
    net_mwh: dict[tuple[str, str], Decimal] = defaultdict(lambda: ZERO)
    for run in runs:
        for exchange in run.exchanges:
            if not survey.shows(exchange.party):
                continue
            if survey.party or not exchange.neighbour_is_party or exchange.party < exchange.neighbour:
                net_mwh[exchange.party, exchange.neighbour] += exchange.export_mwh - exchange.import_mwh
    return net_mwh


def _sentence(net_eur: dict[str, Decimal], is_forecast: bool, party: str | None) -> str:
    """Say what the site's party pays or receives, or else what all parties do."""
    when = "By the forecast, " if is_forecast else "For the whole period, "
    if party:
        verb = "receives" if net_eur[party] > 0 else "pays"
        return f"{when}{party} {verb} EUR {fixed(abs(net_eur[party]))}."
    paid_eur = [abs(eur) for eur in net_eur.values() if eur < 0]
    received_eur = [eur for eur in net_eur.values() if eur > 0]
    text = f"{when}{_one_side(paid_eur, 'pay')} and {_one_side(received_eur, 'receive')}."
    if total(paid_eur) != total(received_eur):
        text += " The difference is the fund's balance, which carries over."
    return text


def _one_side(amounts_eur: list[Decimal], verb: str) -> str:
    """Say how many parties pay or receive, and how much in all."""
    who = f"party {verb}s" if len(amounts_eur) == 1 else f"parties {verb}"
    return f"{len(amounts_eur)} {who} EUR {fixed(total(amounts_eur))}"
