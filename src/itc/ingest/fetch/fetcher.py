"""Fetches a period month by month. What has arrived is kept, so a second call goes on where the first stopped."""

import logging
import shutil
from dataclasses import dataclass, field
from datetime import UTC, datetime
from functools import partial
from pathlib import Path

import numpy as np

from itc.core.aliases import ProgressCallback
from itc.core.areas import area
from itc.core.display import brief_repr
from itc.core.errors import Busy, Damage, Refusal
from itc.core.periods import Period, hour_text
from itc.core.readings import HOUR_S, Floats
from itc.ingest.fetch.client import DATA, INCOMPLETE, NO_DATA, REJECTED, UNREACHABLE, Client, Reply
from itc.ingest.fetch.needs import needs_of
from itc.ingest.fetch.services import Chunk, Service
from itc.ingest.files import ingest_files
from itc.inputs.config.folder import Config
from itc.inputs.config.membership import Membership
from itc.inputs.readers import NoReadings, read_file
from itc.inputs.readers.base import Hints
from itc.lake.disk import write_atomically
from itc.lake.merge import Contradiction
from itc.lake.records import FetchGap, FetchRecord, WithdrawalRecord
from itc.lake.store import Lake, transaction
from itc.lake.summaries import Effect
from itc.lake.uploads import Upload

log = logging.getLogger(__name__)
GIVE_UP_AFTER = 3  # chunks in a row for which the service could not be reached


@dataclass(frozen=True)
class Gap:
    """A chunk that brought no data or not all of it, and why."""

    chunk: str
    start: str
    end: str
    outcome: str
    reason: str

    @property
    def failed(self) -> bool:
        """Whether the download failed. A service that only lacks data has not failed."""
        return self.outcome not in (NO_DATA, INCOMPLETE)


@dataclass
class Fetched:
    """The result of a fetch: counts of chunks and of readings, and the gaps that are left."""

    fetched: int = 0
    already_there: int = 0
    added: int = 0
    replaced: int = 0
    gaps: list[Gap] = field(default_factory=list)
    effects: list[Effect] = field(default_factory=list)

    __repr__ = brief_repr

    @property
    def failed(self) -> bool:
        """Whether the download of any chunk failed."""
        return any(gap.failed for gap in self.gaps)


class Fetcher:
    """Downloads from one service into one lake."""

    def __init__(
        self, root: Path, service: Service, restate: bool, timeout_s: float, progress: ProgressCallback
    ) -> None:
        self.root, self.service, self.restate, self.progress = root, service, restate, progress
        self.client, self.result = Client(service, timeout_s, progress), Fetched()
        self.waiting = root / "cache" / f"fetch-{service.name}"
        self.unreachable = 0

    def fetch(self, config: Config, period: Period, forecast_year: int | None = None) -> Fetched:
        """Download and ingest what the parties need in a period.

        Chunks that lie in the future are left out. So are those that are complete already, unless it restates.
        """
        now_h = int(datetime.now(UTC).timestamp()) // 3600
        complete = set() if self.restate else _complete_chunks(Lake.open(self.root))
        with self.client.http:
            for month in period.months:
                chunks = list(self.service.chunks(needs_of(config, month, forecast_year), month.hours(config.timezone)))
                if not chunks:
                    raise Refusal(
                        f"No party is a member in {month}, so there is nothing to fetch. See config/parties.csv."
                    )
                due = [chunk for chunk in chunks if chunk.hours.start < now_h and chunk.name not in complete]
                self.result.already_there += sum(chunk.name in complete for chunk in chunks)
                self._month(config, month, due)
        return self.result

    def _month(self, config: Config, month: Period, chunks: list[Chunk]) -> None:
        """Download and ingest the chunks of one month, and record their gaps."""
        arrived, without_data, with_holes = [], [], []
        for number, chunk in enumerate(chunks, 1):
            self.progress(f"{month}: {number} of {len(chunks)}, {chunk.name}")
            reply = self._reply(chunk)
            log.info("Fetched %s: %s", chunk.name, reply.outcome)
            if reply.outcome in (DATA, INCOMPLETE):
                arrived.append(chunk)
                with_holes += [(chunk, reply)] * (reply.outcome == INCOMPLETE)
            else:
                without_data.append((chunk, reply))
        self._ingest(config, arrived, without_data)
        without_data += [(chunk, reply) for chunk, reply in with_holes if all(c != chunk for c, _ in without_data)]
        self.result.gaps += [
            Gap(c.name, hour_text(c.hours.start), hour_text(c.hours.stop), r.outcome, r.reason) for c, r in without_data
        ]
        self._record(without_data, [chunk.name for chunk in arrived])
        shutil.rmtree(self.waiting, ignore_errors=True)

    def _reply(self, chunk: Chunk) -> Reply:
        """Get a chunk from an interrupted fetch or else from the service, and keep its data until it is ingested."""
        if (self.waiting / chunk.name).exists():
            return _judged(chunk, (self.waiting / chunk.name).read_bytes())
        if chunk.parameters is None:
            return Reply(NO_DATA, reason=chunk.why_not)
        if self.unreachable >= GIVE_UP_AFTER:
            return Reply(UNREACHABLE, reason="not tried, as the service does not answer")
        reply = self.client.get(chunk)
        self.unreachable = self.unreachable + 1 if reply.outcome == UNREACHABLE else 0
        if reply.outcome != DATA:
            return reply
        judged = _judged(chunk, reply.body)
        if judged.outcome in (DATA, INCOMPLETE):
            write_atomically(self.waiting / chunk.name, reply.body)
        return judged

    def _ingest(self, config: Config, chunks: list[Chunk], without_data: list[tuple[Chunk, Reply]]) -> None:
        """Ingest the chunks all at once or, if that is refused, one by one.

        That way one contradiction does not keep the rest out. A refused chunk is added to `without_data`.
        """
        uploads = [Upload(chunk.name, partial(Path.read_bytes, self.waiting / chunk.name), Hints()) for chunk in chunks]
        try:
            with transaction(self.root) as writing:
                ingested = ingest_files(writing, uploads, self.restate, config.timezone, partial(Membership.of, config))
        except (Busy, Damage):
            raise
        except Refusal as refusal:
            if len(chunks) == 1:
                reason = refusal.faults[0]
                if isinstance(reason, Contradiction):
                    reason = reason.advising(restating="fetch it with --restate")
                without_data.append((chunks[0], Reply(REJECTED, uploads[0].load(), reason)))
            for chunk in chunks if len(chunks) > 1 else []:
                self._ingest(config, [chunk], without_data)
            return
        self.result.fetched += len(chunks)
        self.result.effects += ingested.effects
        self.result.added += ingested.added
        self.result.replaced += ingested.replaced

    def _record(self, without_data: list[tuple[Chunk, Reply]], final: list[str]) -> None:
        """Record which chunks need not be asked for again, and the first reply that left each gap."""
        with transaction(self.root) as writing:
            earlier = writing.lake.journal.records(FetchRecord)
            known = {(gap.chunk, gap.outcome) for record in earlier for gap in record.gaps}
            gaps = [
                FetchGap(
                    chunk=chunk.name, outcome=reply.outcome, reason=reply.reason, sha256=writing.keep_raw(reply.body)
                )
                for chunk, reply in without_data
                if reply.body and (chunk.name, reply.outcome) not in known
            ]
            complete = sorted(set(final) - {chunk.name for chunk, _ in without_data} - _complete_chunks(writing.lake))
            if gaps or complete:
                writing.records.append(FetchRecord(source=self.service.name, whole=complete, gaps=gaps))


def _judged(chunk: Chunk, body: bytes) -> Reply:
    """Read a reply, and judge whether it has every series and hour that was asked for.

    TSOs publish late, so a chunk is complete only when its hours are.
    """
    try:
        understood = read_file(chunk.name, body, Hints())
    except Refusal as refusal:
        return Reply(NO_DATA if isinstance(refusal, NoReadings) else REJECTED, body, refusal.faults[0])
    covered_s: dict[tuple[str, ...], Floats] = {}
    for key, readings in (series for document in understood for series in document.series):
        within = readings.during(chunk.hours)
        seconds = np.bincount(within.start_s // HOUR_S - chunk.hours.start, within.length_s, len(chunk.hours))
        # Production types come and go, so one of them is enough.
        covered_s[key[:3]] = np.maximum(covered_s.get(key[:3], 0), seconds)
    given = {(kind, area(code).country) for kind, *ends in covered_s for code in ends if code}
    if absent := sorted(chunk.wanted - given):
        return Reply(INCOMPLETE, reason="it has no " + ", ".join(f"{kind} for {code}" for kind, code in absent))
    lacking = int(np.any([seconds < HOUR_S for seconds in covered_s.values()], axis=0).sum())
    return Reply(INCOMPLETE, reason=f"{lacking} of its {len(chunk.hours)} hours have holes") if lacking else Reply(DATA)


def _complete_chunks(lake: Lake) -> set[str]:
    """Name the chunks that arrived complete and were not withdrawn since."""
    complete: set[str] = set()
    for record in lake.journal.all_records:
        if isinstance(record, FetchRecord):
            complete |= set(record.whole)
        elif isinstance(record, WithdrawalRecord):
            complete -= {file.name for file in record.files}
    return complete
