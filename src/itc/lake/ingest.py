"""Reads files into the lake: all of them, or none."""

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
from itc.lake.catalogue import READING_THREADS, Catalogue
from itc.lake.records import IngestedFile, IngestRecord
from itc.lake.store import Transaction
from itc.lake.summaries import FileSummary, Ingested
from itc.lake.uploads import RefusedFiles, Upload, stored_hints

log = logging.getLogger(__name__)


class _Identity(NamedTuple):
    """What makes two files the same: their content, their name, and the flags that they are read with."""

    sha256: str
    name: str  # without its folders
    flags_sha256: str


class _ReadFile(NamedTuple):
    """An upload after it was loaded and parsed."""

    file: IngestedFile  # as yet without its documents
    data: bytes
    is_known: bool  # the lake has this very file
    parsed: list[ParsedFile]  # empty if it need not be read again


def ingest(
    transaction: Transaction,
    uploads: Sequence[Upload],
    restate: bool = False,
    only: Partitions | None = None,
    progress: ProgressCallback = silent,
) -> Ingested:
    """Add files and their readings to the transaction. Refuses all of them if one has a fault.

    An audit passes `only`, because it has only the files that touch those kinds and months.
    """
    first_document = min((number for upload in uploads for number in upload.documents), default=0)
    batch = Batch(transaction, restate, only, first_document)
    faults = Faults()
    stored = _layouts_of_stored_files(batch.catalogue)
    summaries = []
    refused_files: dict[str, str] = {}
    futures = _read_ahead(partial(_read, stored=stored, restate=restate), uploads)
    for upload, future in zip(uploads, futures, strict=True):
        progress(f"Reading {upload.name}")
        log.info("Reading %s", upload.name)
        before = len(faults.found)
        with faults.collecting():
            file, data, is_known, parsed = future.result()
            summary = FileSummary(upload.name, known=is_known)
            summaries.append(summary)
            if parsed:
                transaction.keep_raw(data)
                batch.add_file(upload, file, parsed, summary, faults)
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


def _layouts_of_stored_files(catalogue: Catalogue) -> dict[_Identity, dict[str, str]]:
    """Give the layouts that each stored file was read by. A file with any withdrawal is left out."""
    layouts = {}
    for record in catalogue.ingests:
        for file in record.files:
            if not catalogue.taken_back(file):
                layouts[_identity(file)] = file.hints.layouts
    return layouts


def _read(upload: Upload, stored: Mapping[_Identity, dict[str, str]], restate: bool) -> _ReadFile:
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
        return _ReadFile(file, data, is_known, [])
    parsed = read_file(upload.name, data, upload.hints)
    # A layout is stored with each file that it read, so that no later edit of it changes an audit.
    used: dict[str, str] = {}
    for document in parsed:
        used |= document.layouts
    if used:
        file = file.model_copy(update={"hints": file.hints.model_copy(update={"layouts": used})})
    if used and read_by and not layouts_are_unchanged:
        parsed[0].notes.append(
            f"{upload.name} was read before, with a different version of its layout. What was read then for "
            "other hours or borders still counts. To remove that, withdraw the file and ingest it again."
        )
    return _ReadFile(file, data, is_known, parsed)


def _identity(file: IngestedFile) -> _Identity:
    flags = {name: value for name, value in file.hints.as_json().items() if value and name != "layouts"}
    return _Identity(file.sha256, file.name.rpartition("/")[2], json_digest(flags))


def _read_ahead(read: Callable[[Upload], _ReadFile], uploads: Sequence[Upload]) -> Iterator[Future[_ReadFile]]:
    """Read the uploads in threads and yield them in order, with only a few in memory at a time."""
    with ThreadPoolExecutor(READING_THREADS) as pool:
        waiting = deque(pool.submit(read, upload) for upload in uploads[: READING_THREADS - 1])
        for upload in uploads[READING_THREADS - 1 :]:
            waiting.append(pool.submit(read, upload))
            yield waiting.popleft()
        while waiting:
            yield waiting.popleft()
