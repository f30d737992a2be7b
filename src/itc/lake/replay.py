"""Reads stored files again into a lake of their own, as if what was withdrawn had never been sent."""

from functools import partial
from pathlib import Path

from itc.lake.batch import Partitions
from itc.lake.catalogue import Catalogue
from itc.lake.ingest import ingest
from itc.lake.journal import raw_path
from itc.lake.records import IngestedFile, IngestRecord
from itc.lake.store import Lake, transaction
from itc.lake.uploads import Upload, hints_of


def relevant_files(ingested: IngestRecord, partitions: Partitions) -> list[IngestedFile]:
    """The files of one ingest that these kinds and months depend on."""
    return [
        file
        for file in ingested.files
        if any((kind, month) in partitions for kind in file.kinds for month in file.months)
    ]


def reread(lake: Lake, partitions: Partitions, root: Path) -> Lake:
    """Documents keep their numbers."""
    catalogue = Catalogue(lake)
    for ingested in catalogue.ingests:
        uploads = [
            Upload(
                file.name,
                partial(lake.read, raw_path(file.sha256)),
                hints_of(file),
                [document.number for document in file.documents],
                catalogue.taken_back(file),
            )
            for file in relevant_files(ingested, partitions)
            if not any(part.is_whole for part in catalogue.taken_back(file))
        ]
        with transaction(root) as writing:
            ingest(writing, uploads, ingested.restate, partitions)
    return Lake.open(root)
