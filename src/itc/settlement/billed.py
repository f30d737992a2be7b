"""The hourly data of a run, as it was billed."""

from itc.hourly.tables import HourlyData, build
from itc.lake.catalogue import Catalogue
from itc.lake.store import Lake
from itc.ledger.postings import read_ledger
from itc.ledger.stored_runs import load_run
from itc.settlement.job import job_at

NOT_AS_BILLED = (
    "This release reads the files of {run} differently from the release that made it, so these hours can differ "
    "from those that were billed. `itc audit rerun {run}` shows where."
)


def billed_hours(lake: Lake, name: str) -> tuple[HourlyData | None, str]:
    """Build a run's hourly data again, from the lake as it was then, and return it with a caution.

    The data is None under a rulebook without hourly data. The caution is empty if the data is what the run billed.
    """
    entry = read_ledger(lake).find(name)
    then = lake.until(entry.journal_entry)
    scope = job_at(then, entry).scope
    if not scope.flows:
        return None, ""
    data = build(Catalogue(then), scope)
    if data.sha256 != load_run(lake, entry.run).data_sha256:
        return data, NOT_AS_BILLED.format(run=entry.run)
    return data, ""
