"""The pages that list parties, runs and due dates."""

from collections.abc import Iterator

from itc.core.money import total
from itc.core.pages.content import Cell, paragraph, section, table
from itc.core.pages.wording import fixed
from itc.ledger.rows import run_rows
from itc.reports.site.layout import links, page
from itc.reports.site.survey import Survey, party_path, run_path
from itc.settlement.timetable.calendar import as_icalendar


def list_pages(survey: Survey) -> Iterator[tuple[str, bytes]]:
    yield "runs.html", _runs(survey)
    yield "calendar.html", _calendar(survey)
    for year, steps in survey.calendars.items():
        yield f"calendar-{year}.ics", as_icalendar(steps, survey.today)
    if not survey.party:
        yield "parties.html", _parties(survey)


def _runs(survey: Survey) -> bytes:
    by_name = {row["run"]: row for row in run_rows(survey.ledger)}
    rows: list[list[Cell]] = []
    for entry in reversed(survey.entries):
        row, own = by_name[entry.run], total(p.due_eur for p in entry.postings if p.party == survey.party)
        state = "void" if row["voided"] else "stands" if row["latest"] else "replaced"
        amounts = [own] if survey.party else [row["paid_eur"], row["received_eur"]]
        rows.append(
            [{entry.run: run_path(entry.run)}, state, entry.rulebook, entry.recorded_at[:10], *map(fixed, amounts)]
        )
    titles = ["Due, EUR"] if survey.party else ["Paid in, EUR", "Paid out, EUR"]
    listing = table(["Run", "State", "Rulebook", "Made on", *titles], rows, "nlln" + "r" * len(titles))
    lead = "Newest first. A later version of a period posts only its difference."
    return page(survey, "runs.html", "Runs", [section("", listing or paragraph("There are no runs yet."))], lead)


def _calendar(survey: Survey) -> bytes:
    known, sections = {entry.run for entry in survey.entries}, []
    for year, steps in sorted(survey.calendars.items(), reverse=True):
        rows: list[list[Cell]] = [
            [str(s.due), s.step, s.state.value, {s.run: run_path(s.run)} if s.run and s.run in known else "", s.detail]
            for s in steps
        ]
        listing = table(["Due", "Step", "State", "Run", "Note"], rows, "nllnw")
        sections.append(section(str(year), listing, links({"Add to a calendar (.ics)": f"calendar-{year}.ics"})))
    return page(survey, "calendar.html", "Calendar", sections)


def _parties(survey: Survey) -> bytes:
    sections = []
    for year in reversed(survey.years):
        issued = survey.ledger.issued_before(str(year))
        rows: list[list[Cell]] = [
            [
                {party: party_path(year, party)},
                name,
                fixed(total(eur for key, eur in issued.items() if key[0] == party)),
            ]
            for party, name in survey.names(year).items()
        ]
        sections.append(section(str(year), table(["Party", "Name", "Billed so far, EUR"], rows, "nwr")))
    return page(survey, "parties.html", "Parties", sections, "A positive amount is received.")
