"""Great Expectations judges the hourly tables and their measures. Several periods are judged in one go."""

import gc
import logging
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from types import ModuleType
from typing import Any, NamedTuple

import numpy as np

from itc.core.privacy import switch_off_telemetry
from itc.validation.checks import Check, Suite
from itc.validation.measures import Subject

_HOURS = 2**21  # more than have passed since 1970 in any year that is taken
_ABOVE_ANY_SUM_WH = 10**14


class Case(NamedTuple):
    """One period, as it is judged."""

    subjects: list[Subject]
    checks: list[Check]
    tables: dict[str, dict[str, Any]]  # as the calculation reads them
    expected_rows: int
    hours: range


class Outcome(NamedTuple):
    over_limit: list[tuple[Check, Subject]]
    broken: list[str]  # what does not hold of the tables or the measures themselves


@cache
def load_library() -> None:
    """The import makes many objects that live for good. Keeping the garbage collector off them saves seconds."""
    switch_off_telemetry()
    collecting = gc.isenabled()
    gc.disable()
    try:
        import great_expectations  # noqa: F401
    finally:
        gc.freeze()
        if collecting:
            gc.enable()
    logging.getLogger("great_expectations").setLevel(logging.CRITICAL)


@cache
def _batch_definition() -> Any:
    import great_expectations as gx
    from great_expectations.data_context.types import base

    config = base.DataContextConfig(
        store_backend_defaults=base.InMemoryStoreBackendDefaults(init_temp_docs_sites=False),
        analytics_enabled=False,
        progress_bars=base.ProgressBarsConfig(globally=False),
    )
    source = gx.get_context(project_config=config, mode="ephemeral").data_sources.add_pandas("itc")
    return source.add_dataframe_asset("table").add_batch_definition_whole_dataframe("table")


@contextmanager
def library() -> Iterator[ModuleType]:
    """The module of its expectations."""
    load_library()
    import great_expectations as gx

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        _batch_definition()
        yield gx.expectations


def results(frame: Any, expectations: Sequence[Any], result_format: str = "BASIC") -> list[Any]:
    """In the order of the expectations."""
    import great_expectations as gx

    for number, expectation in enumerate(expectations):
        expectation.meta = {"number": number}
    batch = _batch_definition().get_batch({"dataframe": frame})
    found = batch.validate(gx.ExpectationSuite("suite", expectations=list(expectations)), result_format=result_format)
    return sorted(found.results, key=lambda result: result.expectation_config.meta["number"])


def run_suites(cases: Sequence[Case]) -> list[Outcome]:
    with library() as expect:
        outcomes = _measures(expect, cases)
        # Only if something is wrong is each period looked at alone.
        for case, outcome in zip(cases, outcomes, strict=True) if _tables(expect, cases) else ():
            outcome.broken.extend(_tables(expect, [case]))
    return outcomes


def _measures(expect: ModuleType, cases: Sequence[Case]) -> list[Outcome]:
    import pandas as pd

    rows = []
    for number, case in enumerate(cases):
        by_suite: dict[Suite, list[Subject]] = {}
        for subject in case.subjects:
            by_suite.setdefault(subject.suite, []).append(subject)
        rows += [(number, check, subject) for check in case.checks for subject in by_suite.get(check.suite, [])]
    values = [subject.measures[c.measure].value if c.measure in subject.measures else np.nan for _, c, subject in rows]
    frame = pd.DataFrame({"value": values, "limit": [check.limit for _, check, _ in rows]}, dtype=float)
    expectations = [
        expect.ExpectColumnValuesToNotBeNull(column="value"),
        expect.ExpectColumnPairValuesAToBeGreaterThanB(
            column_A="limit", column_B="value", or_equal=True, ignore_row_if="either_value_is_missing"
        ),
    ]
    unmeasured, over = (result.result["unexpected_index_list"] for result in results(frame, expectations, "COMPLETE"))
    outcomes = [Outcome([], []) for _ in cases]
    for number, check, subject in (rows[index] for index in unmeasured):
        outcomes[number].broken.append(f"{check.measure} of {subject.name} was never measured.")
    for number, check, subject in (rows[index] for index in sorted(over)):
        outcomes[number].over_limit.append((check, subject))
    return outcomes


def _tables(expect: ModuleType, cases: Sequence[Case]) -> list[str]:
    """Each series has each of its hours once, within the period, and no energy is negative or beyond all sense."""
    import pandas as pd

    pieces: dict[str, list[Any]] = {"key": [], "position": [], "least_wh": [], "most_wh": []}
    for number, (case, table) in enumerate((each, table) for each in cases for table in each.tables.values()):
        series, hour, one_wh, other_wh = list(table.values())[:4]
        pieces["key"].append((number * 2**16 + series.astype(np.int64)) * _HOURS + hour)
        pieces["position"].append((hour - case.hours.start) / len(case.hours))
        pieces["least_wh"].append(np.minimum(one_wh, other_wh if "border" in table else one_wh))
        pieces["most_wh"].append(np.maximum(one_wh, other_wh))
    frame = pd.DataFrame({name: np.concatenate(columns) for name, columns in pieces.items()}, copy=False)
    expectations = {
        "Hours are missing from the hourly tables.": expect.ExpectTableRowCountToEqual(
            value=sum(case.expected_rows for case in cases)
        ),
        # The rows are sorted, so a key that does not rise is a repeat.
        "An hour stands twice.": expect.ExpectColumnValuesToBeIncreasing(column="key", strictly=True),
        "An hour lies before the period.": expect.ExpectColumnMinToBeBetween(column="position", min_value=0),
        "An hour lies after the period.": expect.ExpectColumnMaxToBeBetween(
            column="position", max_value=1, strict_max=True
        ),
        "A flow or a load is negative.": expect.ExpectColumnMinToBeBetween(column="least_wh", min_value=0),
        "An energy is impossible.": expect.ExpectColumnMaxToBeBetween(column="most_wh", max_value=_ABOVE_ANY_SUM_WH),
    }
    found = results(frame, list(expectations.values())[: None if len(frame) else 1])
    return [text for text, result in zip(expectations, found, strict=False) if not result.success]
