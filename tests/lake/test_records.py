"""A record is parsed where the journal is read, and a damaged one is refused there."""

import json
from decimal import Decimal

import pytest

from itc import Damage, RunKind, RunRecord
from itc.lake.journal import entry_path, read_journal
from itc.lake.records import Stored, parse_record
from itc.lake.store import transaction
from support import chain, copy_of


@pytest.fixture(scope="module")
def settled(tmp_path_factory):
    workspace = chain(tmp_path_factory.mktemp("records"))
    workspace.settle("2025-01")
    return workspace


def test_a_record_has_typed_fields(settled):
    (record,) = settled.lake().journal.records(RunRecord)

    assert record.kind is RunKind.PROVISIONAL
    assert record.postings[0].party == "CH"
    assert record.postings[0].due_eur == Decimal("29760.00")


def test_every_record_is_written_as_it_was_read(settled):
    stored = []
    for path in sorted((settled.lake_path / "journal").glob("[0-9]*.json")):
        stored += json.loads(path.read_bytes())["records"]

    assert {record["type"] for record in stored} == {"ingest", "run", "notices"}
    assert [parse_record(record).as_json() for record in stored] == stored


@pytest.mark.parametrize(
    ("field", "value"),
    [
        ("kind", "forcast"),
        ("period", "January"),
        ("postings", [["CH", "A", "much", "0.00"]]),
        ("postings", [["CH", "A", "NaN", "0.00"]]),
        ("postings", None),
        ("type", "note"),
    ],
)
def test_a_damaged_record_is_refused_when_the_journal_is_read(settled, tmp_path, field, value):
    lake_path = copy_of(settled, tmp_path / "copy").lake_path
    path = lake_path / entry_path(len(read_journal(lake_path).entries))
    entry = json.loads(path.read_bytes())
    entry["records"][0][field] = value
    path.chmod(0o644)
    path.write_text(json.dumps(entry))

    with pytest.raises(Damage, match=f"{path.name}.* is damaged"):
        read_journal(lake_path)


def test_a_kind_that_could_not_be_read_again_is_never_written(tmp_path):
    class NoteRecord(Stored):
        type: str = "note"

    with pytest.raises(TypeError, match="NoteRecord is not named"), transaction(tmp_path) as opened:
        opened.records.append(NoteRecord())

    assert read_journal(tmp_path).entries == ()
