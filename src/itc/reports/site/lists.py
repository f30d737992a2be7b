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
    """Give the path and the content of each list, and of each year's calendar file."""
    yield "runs.html", _runs(survey)
    yield "calendar.html", _calendar(survey)
    for year, steps in survey.calendars.items():
        yield f"calendar-{year}.ics", as_icalendar(steps, survey.today)
    if not survey.party:
        yield "parties.html", _parties(survey)


def _runs(survey: Survey) -> bytes:
    """Set the page that lists every run, newest first."""
    by_name = {row["run"]: row for row in run_rows(survey.ledger)}
    rows: list[list[Cell]] = []
    for entry in reversed(survey.entries):
        row = by_name[entry.run]
        if row["voided"]:
            state = "void"
        elif row["latest"]:
            state = "stands"
        else:
            state = "replaced"
        if survey.party:
            amounts_eur = [total(posting.due_eur for posting in entry.postings if posting.party == survey.party)]
        else:
            amounts_eur = [row["paid_eur"], row["received_eur"]]
        link = {entry.run: run_path(entry.run)}
        rows.append([link, state, entry.rulebook, entry.recorded_at[:10], *map(fixed, amounts_eur)])
    titles = ["Due, EUR"] if survey.party else ["Paid in, EUR", "Paid out, EUR"]
    listing = table(["Run", "State", "Rulebook", "Made on", *titles], rows, "nlln" + "r" * len(titles))
    lead = "Newest first. A later version of a period posts only its difference."
    return page(survey, "runs.html", "Runs", [section("", listing or paragraph("There are no runs yet."))], lead)


def _calendar(survey: Survey) -> bytes:
    """Set the page with each year's steps and their due dates."""
    on_site = {entry.run for entry in survey.entries}
    sections = []
    for year, steps in sorted(survey.calendars.items(), reverse=True):
        rows: list[list[Cell]] = []
        for step in steps:
            link: Cell = ""
            if step.run and step.run in on_site:
                link = {step.run: run_path(step.run)}
            rows.append([str(step.due), step.step, step.state.value, link, step.detail])
        listing = table(["Due", "Step", "State", "Run", "Note"], rows, "nllnw")
        sections.append(section(str(year), listing, links({"Add to a calendar (.ics)": f"calendar-{year}.ics"})))
    return page(survey, "calendar.html", "Calendar", sections)


def _parties(survey: Survey) -> bytes:
    """Set the page that lists each year's parties, with what has been billed to each."""
    sections = []
    for year in reversed(survey.years):
        issued = survey.ledger.issued_before(str(year))
        rows: list[list[Cell]] = []
        for party, name in survey.names(year).items():
            billed_eur = total(eur for (owner, _), eur in issued.items() if owner == party)
            rows.append([{party: party_path(year, party)}, name, fixed(billed_eur)])
        sections.append(section(str(year), table(["Party", "Name", "Billed so far, EUR"], rows, "nwr")))
    return page(survey, "parties.html", "Parties", sections, "A positive amount is received.")
