"""The Python API for an estimate from public data, and for checking against someone else's table."""

import os
from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from dataclasses import replace
from decimal import Decimal
from pathlib import Path

from itc.core.aliases import PathLike, ProgressCallback, silent
from itc.core.errors import Refusal, quoted
from itc.core.money import exactly
from itc.core.periods import Period
from itc.inputs.parsing.numbers import parse_number
from itc.inputs.readers.base import Hints
from itc.lake.disk import scratch_folder
from itc.studies.estimate import estimate as estimating
from itc.studies.estimate.result import Estimate
from itc.studies.reconcile import differences, subjects
from itc.studies.reconcile.differences import Reconciliation

Number = Decimal | int | float | str


@exactly
def estimate(
    year: int | str,
    *paths: PathLike,
    fetch: str | None = None,
    costs: PathLike | None = None,
    fund_eur: Number | None = None,
    fee_eur_per_mwh: Number | None = None,
    out: PathLike | None = None,
    timezone: str | None = None,
    units: Sequence[str] = (),
    columns: Mapping[str, str] | None = None,
    progress: ProgressCallback = silent,
) -> Estimate:
    """Who pays whom in a year under Regulation 838/2010. It needs no workspace, and posts nothing.

    With `fetch` and `out`, the downloads are kept there, so that a second call goes on where the first stopped.
    """
    if not (period := Period.parse(year)).is_year:
        raise Refusal(f"{period} is not a year. Write it like {period.year}.")
    files = [Path(path) for path in paths]
    fund, fee = _number(fund_eur, "--fund"), _number(fee_eur_per_mwh, "--fee")
    asked = estimating.Asked(
        period, files, Hints(timezone), fetch, Path(costs) if costs else None, fund, fee, units, columns or {}
    )
    with nullcontext(Path(out) / "downloads") if out and fetch and not paths else scratch_folder() as folder:
        found = estimating.estimate(asked, folder, progress)
    if out is None:
        return found
    from itc.studies.estimate.report import write_report

    return replace(found, files=write_report(found, Path(out)))


@exactly
def reconcile(
    subject: Estimate | PathLike,
    file: PathLike,
    units: Sequence[str] = (),
    columns: Mapping[str, str] | None = None,
    progress: ProgressCallback = silent,
) -> Reconciliation:
    """Sets an estimate, its folder or a bundle against a table of parties. A run has `Workspace.reconcile`."""
    ours = (
        subjects.of_file(Path(subject), progress)
        if isinstance(subject, str | os.PathLike)
        else subjects.of_estimate(subject)
    )
    return differences.reconcile(
        ours, differences.their_table(ours.parties, ours.year, Path(file), units, columns or {})
    )


def _number(value: Number | None, flag: str) -> Decimal | None:
    number = None if value is None else parse_number(str(value).replace("_", ""), ".")
    if value is not None and (number is None or not 0 <= number <= (1000 if flag == "--fee" else 10**12)):
        raise Refusal(f"{flag} cannot be {quoted(value)}. Give a number of euros, with a decimal point.")
    return number
