"""Files into the lake: all of them, or none."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import asdict

from itc.core.aliases import Tell, silent
from itc.core.digests import digest
from itc.core.errors import Faults
from itc.inputs.config.layouts import shipped_layouts
from itc.inputs.readers import ParsedFile, read_file
from itc.lake.batch import Batch, Partitions
from itc.lake.catalogue import READING_THREADS
from itc.lake.journal import Record
from itc.lake.store import Transaction
from itc.lake.summaries import FileSummary, Ingested
from itc.lake.uploads import RefusedFiles, Upload

_OPTIONAL_HINTS = ("from_area", "to_area", "layouts")


def ingest(
    transaction: Transaction,
    uploads: Sequence[Upload],
    restate: bool = False,
    only: Partitions | None = None,
    progress: Tell = silent,
) -> Ingested:
    """Stages the files and their readings. An audit passes `only`, having only the files that touch them."""
    first_document = min((number for upload in uploads for number in upload.documents), default=0)
    batch, faults = Batch(transaction, restate, only, first_document), Faults()
    files = (file for record in batch.catalogue.ingests for file in record["files"])
    stored = {
        _identity(file): file["hints"].get("layouts", {}) for file in files if not batch.catalogue.taken_back(file)
    }

    def read(upload: Upload) -> tuple[Record, bytes, list[ParsedFile] | None]:
        data = upload.load()
        hints = {name: value for name, value in asdict(upload.hints).items() if value or name not in _OPTIONAL_HINTS}
        offered = shipped_layouts() | hints.pop("layouts", {})
        file: Record = {"name": upload.name, "sha256": digest(data), "hints": hints, "bytes": len(data)}
        read_by = stored.get(_identity(file))
        known = read_by is not None and read_by.items() <= offered.items() and not upload.documents
        understood = None if known and not restate else read_file(upload.name, data, upload.hints)
        # A layout is stored with each file that it read, so that no later edit of it changes an audit.
        if used := {name: text for document in understood or [] for name, text in document.layouts.items()}:
            hints["layouts"] = used
            if understood and read_by and not read_by.items() <= offered.items():
                understood[0].notes.append(
                    f"{upload.name} was read before, by another text of its layout. What it gave then for other hours "
                    "or borders still counts. To be rid of that, withdraw the file and ingest it again."
                )
        return file | {"known": known}, data, understood

    summaries, refused = [], list[str]()
    for upload, reading in zip(uploads, _read_ahead(read, uploads), strict=True):
        progress(f"Reading {upload.name}")
        before = len(faults.found)
        with faults.collecting():
            file, data, understood = reading.result()
            summaries.append(FileSummary(upload.name, known=file.pop("known")))
            if understood:
                transaction.keep_raw(data)
                batch.add_file(upload, file, understood, summaries[-1], faults)
        refused += [upload.name] * (len(faults.found) > before)
    if refused:
        raise RefusedFiles.of(faults.found, refused, (batch.names[number] for number in batch.contradicted))
    batch.finish()
    if not batch.files:
        return Ingested(None, summaries)
    record = {"type": "ingest", "version": batch.version, "restate": restate, "files": batch.files}
    transaction.records.append(record | {"parts": batch.writer.parts, "restated": batch.writer.restated})
    return Ingested(batch.version, summaries)


def _identity(file: Record) -> tuple[object, ...]:
    hints = file["hints"]
    return (
        file["sha256"],
        file["name"].rpartition("/")[2],
        *sorted(item for item in hints.items() if item[1] and item[0] != "layouts"),
    )


def _read_ahead(
    read: Callable[[Upload], tuple[Record, bytes, list[ParsedFile] | None]], uploads: Sequence[Upload]
) -> Iterator[Future[tuple[Record, bytes, list[ParsedFile] | None]]]:
    with ThreadPoolExecutor(READING_THREADS) as pool:
        waiting = deque(pool.submit(read, upload) for upload in uploads[: READING_THREADS - 1])
        for upload in uploads[READING_THREADS - 1 :]:
            waiting.append(pool.submit(read, upload))
            yield waiting.popleft()
        while waiting:
            yield waiting.popleft()
