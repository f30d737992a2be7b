"""Files into the lake: all of them, or none."""

import logging
from collections import deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial
from typing import NamedTuple

from itc.core.aliases import ProgressCallback, silent
from itc.core.digests import digest, json_digest
from itc.core.errors import Faults
from itc.inputs.config.layouts import shipped_layouts
from itc.inputs.readers import ParsedFile, read_file
from itc.lake.batch import Batch, Partitions
from itc.lake.catalogue import READING_THREADS
from itc.lake.records import IngestedFile, IngestRecord
from itc.lake.store import Transaction
from itc.lake.summaries import FileSummary, Ingested
from itc.lake.uploads import RefusedFiles, Upload, stored_hints

log = logging.getLogger(__name__)
_Identity = tuple[str, str, str]


class _Read(NamedTuple):
    file: IngestedFile  # as yet without its documents
    data: bytes
    is_known: bool  # the lake has this very file
    understood: list[ParsedFile]  # empty if it need not be read again


def ingest(
    transaction: Transaction,
    uploads: Sequence[Upload],
    restate: bool = False,
    only: Partitions | None = None,
    progress: ProgressCallback = silent,
) -> Ingested:
    """Stages the files and their readings. An audit passes `only`, having only the files that touch them."""
    first_document = min((number for upload in uploads for number in upload.documents), default=0)
    batch, faults = Batch(transaction, restate, only, first_document), Faults()
    stored = {}
    for record in batch.catalogue.ingests:
        for file in record.files:
            if not batch.catalogue.taken_back(file):
                stored[_identity(file)] = file.hints.layouts
    summaries = []
    refused_files: dict[str, str] = {}
    readings = _read_ahead(partial(_read, stored=stored, restate=restate), uploads)
    for upload, reading in zip(uploads, readings, strict=True):
        progress(f"Reading {upload.name}")
        log.info("Reading %s", upload.name)
        before = len(faults.found)
        with faults.collecting():
            file, data, is_known, understood = reading.result()
            summaries.append(FileSummary(upload.name, known=is_known))
            if understood:
                transaction.keep_raw(data)
                batch.add_file(upload, file, understood, summaries[-1], faults)
        if len(faults.found) > before:
            refused_files.setdefault(upload.name, faults.found[before])
    if refused_files:
        raise RefusedFiles.of(faults.found, refused_files, (batch.names[number] for number in batch.contradicted))
    batch.finish()
    if not batch.files:
        return Ingested(None, summaries)
    record = IngestRecord(
        version=batch.version,
        restate=restate,
        files=batch.files,
        parts=batch.writer.parts,
        restated=batch.writer.restated,
    )
    transaction.records.append(record)
    return Ingested(batch.version, summaries)


def _read(upload: Upload, stored: Mapping[_Identity, dict[str, str]], restate: bool) -> _Read:
    """Read one file, unless the lake has it already. `stored` gives the layouts that each stored file was read by."""
    data = upload.load()
    file = IngestedFile(
        name=upload.name,
        sha256=digest(data),
        bytes=len(data),
        hints=stored_hints(upload.hints),
        documents=[],
        kinds=[],
        months=[],
    )
    offered = shipped_layouts() | dict(upload.hints.layouts)
    read_by = stored.get(_identity(file))
    layouts_are_unchanged = read_by is not None and read_by.items() <= offered.items()
    is_known = layouts_are_unchanged and not upload.documents
    if is_known and not restate:
        return _Read(file, data, is_known, [])
    understood = read_file(upload.name, data, upload.hints)
    # A layout is stored with each file that it read, so that no later edit of it changes an audit.
    used = {name: text for document in understood for name, text in document.layouts.items()}
    if used:
        file = file.model_copy(update={"hints": file.hints.model_copy(update={"layouts": used})})
    if used and read_by and not layouts_are_unchanged:
        understood[0].notes.append(
            f"{upload.name} was read before, by another text of its layout. What it gave then for other hours "
            "or borders still counts. To be rid of that, withdraw the file and ingest it again."
        )
    return _Read(file, data, is_known, understood)


def _identity(file: IngestedFile) -> _Identity:
    """What makes two files the same: their content, their name, and the flags that they are read with."""
    flags = {name: value for name, value in file.hints.as_json().items() if value and name != "layouts"}
    return file.sha256, file.name.rpartition("/")[2], json_digest(flags)


def _read_ahead(read: Callable[[Upload], _Read], uploads: Sequence[Upload]) -> Iterator[Future[_Read]]:
    with ThreadPoolExecutor(READING_THREADS) as pool:
        waiting = deque(pool.submit(read, upload) for upload in uploads[: READING_THREADS - 1])
        for upload in uploads[READING_THREADS - 1 :]:
            waiting.append(pool.submit(read, upload))
            yield waiting.popleft()
        while waiting:
            yield waiting.popleft()
