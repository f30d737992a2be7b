"""One page that links a workspace's runs, documents, calendar and validations."""

from datetime import date
from pathlib import Path

from itc.config_reader.config import Config
from itc.lake.disk import write_atomically
from itc.ledger.statements import run_rows
from itc.pages.content import Block, Cell, bullets, paragraph, section, table
from itc.pages.typesetting import as_html, content
from itc.pages.wording import fixed, long_date
from itc.timetable.calendar import Appointment, as_icalendar
from itc.timetable.inbox import FOLDER, Intake, last_intake
from itc.timetable.progress import Progress

_FORMATS = {
    "PDF": ".pdf",
    "HTML": ".html",
    "Excel": ".xlsx",
    "CSV": ".csv",
    "JSON": ".json",
    "Payments": "-payments.csv",
}


def write_index(
    folder: Path, progress: Progress, config: Config, calendars: dict[int, list[Appointment]], today: date
) -> Path:
    sections = [*_inbox(last_intake(folder.parent / FOLDER)), _runs(folder, progress)]
    for year, appointments in sorted(calendars.items(), reverse=True):
        write_atomically(folder / f"calendar-{year}.ics", as_icalendar(appointments, today))
        rows: list[list[Cell]] = [[str(a.due), a.step, a.state, a.run or "", a.detail] for a in appointments]
        rows.append(["", "", "", "", {"Add to a calendar (.ics)": f"calendar-{year}.ics"}])
        listing = table(["Due", "Step", "State", "Run", ""], rows, "nnnnw")
        sections.append(section(f"Calendar of {year}", listing, anchor=str(year)))
    sections.append(_validations(progress.lake.root))
    page = content(
        "Runs and documents", sections, footer=f"As of {long_date(today)}.", synthetic=config.settlement.synthetic
    )
    write_atomically(folder / "index.html", as_html(page))
    return folder / "index.html"


def _inbox(intake: Intake) -> list[Block]:
    refused = paragraph(f"Refused, and still in inbox/: {', '.join(intake.refused)}", strong=True)
    blocks = [refused if intake.refused else None, bullets(intake.faults), bullets(intake.notes)]
    return [section("The inbox", *blocks, anchor="Inbox")] if any(blocks) else []


def _runs(folder: Path, progress: Progress) -> Block:
    rows = []
    for row in reversed(run_rows(progress.book)):
        run = row["run"]
        links = {text: f"{run}/{run}{end}" for text, end in _FORMATS.items() if (folder / run / f"{run}{end}").exists()}
        links = links or {"CSV": f"../data_lake/runs/{run}/parties.csv", "JSON": f"../data_lake/runs/{run}/result.json"}
        rows.append(
            [
                run,
                row["rulebook"],
                "void" if row["voided"] else "" if row["latest"] else "replaced",
                fixed(row["paid_eur"]),
                fixed(row["received_eur"]),
                links,
            ]
        )
    listing = table(["Run", "Rulebook", "", "Paid in, EUR", "Paid out, EUR", "Documents"], rows, "nllrrw")
    return section(
        "Runs", paragraph("itc report RUN writes the documents of a run that has none here."), listing, anchor="Runs"
    )


def _validations(lake_path: Path) -> Block:
    by_period: dict[str, dict[str, str]] = {}
    for page in sorted(lake_path.glob("validations/[0-9]*/index.html"), key=lambda page: page.stat().st_mtime_ns):
        period, _, code = page.parent.name.rpartition("-")
        by_period.setdefault(period, {})[code] = f"../data_lake/validations/{page.parent.name}/index.html"
    rows: list[list[Cell]] = [[period, links] for period, links in sorted(by_period.items(), reverse=True)]
    return section("Validations", table(["Period", "Findings, oldest first"], rows, "nw"), anchor="Validations")
