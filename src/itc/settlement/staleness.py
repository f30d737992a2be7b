"""Which posted periods no longer fit the lake or the config."""

from contextlib import suppress

from itc import __version__
from itc.config_reader.config import Config
from itc.digests import json_digest
from itc.errors import Damage, Refusal
from itc.hourly.precedence import WEEK_H
from itc.hourly.scope import Scope
from itc.lake.catalogue import Catalogue
from itc.lake.disk import write_atomically
from itc.lake.sealed import sealed, unsealed
from itc.lake.store import Lake
from itc.ledger.book import Book, Entry
from itc.periods import Period, overlap
from itc.releases import is_earlier
from itc.settlement.job import Job
from itc.settlement.preparation import terms_of
from itc.settlement.records import book_of, job_at, load_run
from itc.settlement.upgrades import under_its_revision


def out_of_date(lake: Lake, config: Config | None) -> list[str]:
    """Without a config, only the readings are looked at."""
    book = book_of(lake)
    return [
        entry.run
        for entry in book.current
        if changed_months(lake, entry) or (config and has_other_terms(lake, book, entry, config))
    ]


def changed_months(lake: Lake, entry: Entry) -> list[str]:
    """The months of a run whose hourly series would be different today. Both sides are built by this release."""
    then, now = Catalogue(lake.until(entry.journal_entry)), Catalogue(lake)
    later, period = now.versions[len(then.versions) :], Period.parse(entry.period)
    spans = [range(p["first_hour"], p["end_hour"]) for v in later for p in (*v["parts"], *v.get("restated", ()))]
    spans += [Period.parse(month).hours("UTC") for version in later for _, month in version.get("partitions", ())]

    def touched(hours: range, margin_h: int) -> bool:
        return any(overlap(span, range(hours.start - margin_h, hours.stop + margin_h)) for span in spans)

    if not touched(period.hours("UTC"), WEEK_H + 24):
        return []
    # An estimate also rests on the hours around it.
    run = load_run(lake, entry.run)
    if not run.validation or not touched(period.hours(run.terms.timezone), WEEK_H * bool(run.estimated_share)):
        return []
    scope = job_at(lake, entry).scope
    was, is_now = _monthly_hashes(then, scope), _monthly_hashes(now, scope)
    return [month for month in was if was[month] != is_now[month]]


def _monthly_hashes(catalogue: Catalogue, scope: Scope) -> dict[str, str]:
    key = json_digest([__version__, repr(scope), catalogue.state(scope.kinds, scope.partitions)])
    path = catalogue.lake.derived / "cache" / "months" / f"{key[:24]}.json"
    hashes: dict[str, str] | None = unsealed(path, key, "hashes")
    if hashes is None:
        from itc.hourly.tables import build

        hashes = build(catalogue, scope).monthly_sha256()
        # No lock is held, and losing this file only costs time.
        with suppress(OSError):
            write_atomically(path, sealed(key, "hashes", hashes))
    return hashes


def has_other_terms(lake: Lake, book: Book, entry: Entry, config: Config) -> bool:
    """Whether its costs, parties, options or balances are others now. A config that cannot be used says nothing."""
    run, period = load_run(lake, entry.run), Period.parse(entry.period)
    try:
        terms = terms_of(lake, under_its_revision(Job(config, entry.kind, period, period), run), book)
        if terms == run.terms or not is_earlier(run.product_version):
            return terms != run.terms
        then = lake.until(entry.journal_entry)
        return terms != terms_of(then, under_its_revision(job_at(then, entry), run), book.before(entry.run))
    except Damage:
        raise
    except Refusal:
        return False
