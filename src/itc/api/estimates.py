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
_LARGEST_FUND_EUR = 10**12
_LARGEST_FEE_EUR_PER_MWH = 1000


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
    """Estimate who pays whom in a year under Regulation 838/2010. It needs no workspace, and posts nothing.

    Args:
        year: The year.
        *paths: Files or folders with the year's flows.
        fetch: Download the flows instead, from `entsoe` or `energy-charts`.
        costs: A table of each party's transit losses and their price.
        fund_eur: The whole fund, where none is published.
        fee_eur_per_mwh: The perimeter fee.
        out: A folder for the report. It keeps the downloads too, so a second call goes on where the first stopped.
        timezone: The zone of times that have no offset.
        units: The units, where the table of costs states none.
        columns: The quantity under each of its headings that is not recognised.
        progress: Is called with a line of text during long work.

    Returns:
        Each party's amounts, with what they rest on and the gaps in the data.

    Raises:
        Refusal: `year` is not a year, the fund or the fee is no number in its range, or a file cannot be read.

    Example:
        itc.estimate(2024, "downloads", out="estimate")
    """
    period = Period.parse(year)
    if not period.is_year:
        raise Refusal(f"{period} is not a year. Write it like {period.year}.")
    files = [Path(path) for path in paths]
    fund = _number(fund_eur, "--fund", _LARGEST_FUND_EUR)
    fee = _number(fee_eur_per_mwh, "--fee", _LARGEST_FEE_EUR_PER_MWH)
    asked = estimating.EstimateRequest(
        period, files, Hints(timezone), fetch, Path(costs) if costs else None, fund, fee, units, columns or {}
    )
    lake_folder = nullcontext(Path(out) / "downloads") if out and fetch and not paths else scratch_folder()
    with lake_folder as folder:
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
    """Set an estimate or a bundle against someone else's table of parties. For a run, use `Workspace.reconcile`.

    Args:
        subject: An estimate, the folder that one was written to, or an audit bundle.
        file: The table, with amounts or volumes for each party.
        units: The units, such as `MEUR`, where the table states none.
        columns: The quantity under each heading that is not recognised, such as `{"Sum": "net_eur"}`.
        progress: Is called with a line of text during long work.

    Returns:
        The figures that differ, and what each is traced to.

    Raises:
        Refusal: The subject or the table cannot be read.
    """
    if isinstance(subject, str | os.PathLike):
        ours = subjects.of_file(Path(subject), progress)
    else:
        ours = subjects.of_estimate(subject)
    theirs = differences.their_table(ours.parties, ours.year, Path(file), units, columns or {})
    return differences.reconcile(ours, theirs)


def _number(value: Number | None, flag: str, largest: int) -> Decimal | None:
    """Parse the value of a flag, if it is given, and refuse one that is not from 0 to `largest`."""
    if value is None:
        return None
    number = parse_number(str(value).replace("_", ""), ".")
    if number is None or not 0 <= number <= largest:
        raise Refusal(f"{flag} cannot be {quoted(value)}. Give a number of euros, with a decimal point.")
    return number
