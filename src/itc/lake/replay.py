"""Reads stored files again into a lake of their own, as if what was withdrawn had never been sent."""

from functools import partial
from itertools import product
from pathlib import Path

from itc.lake.batch import Partitions
from itc.lake.catalogue import Catalogue
from itc.lake.ingest import ingest
from itc.lake.journal import raw_path
from itc.lake.records import IngestedFile, IngestRecord
from itc.lake.store import Lake, transaction
from itc.lake.uploads import Upload, hints_of


def relevant_files(ingested: IngestRecord, partitions: Partitions) -> list[IngestedFile]:
    """List the files of one ingest that these kinds and months depend on."""
    relevant = []
    for file in ingested.files:
        if any(partition in partitions for partition in product(file.kinds, file.months)):
            relevant.append(file)
    return relevant


def reread(lake: Lake, partitions: Partitions, root: Path) -> Lake:
    """Repeat every ingest into a new lake at `root`, for these kinds and months only.

    Documents keep their numbers, and what was withdrawn is left out.
    """
    catalogue = Catalogue(lake)
    for ingested in catalogue.ingests:
        uploads = []
        for file in relevant_files(ingested, partitions):
            taken_back = catalogue.taken_back(file)
            if any(part.is_whole for part in taken_back):
                continue
            load = partial(lake.read, raw_path(file.sha256))
            numbers = [document.number for document in file.documents]
            uploads.append(Upload(file.name, load, hints_of(file), numbers, taken_back))
        with transaction(root) as writing:
            ingest(writing, uploads, ingested.restate, partitions)
    return Lake.open(root)
