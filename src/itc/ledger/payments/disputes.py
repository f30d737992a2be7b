"""Disputes about a run, and the side payments that were agreed. Neither changes the run."""

from decimal import Decimal

from itc.core.aliases import Row
from itc.lake.journal import Journal, Record

OUTCOMES = ("upheld", "rejected", "settled", "withdrawn")
COLUMNS = ("id", "run", "party", "amount_eur", "on", "deadline", "reason", "outcome", "closed_on", "outcome_reason")


def disputes(journal: Journal, run: str | None = None) -> list[Row]:
    """A later outcome takes the place of an earlier one."""
    found: dict[str, Row] = {}
    for record in journal.records("dispute", "dispute_outcome"):
        if record["type"] == "dispute":
            found[record["id"]] = {name: record.get(name) for name in COLUMNS} | {
                "amount_eur": Decimal(record["amount_eur"])
            }
        else:
            found[record["id"]] |= {
                "outcome": record["outcome"],
                "closed_on": record["on"],
                "outcome_reason": record["reason"],
            }
    return [row for row in found.values() if run in (None, row["run"])]


def last_entry_about(journal: Journal, run: str) -> int:
    """The latest entry with a dispute or a side payment of this run, or 0."""
    sides = {
        n[0]
        for record in journal.records("notices")
        if "side" in record and record["run"] == run
        for n in record["notices"]
    }

    def is_about(record: Record) -> bool:
        if record["type"] == "cancellation":
            return record["reference"] in sides
        return (record["type"].startswith("dispute") or "side" in record) and record["run"] == run

    return max((entry.number for entry in journal.entries if any(map(is_about, entry.records))), default=0)
