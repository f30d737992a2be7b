"""The results of runs, as files in the lake."""

from collections.abc import Mapping
from contextlib import suppress

from itc.core.digests import json_bytes
from itc.core.errors import Refusal
from itc.core.spreadsheets import csv_file
from itc.lake.records import AcceptanceRecord, RunRecord
from itc.lake.store import Lake, Transaction
from itc.ledger.runs import PARTY_COLUMNS, Run
from itc.ledger.warnings import upgraded


def run_folder(name: str) -> str:
    """Give the folder of a run's files, relative to the lake."""
    return f"runs/{name}"


def load_run(lake: Lake, name: str) -> Run:
    """Read a run by its full name."""
    run = Run.model_validate_json(lake.read(f"{run_folder(name)}/run.json"))
    cautions: list[str] = []
    # The run of a later revision can be read, though this release lacks its rulebook.
    with suppress(Refusal):
        cautions += run.rulebook.stand_ins.values()
    return run.model_copy(update={"warnings": [upgraded(warning, cautions) for warning in run.warnings]})


def store_run(
    transaction: Transaction, run: Run, record: RunRecord, config_files: Mapping[str, bytes], reason: str = ""
) -> None:
    """Add a run to a transaction: its result, the config that it used, and its postings."""
    folder = run_folder(run.run)
    transaction.add(f"{folder}/run.json", run.model_dump_json().encode())
    transaction.add(f"{folder}/result.json", json_bytes(run.summary()))
    transaction.add(f"{folder}/parties.csv", csv_file(run.parties, PARTY_COLUMNS))
    hashes = {name: transaction.keep_raw(data) for name, data in config_files.items()}
    record = record.model_copy(update={"config": hashes})
    if reason:
        record = record.model_copy(update={"reason": reason})
    transaction.records.append(record)


def acceptances(lake: Lake) -> dict[str, AcceptanceRecord]:
    """Find the suspect findings that were accepted and not revoked, by their ids."""
    latest = {record.finding: record for record in lake.journal.records(AcceptanceRecord)}
    return {finding: record for finding, record in latest.items() if not record.revoked}
