"""What can be reconciled: a run in a lake, a bundle, or an estimate."""

import json
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from decimal import Decimal
from pathlib import Path

from itc.audit.alternatives import tried_run
from itc.audit.verify import verified
from itc.core.aliases import ProgressCallback
from itc.core.choices import RunKind
from itc.core.errors import Damage, Refusal
from itc.inputs.config.options import OptionName
from itc.lake.store import Lake
from itc.ledger.postings import read_ledger
from itc.ledger.runs import Run
from itc.ledger.stored_runs import load_run
from itc.studies.estimate.report import FILE
from itc.studies.estimate.result import Estimate
from itc.studies.reconcile.differences import Subject

# These decide whether a run can be made, or how its balance is carried; they are no reading of the law.
_NOT_TRIED = (OptionName.GAPS.key, OptionName.RECOVERY.key)


def of_run(lake: Lake, name: str, progress: ProgressCallback, replayed: Lake | None = None) -> Subject:
    """Prepare a stored run for reconciling: its parties, and the same under each other option."""
    run = load_run(lake, read_ledger(lake).find(name).run)
    alternatives: dict[str, Sequence[Mapping[str, object]]] = {}
    for option, value in _other_options(run):
        progress(f"Trying {option}: {value}")
        try:
            tried = tried_run(lake, run.run, None, {option: value}, replayed=replayed)
            alternatives[f"{option}: {value}"] = tried.parties_with_workings
        except Damage:
            raise
        except Refusal:
            continue  # its data is not there
    return Subject(run.run, int(run.period[:4]), run.parties_with_workings, alternatives, is_estimate=False)


def _other_options(run: Run) -> Iterator[tuple[str, str]]:
    """Give each option with each choice that the run did not have, if it is a reading of the law."""
    for name, option in run.rulebook.options.items():
        if name in _NOT_TRIED:
            continue
        if name == OptionName.CLEARING.key and run.kind != RunKind.FINAL:
            continue
        chosen = run.terms.options.get(name, option.default)
        for choice in option.choices:
            if choice != chosen:
                yield name, choice


def of_estimate(estimate: Estimate) -> Subject:
    """Prepare an estimate for reconciling."""
    return Subject(
        f"estimate-{estimate.year}", estimate.year, estimate.parties, estimate.alternatives, is_estimate=True
    )


def of_file(path: Path, progress: ProgressCallback) -> Subject:
    """Prepare a bundle, or an estimate that was written to a folder, for reconciling."""
    file = path / FILE if path.is_dir() else path
    if file.suffix.lower() != ".json":
        with verified(path, progress) as (lake, run, replayed):
            return of_run(lake, run, progress, replayed)
    with suppress(OSError, ValueError, KeyError, TypeError):
        stored = json.loads(file.read_bytes(), parse_float=Decimal)
        return Subject(stored["run"], int(stored["year"]), stored["parties"], stored["alternatives"], is_estimate=True)
    raise Refusal(f"{path} is not an estimate. `itc estimate YEAR FILES --out DIR` writes one.")
