"""A workspace's own expectations, on the hourly tables in units and names that people know."""

from collections.abc import Iterator
from datetime import date, datetime, time
from types import ModuleType
from typing import Any

from itc.core.checks import Level, RunCheck
from itc.core.digests import digest
from itc.core.errors import Refusal, nearest, quoted
from itc.core.periods import zone_named
from itc.hourly.frames import frame_of
from itc.hourly.tables import HourlyData
from itc.inputs.config.expectations import EXPECTATIONS, OwnExpectation
from itc.validation.findings import Finding, finding_id
from itc.validation.suites import library, results


def own_findings(data: HourlyData, listed: list[OwnExpectation]) -> Iterator[Finding]:
    """Run the workspace's own expectations, and give findings for those that are not met.

    An expectation that cannot be run is refused.
    """
    for own in listed:
        place = f"config/{EXPECTATIONS}, {quoted(own.name)}"
        frame = _chosen_rows(data, own, place)
        with library() as expect:
            expectation = _build_expectation(expect, own, place, data.scope.timezone)
            result = results(frame, [expectation], "COMPLETE")[0] if len(frame) else None
        if result is None:
            yield _finding(own, data.scope.period, "no row has the values under `where`")
            continue
        if result.success:
            continue
        if not result.result:
            raise Refusal(f"{place}: it cannot be run on {own.table}. Check its arguments.")
        if rows := result.result.get("unexpected_index_list"):
            yield from _findings_by_month(own, frame.loc[rows], data.scope.timezone)
        else:
            observed = str(result.result.get("observed_value"))[:100]
            yield _finding(own, data.scope.period, f"found {observed}")


def _named_columns(own: OwnExpectation) -> list[Any]:
    """List the columns that an expectation names: first under `where`, then in its arguments."""
    arguments = own.model_extra or {}
    judged = [value for key, value in arguments.items() if key in ("column", "column_A", "column_B")]
    return [*own.where, *judged]


def _chosen_rows(data: HourlyData, own: OwnExpectation, place: str) -> Any:
    """Give a data frame with the rows that `where` picks. Refuse a column that the table does not have."""
    frame = frame_of(data, own.table)
    unknown = [column for column in _named_columns(own) if column not in list(frame.columns)]
    if unknown:
        raise Refusal(f"{place}: {own.table} has no column {quoted(unknown[0])}. It has {', '.join(frame.columns)}.")
    for column, value in own.where.items():
        frame = frame[frame[column].astype(str).str.upper() == str(value).upper()]
    return frame


def _findings_by_month(own: OwnExpectation, unexpected: Any, timezone: str) -> Iterator[Finding]:
    """Give a finding for each month that has unexpected rows.

    Its id follows from all of the month's rows, so that an acceptance holds for the year, and for no other error.
    """
    columns = _named_columns(own)
    months = unexpected.start.dt.tz_convert(timezone).dt.strftime("%Y-%m")
    for month, rows in unexpected.groupby(months):
        observed = f"{month}: {len(rows):,} rows"
        examples = ", ".join(map(str, rows[columns[-1]][:3])) if columns else ""
        if examples:
            observed += f", such as {examples}"
        yield _finding(own, month, observed, digest(rows.to_csv(index=False).encode()))


def _finding(own: OwnExpectation, period: object, observed: str, *fingerprint: str) -> Finding:
    return Finding(
        severity=own.level.severity,
        check=RunCheck.OWN_EXPECTATION,
        subject=own.name,
        message=f"This expectation of config/{EXPECTATIONS} is not met:",
        hours=[observed],
        id=finding_id(period, own.name, observed, *fingerprint),
        cause="The workspace's own expectations",
        suspect=own.level.is_suspect,
        holds=own.level == Level.ERROR,
    )


def _build_expectation(expect: ModuleType, own: OwnExpectation, place: str, timezone: str) -> Any:
    """Make the object of Great Expectations for an expectation. Refuse one that is unknown or could run code."""
    # Only those that look at columns: others run queries, and a row condition is evaluated as code.
    allowed = ("ExpectColumn", "ExpectCompound", "ExpectTableRowCountToBe")
    known = {name.lower(): name for name in dir(expect) if name.startswith(allowed)}
    wanted = own.expect.replace("_", "").lower()
    if wanted not in known:
        raise Refusal(f"{place}: unknown expectation {quoted(own.expect)}. {nearest(own.expect, known.values())}")
    arguments = own.model_extra or {}
    if {"row_condition", "condition_parser"} & set(arguments):
        raise Refusal(f"{place}: pick rows with `where`, not with a row condition.")
    try:
        expectation_class = getattr(expect, known[wanted])
        zoned = {key: _with_timezone(value, timezone) for key, value in arguments.items()}
        return expectation_class(**zoned)
    except Exception as error:  # the library has errors of several families
        raise Refusal(f"{place}: {' '.join(str(error).split())[:300]}") from None


def _with_timezone(value: object, timezone: str) -> object:
    """Put a day, or a time without an offset, into the workspace's zone. Any other value stays as it is."""
    if isinstance(value, date) and not isinstance(value, datetime):
        value = datetime.combine(value, time())
    if isinstance(value, datetime):
        return value.replace(tzinfo=value.tzinfo or zone_named(timezone))
    return value
