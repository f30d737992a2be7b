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
from itc.reports.site.layout import columns, folded, links, page
from itc.reports.site.survey import Survey, party_path, run_path
from itc.reports.site.tiles import tile_map
from itc.settlement.timetable.attention import MatterKind
from itc.settlement.timetable.calendar import StepState

MATTERS_SHOWN = 4


def front_page(survey: Survey) -> bytes:
    sections = [
        section("Where the year stands", bullets(_standing(survey)) or paragraph("There are no runs yet.")),
        section("What needs a person now", *_matters(survey), anchor="Attention"),
        section("Who pays whom", _periods(survey), anchor="Amounts"),
    ]
    return page(survey, "index.html", "Overview", sections, f"As of {long_date(survey.today)}.")


def _standing(survey: Survey) -> Iterator[str]:
    for year in reversed(survey.years[-3:]):
        months = survey.of_year(year, RunKind.PROVISIONAL)
        if final := survey.of_year(year, RunKind.FINAL):
            yield f"{year} is cleared by {final[0].run}. Status: {survey.dossier(final[0]).status}."
        elif months:
            yield f"{year} has {len(months)} of its 12 months settled, up to {long_period(months[-1].period)}."
        else:
            yield f"{year} has a forecast, and no month is settled yet."
    payer = survey.party or FUND
    debtors = (
        {f"{payer} still owes": True, f"{payer} is still owed": False}
        if survey.party
        else {"Parties still owe": False, "The fund still owes": True}
    )
    for who, pays in debtors.items():
        if unpaid := [row for row in survey.payments.items if row["open_eur"] > 0 and (row["payer"] == payer) == pays]:
            overdue_eur = total(row["open_eur"] for row in unpaid if row["state"] == PaymentState.OVERDUE)
            overdue = f"EUR {fixed(overdue_eur)}" if overdue_eur else "None"
            yield f"{who} EUR {fixed(total(row['open_eur'] for row in unpaid))}. {overdue} of that is overdue."
    if over_eur := total(-row["open_eur"] for row in survey.payments.items if row["open_eur"] < 0):
        yield f"EUR {fixed(over_eur)} was paid too much, and is to be refunded."
    if coming := [
        step
        for steps in survey.calendars.values()
        for step in steps
        if step.state in (StepState.DUE, StepState.UPCOMING)
    ]:
        step = min(coming, key=lambda step: step.due)
        yield f"The next step is the {step.step}, on {long_date(step.due)}."


def _matters(survey: Survey) -> list[Block | None]:
    """The first of each kind stands in view, so that many of one kind cannot hide another."""
    ordered = sorted(survey.matters, key=lambda matter: list(MatterKind).index(matter.kind))
    firsts = {matter.kind: matter for matter in reversed(ordered)}.values()
    shown = {*firsts, *[matter for matter in ordered if matter not in firsts][: max(MATTERS_SHOWN - len(firsts), 0)]}
    top, rest = (
        [[m.kind.value.capitalize(), f"{m.text} {m.detail}".strip()] for m in ordered if (m in shown) == is_shown]
        for is_shown in (True, False)
    )
    inbox = survey.inbox
    refused = paragraph(f"Refused, and still in inbox/: {', '.join(inbox.refused)}") if inbox.refused else None
    return [
        table(["State", "What"], top, "lw") or paragraph("Nothing."),
        folded(f"{len(rest)} more", table(["State", "What"], rest, "lw")) if rest else None,
        folded("The inbox", refused, bullets([*inbox.faults, *inbox.notes])) if refused or inbox.notes else None,
    ]


def _periods(survey: Survey) -> Block | None:
    panels, chosen = dict[str, list[Block]](), ""
    for year in reversed(survey.years):
        months, final = survey.of_year(year, RunKind.PROVISIONAL), survey.of_year(year, RunKind.FINAL)
        own = {f"{year}, cleared" if final else f"{year} so far": survey.billed(year)}
        own |= {long_period(entry.period): [entry] for entry in reversed(months)}
        own |= {f"{year}, forecast": survey.of_year(year, RunKind.FORECAST)}
        panels |= (found := {label: _panel(survey, entries) for label, entries in own.items() if entries})
        chosen = next(iter(found)) if year == survey.year else chosen
    return Choice(panels, chosen) if panels else None


def _panel(survey: Survey, entries: Sequence[RunRecord]) -> list[Block]:
    shown = (*who_pays(survey, entries), links({entry.run: run_path(entry.run) for entry in entries}, "From:"))
    return [block for block in shown if block]


def who_pays(survey: Survey, entries: Sequence[RunRecord]) -> list[Block | None]:
    """The net amounts of these runs together, as a sentence, a map and a table."""
    net_eur: dict[str, Decimal] = defaultdict(lambda: ZERO)
    net_mwh: dict[tuple[str, str], Decimal] = defaultdict(lambda: ZERO)
    homes, names = dict[str, str](), dict[str, str]()
    for run in map(survey.run, entries):
        homes |= {member.party: area(member.areas[0]).country for member in run.terms.members if member.areas}
        for account in (account for account in run.accounts if survey.shows(account.party)):
            net_eur[account.party] += account.net_eur
            names[account.party] = account.name
        for e in (e for e in run.exchanges if survey.shows(e.party)):
            if survey.party or not e.neighbour_is_party or e.party < e.neighbour:
                net_mwh[e.party, e.neighbour] += e.export_mwh - e.import_mwh
    year = entries[0].year
    targets = {party: party_path(year, party) for party in survey.names(year)}
    countries = {code: homes.get(code, code) for code in {*net_eur, *(code for ends in net_mwh for code in ends)}}
    rows: list[list[Cell]] = [
        [{party: targets[party]} if party in targets else party, names[party], fixed(eur)]
        for party, eur in sorted(net_eur.items(), key=lambda pair: -pair[1])
    ]
    return [
        paragraph(_sentence(net_eur, entries[0].kind == RunKind.FORECAST, survey.party), strong=True),
        columns(tile_map(countries, net_eur, net_mwh, targets), table(["Party", "Name", "Net, EUR"], rows, "nwr")),
    ]


def _sentence(net_eur: dict[str, Decimal], is_forecast: bool, party: str | None) -> str:
    when = "By the forecast, " if is_forecast else "For the whole period, "
    if party:
        return f"{when}{party} {'receives' if net_eur[party] > 0 else 'pays'} EUR {fixed(abs(net_eur[party]))}."
    paid, received = ([abs(eur) for eur in net_eur.values() if eur * sign > 0] for sign in (-1, 1))
    sides = [
        f"{len(own)} {f'party {verb}s' if len(own) == 1 else f'parties {verb}'} EUR {fixed(total(own))}"
        for own, verb in ((paid, "pay"), (received, "receive"))
    ]
    rest = " The difference is the fund's balance, which carries over." * (total(paid) != total(received))
    return f"{when}{' and '.join(sides)}.{rest}"
