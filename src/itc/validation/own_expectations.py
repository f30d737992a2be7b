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
    for own in listed:
        place, frame = f"config/{EXPECTATIONS}, {quoted(own.name)}", frame_of(data, own.table)
        arguments = own.model_extra or {}
        named = [*own.where, *(value for key, value in arguments.items() if key in ("column", "column_A", "column_B"))]
        if unknown := [column for column in named if column not in list(frame.columns)]:
            raise Refusal(
                f"{place}: {own.table} has no column {quoted(unknown[0])}. It has {', '.join(frame.columns)}."
            )
        for column, value in own.where.items():
            frame = frame[frame[column].astype(str).str.upper() == str(value).upper()]
        with library() as expect:
            built = _built(expect, own, place, data.scope.timezone)
            result = results(frame, [built], "COMPLETE")[0] if len(frame) else None
        if result is not None and not result.success and not result.result:
            raise Refusal(f"{place}: it cannot be run on {own.table}. Check its arguments.")
        if result is None:
            yield _finding(own, data.scope.period, "no row has the values under `where`")
        elif not result.success and not (rows := result.result.get("unexpected_index_list")):
            yield _finding(own, data.scope.period, f"found {str(result.result.get('observed_value'))[:100]}")
        elif not result.success:
            # By month and with all its rows, so that an acceptance holds for the year, and for no other error.
            odd = frame.loc[rows]
            for month, part in odd.groupby(odd.start.dt.tz_convert(data.scope.timezone).dt.strftime("%Y-%m")):
                examples = ", ".join(map(str, part[named[-1]][:3])) if named else ""
                observed = f"{month}: {len(part):,} rows" + f", such as {examples}" * bool(examples)
                yield _finding(own, month, observed, digest(part.to_csv(index=False).encode()))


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


def _built(expect: ModuleType, own: OwnExpectation, place: str, timezone: str) -> Any:
    # Only those that look at columns: others run queries, and a row condition is evaluated as code.
    known = {
        name.lower(): name
        for name in dir(expect)
        if name.startswith(("ExpectColumn", "ExpectCompound", "ExpectTableRowCountToBe"))
    }
    wanted = own.expect.replace("_", "").lower()
    if wanted not in known:
        raise Refusal(f"{place}: unknown expectation {quoted(own.expect)}. {nearest(own.expect, known.values())}")
    if {"row_condition", "condition_parser"} & set(arguments := own.model_extra or {}):
        raise Refusal(f"{place}: pick rows with `where`, not with a row condition.")
    try:
        return getattr(expect, known[wanted])(**{key: _timed(value, timezone) for key, value in arguments.items()})
    except Exception as error:  # the library has errors of several families
        raise Refusal(f"{place}: {' '.join(str(error).split())[:300]}") from None


def _timed(value: object, timezone: str) -> object:
    """A day or a time without an offset is one of the workspace's zone."""
    if isinstance(value, date) and not isinstance(value, datetime):
        value = datetime.combine(value, time())
    return value.replace(tzinfo=value.tzinfo or zone_named(timezone)) if isinstance(value, datetime) else value
