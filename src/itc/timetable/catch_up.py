"""Does everything that is due and not done, in order."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import date

from itc.config_reader.config import Config
from itc.errors import Busy, Damage, Refusal
from itc.lake.store import Lake
from itc.settlement.difference import Difference
from itc.settlement.issuing import Issued
from itc.settlement.review import Held
from itc.timetable.inbox import Intake
from itc.timetable.progress import Progress
from itc.timetable.steps import CLEARING, Step, depends_on, steps_of, years_with_costs


@dataclass
class CatchUp:
    ingested: list[str] = field(default_factory=list)
    runs: list[str] = field(default_factory=list)
    documents: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    blocked: dict[str, list[str]] = field(default_factory=dict)  # each step, with its findings
    held_back: dict[str, str] = field(default_factory=dict)  # each step, with the one that it waits for
    held: dict[str, list[str]] = field(default_factory=dict)  # each step that is left to a person, with the reasons
    differences: dict[str, Difference] = field(default_factory=dict)  # for held repeats

    def took(self, intake: Intake) -> None:
        self.ingested += intake.ingested
        self.notes += intake.notes
        self.blocked |= {"inbox": intake.faults} if intake.faults else {}

    def made(self, issued: Issued) -> list[str]:
        self.notes += issued.notes
        return [issued.run.run] * issued.is_new + [run.run for run in issued.later]

    @property
    def faults(self) -> list[str]:
        return [
            *(f"{step}: {fault}" for step, faults in self.blocked.items() for fault in faults),
            *(f"{step} is held: {reason}" for step, reasons in self.held.items() for reason in reasons),
            *(f"{step} is held back by {cause}." for step, cause in self.held_back.items()),
        ]

    @contextmanager
    def despite_open_files(self, what: str) -> Iterator[None]:
        """On Windows, a file cannot be replaced while Excel or a PDF reader has it open."""
        try:
            yield
        except PermissionError as error:
            self.notes.append(
                f"The {what} could not be written, so what lies there is out of date: "
                f"{error.filename2 or error.filename} "
                "is open in another program, or read-only. Close it; the next `itc run due` tries again."
            )


def take_due_steps(
    config: Config, today: date, open_lake: Callable[[], Lake], take: Callable[[Step], list[str]], outcome: CatchUp
) -> None:
    """`take` makes a step's run and returns the names of the runs that are new."""
    stuck: list[Step] = []
    progress = Progress(open_lake())
    for step in (step for step in steps_of(config, years_with_costs(config)) if step.due <= today):
        entry = progress.run_of(step)
        if step.kind == CLEARING and (change := progress.changes_since(step, config)):
            outcome.notes.append(f"{change}.")
        # An open month is settled again; that posts nothing unless its inputs changed.
        if progress.closed_by(step) or (entry and not progress.is_open_month(step)):
            continue
        if cause := next((other for other in stuck if depends_on(step, other, config)), None):
            outcome.held_back[str(step)] = str(cause)
            stuck.append(step)
            continue
        try:
            outcome.runs += take(step)
        except (Busy, Damage):
            raise
        except Held as held:
            outcome.held[str(step)] = list(held.faults)
            outcome.differences |= {str(step): held.difference} if held.difference else {}
            stuck.append(step)
        except Refusal as refusal:
            outcome.blocked[str(step)] = list(refusal.faults)
            stuck.append(step)
        progress = Progress(open_lake())
