"""Does everything that is due and not done, in order."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import date

from itc.core.errors import Busy, Damage, Refusal
from itc.inputs.config.folder import Config
from itc.lake.store import Lake
from itc.settlement.difference import Difference
from itc.settlement.issued import Issued
from itc.settlement.review import Held
from itc.settlement.timetable.inbox import Intake
from itc.settlement.timetable.progress import Progress
from itc.settlement.timetable.steps import Step, StepKind, depends_on, steps_of, timetable_years


@dataclass
class CatchUp:
    """What one `itc run due` did, and what it could not do."""

    ingested: list[str] = field(default_factory=list)
    runs: list[str] = field(default_factory=list)
    documents: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    blocked: dict[str, list[str]] = field(default_factory=dict)  # each step, with its findings
    held_back: dict[str, str] = field(default_factory=dict)  # each step, with the one that it waits for
    held: dict[str, list[str]] = field(default_factory=dict)  # each step that is left to a person, with the reasons
    differences: dict[str, Difference] = field(default_factory=dict)  # for held repeats

    def note_intake(self, intake: Intake) -> None:
        """Note what came of emptying the inbox."""
        self.ingested += intake.ingested
        self.notes += intake.notes
        if intake.faults:
            self.blocked["inbox"] = intake.faults

    def note_run(self, issued: Issued) -> list[str]:
        """Keep a run's notes. Return its name if it is new, and those of the later years that it cleared again."""
        self.notes += issued.notes
        names = [issued.run.run] if issued.is_new else []
        return names + [run.run for run in issued.later]

    @property
    def faults(self) -> list[str]:
        """List why steps were blocked, held or held back, with a line for each reason."""
        lines = []
        for step, faults in self.blocked.items():
            lines += [f"{step}: {fault}" for fault in faults]
        for step, reasons in self.held.items():
            lines += [f"{step} is held: {reason}" for reason in reasons]
        for step, cause in self.held_back.items():
            lines.append(f"{step} is held back by {cause}.")
        return lines

    @contextmanager
    def despite_open_files(self, what: str) -> Iterator[None]:
        """Turn a file that cannot be written into a note, and go on after the block.

        On Windows, a file cannot be replaced while Excel or a PDF reader has it open.
        """
        try:
            yield
        except PermissionError as error:
            self.notes.append(
                f"The {what} could not be written, so any earlier copy is out of date: "
                f"{error.filename2 or error.filename} "
                "is open in another program, or read-only. Close it; the next `itc run due` tries again."
            )


def take_due_steps(
    config: Config, today: date, open_lake: Callable[[], Lake], take: Callable[[Step], list[str]], outcome: CatchUp
) -> None:
    """Take each step that is due and not done. `take` makes its run, and returns the names of the new runs."""
    stuck: list[Step] = []
    seen: set[Step] = set()
    progress = Progress(open_lake(), config)
    steps = _due_steps(progress, today)
    while True:
        unseen = [step for step in steps if step not in seen]
        if not unseen:
            break
        step = unseen[0]
        seen.add(step)
        # Skip a step that it is too late for, such as a month of a cleared year, and one that is done. But a month of
        # a year that is not cleared yet is always settled again. That posts nothing unless its inputs changed.
        if progress.closed_by(step) or (progress.run_of(step) and not progress.is_open_month(step)):
            continue
        cause = next((other for other in stuck if depends_on(step, other, config)), None)
        if cause:
            outcome.held_back[str(step)] = str(cause)
            stuck.append(step)
            continue
        if not _try_step(step, take, outcome):
            stuck.append(step)
        progress = Progress(open_lake(), config)
        # The first posting puts the years after it on the timetable.
        steps = _due_steps(progress, today)
    # Only a person makes a clearing or a forecast again, since each needs new approvals.
    outdated = [progress.out_of_date(step) for step in steps if step.kind != StepKind.MONTH]
    outcome.notes += dict.fromkeys(str(each) for each in outdated if each)


def _due_steps(progress: Progress, today: date) -> list[Step]:
    """List the steps whose day has come, whether or not they are done."""
    years = timetable_years(progress.config, progress.ledger, today)
    return [step for step in steps_of(progress.config, progress.ledger, years) if step.due <= today]


def _try_step(step: Step, take: Callable[[Step], list[str]], outcome: CatchUp) -> bool:
    """Take one step, and note in `outcome` how that went. False if it is held or blocked."""
    try:
        outcome.runs += take(step)
    except (Busy, Damage):
        raise
    except Held as held:
        outcome.held[str(step)] = list(held.faults)
        if held.difference:
            outcome.differences[str(step)] = held.difference
        return False
    except Refusal as refusal:
        outcome.blocked[str(step)] = list(refusal.faults)
        return False
    return True
