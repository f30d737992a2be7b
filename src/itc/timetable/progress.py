"""How far the ledger has come through the timetable."""

from itc.lake.catalogue import Catalogue
from itc.lake.store import Lake
from itc.ledger.book import Book, Entry
from itc.periods import overlap
from itc.settlement.records import book_of, load_run
from itc.timetable.steps import CLEARING, MONTH, REVISION, Step


class Progress:
    def __init__(self, lake: Lake) -> None:
        self.lake = lake
        self.book: Book = book_of(lake)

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

    def restated_after(self, final: Entry, step: Step, timezone: str) -> bool:
        """Whether readings of a cleared year were replaced after its clearing."""
        known = len(Catalogue(self.lake.until(final.journal_entry)).parts())
        later = (part for part in Catalogue(self.lake).parts()[known:] if part["withdrawn"])
        return any(overlap(range(part["first_hour"], part["end_hour"]), step.period.hours(timezone)) for part in later)
