"""A workspace's own expectations, on the hourly tables in units and names that people know."""

from collections.abc import Iterator
from typing import Any

from itc.config_reader.expectations import EXPECTATIONS, OwnExpectation
from itc.errors import Refusal, nearest, quoted
from itc.hourly.frames import frame_of
from itc.hourly.tables import HourlyData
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
            frame = frame[frame[column].astype(str).str.upper() == value.upper()]
        with library() as expect:
            result = results(frame, [_built(expect, own, place)])[0] if len(frame) else None
        if result is not None and not result.success and not result.result:
            raise Refusal(f"{place}: it cannot be run on {own.table}. Check its arguments.")
        if result is None or not result.success:
            observed = _observed(result.result) if result is not None else "no row has the values under `where`"
            yield Finding(
                severity="blocking" if own.level == "blocking" else "warning",
                check="own_expectation",
                subject=own.name,
                message=f"This expectation of config/{EXPECTATIONS} is not met:",
                hours=[observed],
                id=finding_id(data.scope.period, own.name, observed),
                cause="The workspace's own expectations",
                suspect=own.level in ("error", "suspect"),
                holds=own.level == "error",
            )


def _built(expect: Any, own: OwnExpectation, place: str) -> Any:
    # Only those that look at columns: others run queries, and a row condition is evaluated as code.
    known = {
        name.lower(): name
        for name in dir(expect)
        if name.startswith(("ExpectColumn", "ExpectCompound", "ExpectTableRowCountToBe"))
    }
    wanted = own.expect.replace("_", "").lower()
    if wanted not in known:
        raise Refusal(f"{place}: unknown expectation {quoted(own.expect)}. {nearest(own.expect, known.values())}")
    if {"row_condition", "condition_parser"} & set(own.model_extra or {}):
        raise Refusal(f"{place}: pick rows with `where`, not with a row condition.")
    try:
        return getattr(expect, known[wanted])(**own.model_extra or {})
    except Exception as error:  # the library has errors of several families
        raise Refusal(f"{place}: {' '.join(str(error).split())[:300]}") from None


def _observed(result: dict[str, Any]) -> str:
    if "unexpected_count" in result:
        return (
            f"{result['unexpected_count']:,} rows, such as {', '.join(map(str, result['partial_unexpected_list'][:3]))}"
        )
    return f"found {str(result.get('observed_value'))[:100]}"
