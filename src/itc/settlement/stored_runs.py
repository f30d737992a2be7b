"""Runs in the lake."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from itc.core.digests import json_bytes
from itc.core.errors import Damage, Refusal
from itc.core.periods import Period
from itc.core.spreadsheets import csv_file
from itc.lake.journal import Record, raw_path
from itc.lake.store import Lake, Transaction
from itc.ledger.book import Book, Entry

if TYPE_CHECKING:
    from itc.inputs.config.folder import Config
    from itc.ledger.runs import Run
    from itc.settlement.job import Job


def book_of(lake: Lake) -> Book:
    return Book(
        Entry(record, entry.number, entry.recorded_at)
        for entry in lake.journal.entries
        for record in entry.records
        if record["type"] in ("run", "void")
    )


def acceptances(lake: Lake) -> dict[str, Record]:
    """The suspect findings that were accepted and not revoked, by their ids."""
    latest = {record["finding"]: record for record in lake.journal.records("acceptance")}
    return {finding: record for finding, record in latest.items() if not record["revoked"]}


def run_folder(name: str) -> str:
    return f"runs/{name}"


def load_run(lake: Lake, name: str) -> "Run":
    from itc.ledger.runs import Run

    return Run.model_validate_json(lake.read(f"{run_folder(name)}/run.json"))


def config_at(lake: Lake, entry: Entry) -> "Config":
    """The config as it was when the run was made."""
    from itc.inputs.config.folder import parse_config

    return parse_config({name: lake.read(raw_path(sha256)) for name, sha256 in entry.config.items()})


def check_settlement_file(folder: Path, open_lake: Callable[[], Lake]) -> None:
    """A workspace may do without `settlement.yaml`. But one that lost it must not fall back to the defaults."""
    from itc.inputs.config.folder import SETTLEMENT, misnamed_settlement

    if (folder / SETTLEMENT).exists():
        return
    if misnamed := misnamed_settlement(folder):
        raise Refusal(
            f"{folder / SETTLEMENT} is missing, so the rulebook is not known. Rename {misnamed.name} to that."
        )
    lake = open_lake()
    if last := next((run for run in reversed(lake.journal.records("run")) if SETTLEMENT in run["config"]), None):
        raise Refusal(
            f"{folder / SETTLEMENT} is missing, so the rulebook is not known. "
            f"Copy back the one that {last['run']} used: {lake.root / raw_path(last['config'][SETTLEMENT])}"
        )


def job_at(lake: Lake, entry: Entry) -> "Job":
    from itc.settlement.job import Job

    period, reference = Period.parse(entry.period), Period.parse(entry.reference)
    if max(len(period.months), len(reference.months)) > 12:
        raise Damage(f"The record of {entry.run} covers more than a year, which no run does.")
    return Job(
        config_at(lake, entry),
        entry.kind,
        period,
        reference,
        earlier=load_run(lake, entry.run).rulebook,
        is_remade=True,
    )


def store_run(transaction: Transaction, run: "Run", entry: Entry, config: "Config", reason: str = "") -> None:
    from itc.ledger.runs import PARTY_COLUMNS

    folder = run_folder(run.run)
    transaction.add(f"{folder}/run.json", run.model_dump_json().encode())
    transaction.add(f"{folder}/result.json", json_bytes(run.summary()))
    transaction.add(f"{folder}/parties.csv", csv_file(run.parties, PARTY_COLUMNS))
    files = {name: transaction.keep_raw(data) for name, data in config.files.items()}
    transaction.records.append(entry.record | {"config": files} | ({"reason": reason} if reason else {}))
