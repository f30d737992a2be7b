"""Takes ingested files back. The lake is left as if they had never been sent, and no record is edited."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from itc.core.aliases import Row
from itc.core.areas import find_area
from itc.core.digests import file_digest
from itc.core.display import brief
from itc.core.errors import Damage, Refusal, nearest, quoted
from itc.core.periods import Period, utc_months
from itc.core.readings import Readings, SeriesKey, line_identity
from itc.ingest.effects import MembershipOf, changes
from itc.inputs.readers import read_file
from itc.inputs.readers.base import Hints
from itc.lake.catalogue import Catalogue
from itc.lake.disk import scratch_folder
from itc.lake.grids import counting_series
from itc.lake.journal import Record, raw_path
from itc.lake.part_writer import Change, PartWriter
from itc.lake.parts import identities
from itc.lake.replay import reread
from itc.lake.store import Transaction
from itc.lake.summaries import Effect
from itc.lake.withdrawals import TakenBack, series_name, still_counting

SHORTEST_HASH = 4
_SERIES = re.compile(r"(?:(flow|schedule|load|generation|price)s?\b\s*)?(.*?)(?:\s*\((.+)\))?", re.IGNORECASE)


@dataclass(frozen=True)
class Withdrawn:
    version: int | None  # None in a dry run
    files: list[Row]
    removed: int
    restored: int  # readings that stand again
    effects: list[Effect]
    out_of_date: list[str] = field(default_factory=list)

    __repr__ = brief


@dataclass(frozen=True)
class Choice:
    """What a user asks to take back."""

    files: Sequence[str]
    series: Sequence[str] = ()
    period: Period | None = None
    version: int | None = None


def withdraw(
    transaction: Transaction, choice: Choice, reason: str, timezone: str, membership_of: MembershipOf
) -> Withdrawn:
    before = Catalogue(transaction.lake)
    found = [file for text in choice.files for file in _files_called(before, text, choice.version)]
    files, models = ([file for file in found if ("grid" in file) == is_model] for is_model in (False, True))
    if models and choice.series:
        raise Refusal(f"{models[0]['name']} is part of a grid model, which has no series. Leave out --series.")
    if models and choice.period and not (models := [m for m in models if m["period"] == str(choice.period)]):
        raise Refusal(f"That grid model was not ingested for {choice.period}. Leave out --period.")
    hours = choice.period.hours(timezone) if choice.period else None
    taken = TakenBack(hours=[hours.start, hours.stop] if hours else None)
    if files and (choice.series or hours):
        taken = _narrowed(before, files, choice, taken)
    months = set(utc_months(hours)) if hours else None
    kinds = {name[0] for name in taken.series} if taken.series else None
    partitions = {
        (kind, month)
        for file in files
        for kind in file["kinds"]
        for month in file["months"]
        if (kinds is None or kind in kinds) and (months is None or month in months)
    }
    writer = PartWriter(transaction, len(before.versions) + 1)
    listed = [{name: file[name] for name in ("name", "sha256", "version")} for file in (*files, *models)]
    record = {"type": "withdrawal", "version": writer.version, "reason": reason, "files": listed}
    record |= taken._asdict() | {"partitions": sorted(partitions), "grid_series": [m["grid"] for m in models]}
    record |= {"documents": [d["number"] for file in files for d in file["documents"]], "parts": writer.parts}
    transaction.records.append(record)
    with scratch_folder() as scratch:
        try:
            clean = Catalogue(reread(transaction.preview(), partitions, scratch))
        except Damage:
            raise
        except Refusal as refusal:
            faults = (fault.partition(" If the new file corrects")[0] for fault in refusal.faults)
            advice = "Withdraw the file that is named first along with it, then ingest that again with --restate."
            raise Refusal("Without it, the other files cannot all stand:", *faults, advice) from None
        for kind, month in sorted(partitions):
            writer.write(_differences(before, clean, kind, month))
    spans = [{"kind": kind, "month": month} | _span(month) for kind, month in partitions]
    after = Catalogue(transaction.preview())
    effects = [e for change in changes(before, after, spans, timezone, membership_of) for e in change.effects()]
    removed, restored = (sum(p["rows"] for p in writer.parts if p["withdrawn"] == gone) for gone in (True, False))
    return Withdrawn(writer.version, listed, removed, restored, effects)


def _span(month: str) -> Record:
    hours = Period.parse(month).hours("UTC")
    return {"first_hour": hours.start, "end_hour": hours.stop}


def _files_called(catalogue: Catalogue, text: str, version: int | None) -> list[Record]:
    """By name or by the start of the hash. One file that was ingested several times is found each time."""
    every = [file | {"version": ingest["version"]} for ingest in catalogue.ingests for file in ingest["files"]]
    every += [
        file | {"version": None, "grid": series["sha256"], "period": series["period"]}
        for series in counting_series(catalogue.lake)
        for file in series["files"]
    ]
    path = Path(text)
    named = (
        [file for file in every if file["name"] == text]
        or [file for file in every if file["name"].rpartition("/")[2] == path.name]
        or [file for file in every if len(text) >= SHORTEST_HASH and file["sha256"].startswith(text.lower())]
    )
    if not named and any(record["file"] == path.name for record in catalogue.lake.journal.records("receipt")):
        raise Refusal(f"{path.name} holds receipts. `itc payments withdraw {path.name}` takes them back.")
    if not named:
        hint = nearest(path.name, {file["name"] for file in every}) or "The lake is empty."
        raise Refusal(f'No file {quoted(text)} was ingested. {hint} `itc query "FROM files"` lists them.')
    if version is not None and not any(file["version"] == version for file in named):
        raise Refusal(f"{text} is not in version {version}, but in {', '.join(str(f['version']) for f in named)}.")
    named = [file for file in named if version in (None, file["version"])]
    counting = [f for f in named if "grid" in f or not any(part.is_whole for part in catalogue.taken_back(f))]
    if not counting:
        raise Refusal(f"{text} is withdrawn already. To make it count again, ingest it again.")
    if path.name != text and path.is_file():
        counting = [file for file in counting if file["sha256"] == file_digest(path)] or counting
    if len({file["sha256"] for file in counting}) > 1:
        lines = (f"{f['sha256'][:12]}  {f['name']}, in version {f['version'] or f['period']}" for f in counting)
        raise Refusal(
            f"Different files go by {quoted(text)}. Give the start of the hash of the one that you mean:", *lines
        )
    return counting


def _narrowed(catalogue: Catalogue, files: list[Record], choice: Choice, taken: TakenBack) -> TakenBack:
    """With the series that were asked for. A choice that takes nothing back is refused."""
    held: dict[SeriesKey, bool] = {}
    for file in files:
        data = catalogue.lake.read(raw_path(file["sha256"]))
        for key, readings in (s for doc in read_file(file["name"], data, Hints(**file["hints"])) for s in doc.series):
            left = still_counting(key, readings, catalogue.taken_back(file))
            held[key] = held.get(key, False) or len(still_counting(key, left, [taken])) < len(left)
    chosen = set[SeriesKey]()
    for text in choice.series:
        if not (matching := {key for key in held if _is_meant(key, text)}):
            raise Refusal(
                f"{files[0]['name']} has no series {quoted(text)}. It has: {', '.join(map(str, sorted(held)[:30]))}."
            )
        chosen |= matching
    if not any(held[key] for key in chosen or held):
        raise Refusal(f"No reading of {files[0]['name']} still counts within that choice. Check --series and --period.")
    return taken._replace(series=sorted(map(series_name, chosen)) or None)


def _is_meant(key: SeriesKey, text: str) -> bool:
    """`load`, `CH`, `FR-CH`, `FR->CH` or `flow FR-CH (line 1)`. A signed flow always goes with its other direction."""
    match = _SERIES.fullmatch(text.strip())
    kind, place, line = match.groups() if match else (None, text, None)
    if (kind and kind.lower() != key.kind) or (line and line_identity(line) != line_identity(key.line)):
        return False
    if not place or (whole := find_area(place)):
        return not place or (whole is not None and whole.code in key[1:3])
    ends = tuple(found.code if (found := find_area(word)) else word for word in re.split(r"->|[-–>,:/]", place))
    return ends == key[1:3] or (ends[::-1] == key[1:3] and (key.is_signed or ">" not in place))


def _differences(before: Catalogue, clean: Catalogue, kind: str, month: str) -> Iterator[Change]:
    was, now = before.readings(kind, [month]), clean.readings(kind, [month])
    for folder, mine, theirs in (("withdrawn", was, now), ("readings", now, was)):
        yield folder, kind, month, {key: [_not_in(theirs.get(key), readings)] for key, readings in mine.items()}


def _not_in(other: Readings | None, readings: Readings) -> Readings:
    if other is None:
        return readings
    _, mine, theirs = np.intersect1d(identities(readings), identities(other), return_indices=True)
    same = np.all([a[mine] == b[theirs] for a, b in zip(readings.columns, other.columns, strict=True)], axis=0)
    return readings[np.setdiff1d(np.arange(len(readings)), mine[same])]
