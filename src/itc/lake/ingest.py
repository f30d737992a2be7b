"""Files into the lake: all of them, or none."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import asdict

from itc.aliases import Tell, silent
from itc.digests import digest
from itc.errors import Faults
from itc.lake.batch import Batch, Partitions
from itc.lake.catalogue import READING_THREADS
from itc.lake.journal import Record
from itc.lake.store import Transaction
from itc.lake.summaries import FileSummary, Ingested
from itc.lake.uploads import Upload
from itc.readers import Understood, read_file


def ingest(
    transaction: Transaction,
    uploads: Sequence[Upload],
    restate: bool = False,
    only: Partitions | None = None,
    progress: Tell = silent,
) -> Ingested:
    """Stages the files and their readings. An audit passes `only`, having only the files that touch them."""
    batch, faults = Batch(transaction, restate, only), Faults()
    stored = {_identity(file) for record in batch.catalogue.ingests for file in record["files"]}

    def read(upload: Upload) -> tuple[Record, bytes, list[Understood] | None]:
        data = upload.load()
        file = {"name": upload.name, "sha256": digest(data), "hints": asdict(upload.hints)}
        known = _identity(file) in stored
        return (
            file | {"known": known},
            data,
            None if known and not restate else read_file(upload.name, data, upload.hints),
        )

    summaries = []
    for upload, reading in zip(uploads, _read_ahead(read, uploads), strict=True):
        progress(f"Reading {upload.name}")
        with faults.collecting():
            file, data, understood = reading.result()
            summaries.append(FileSummary(upload.name, known=file.pop("known")))
            if understood:
                batch.add_file(file, data, understood, summaries[-1], faults)
    faults.refuse_if_any()
    batch.finish()
    if not batch.parts and all(summary.known for summary in summaries):
        return Ingested(None, summaries)
    record = {"version": batch.version, "restate": restate, "files": batch.files, "parts": batch.parts}
    transaction.records.append({"type": "ingest"} | record)
    return Ingested(batch.version, summaries)


def _identity(file: Record) -> tuple[object, ...]:
    hints = file["hints"]
    return file["sha256"], file["name"].rpartition("/")[2], *sorted(item for item in hints.items() if item[1])


def _read_ahead(
    read: Callable[[Upload], tuple[Record, bytes, list[Understood] | None]], uploads: Sequence[Upload]
) -> Iterator[Future[tuple[Record, bytes, list[Understood] | None]]]:
    with ThreadPoolExecutor(READING_THREADS) as pool:
        waiting = deque(pool.submit(read, upload) for upload in uploads[: READING_THREADS - 1])
        for upload in uploads[READING_THREADS - 1 :]:
            waiting.append(pool.submit(read, upload))
            yield waiting.popleft()
        while waiting:
            yield waiting.popleft()
