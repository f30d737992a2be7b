"""How far the ledger has come through the timetable."""

from itc.config_reader.config import Config
from itc.lake.store import Lake
from itc.ledger.book import Book, Entry
from itc.settlement.records import book_of, load_run
from itc.settlement.staleness import changed_months, has_other_terms
from itc.settlement.upgrades import COMMANDS
from itc.timetable.steps import CLEARING, MONTH, REVISION, Step


class Progress:
    def __init__(self, lake: Lake) -> None:
        self.lake = lake
        self.book: Book = book_of(lake)
        self._changed_months: dict[str, list[str]] = {}

    def run_of(self, step: Step) -> Entry | None:
        latest = self.book.latest(step.run_kind, step.period)
        return latest if latest and (step.kind != REVISION or self._is_revised(latest)) else None

    def _is_revised(self, forecast: Entry) -> bool:
        """Made after last year's clearing, or already on that year's data with nothing to carry in."""
        final = self.book.latest("final", forecast.year - 1)
        if final is None or forecast.journal_entry > final.journal_entry:
            return final is not None
        unchanged = forecast.reference == final.period and not self.book.carried_out_of(final.year)
        return unchanged and not load_run(self.lake, forecast.run).terms.carried_in

    def closed_by(self, step: Step) -> Entry | None:
        """The run after which this step can no longer be taken."""
        if step.kind == CLEARING:
            return None
        if step.kind == REVISION:
            return next(iter(self.book.posted_in(step.period.year)), None)
        return self.book.latest("final", step.period.year)

    def is_open_month(self, step: Step) -> bool:
        return step.kind == MONTH and self.closed_by(step) is None

    def changes_since(self, step: Step, config: Config) -> str | None:
        """Why the run that now states this step's amounts is out of date, if it is."""
        if step.run_kind == "forecast" or not (entry := self.closed_by(step) or self.run_of(step)):
            return None
        if entry.run not in self._changed_months:
            self._changed_months[entry.run] = changed_months(self.lake, entry)
        months = [month for month in self._changed_months[entry.run] if month.startswith(str(step.period))]
        look = f"see `itc {COMMANDS[entry.kind]} {entry.period} --dry-run`"
        if months:
            return f"Readings of {', '.join(months)} have changed since {entry.run}: {look}"
        if entry.kind == step.run_kind and has_other_terms(self.lake, self.book, entry, config):
            return f"Costs, parties, rules or balances have changed since {entry.run}: {look}"
        return None
