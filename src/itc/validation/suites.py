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
_SERIES = 2**16  # more than any table has
_ABOVE_ANY_SUM_WH = 10**14


class Case(NamedTuple):
    """One period, as it is judged."""

    subjects: list[Subject]
    checks: list[Check]
    tables: dict[str, dict[str, Any]]  # as the calculation reads them
    expected_rows: int
    hours: range


class Outcome(NamedTuple):
    """What Great Expectations found in one period."""

    over_limit: list[tuple[Check, Subject]]
    broken: list[str]  # what does not hold of the tables or the measures themselves


class _Row(NamedTuple):
    """One check of one subject."""

    case_number: int
    check: Check
    subject: Subject

    @property
    def value(self) -> float:
        """The subject's measure for the check, or NaN if it was never taken."""
        if self.check.measure not in self.subject.measures:
            return np.nan
        return self.subject.measures[self.check.measure].value


@cache
def load_library() -> None:
    """Import Great Expectations, with its telemetry and its log switched off.

    The import makes many objects that live for good. Keeping the garbage collector off them saves seconds.
    """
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
    """Set up Great Expectations in memory, to judge any whole data frame."""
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
    """Load Great Expectations and give the module of its expectations. Its warnings are silenced in the block."""
    load_library()
    import great_expectations as gx

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        _batch_definition()
        yield gx.expectations


def results(frame: Any, expectations: Sequence[Any], result_format: str = "BASIC") -> list[Any]:
    """Run expectations on a data frame, and give their results in the same order."""
    import great_expectations as gx

    for number, expectation in enumerate(expectations):
        expectation.meta = {"number": number}
    batch = _batch_definition().get_batch({"dataframe": frame})
    found = batch.validate(gx.ExpectationSuite("suite", expectations=list(expectations)), result_format=result_format)
    return sorted(found.results, key=lambda result: result.expectation_config.meta["number"])


def run_suites(cases: Sequence[Case]) -> list[Outcome]:
    """Judge the measures and the hourly tables of several periods, and give an outcome for each."""
    with library() as expect:
        outcomes = _measures(expect, cases)
        # Only if something is wrong is each period looked at alone.
        if _tables(expect, cases):
            for case, outcome in zip(cases, outcomes, strict=True):
                outcome.broken.extend(_tables(expect, [case]))
    return outcomes


def _rows(cases: Sequence[Case]) -> list[_Row]:
    """Pair each check of each period with every subject of its suite."""
    rows = []
    for number, case in enumerate(cases):
        by_suite: dict[Suite, list[Subject]] = {}
        for subject in case.subjects:
            by_suite.setdefault(subject.suite, []).append(subject)
        for check in case.checks:
            for subject in by_suite.get(check.suite, []):
                rows.append(_Row(number, check, subject))
    return rows


def _measures(expect: ModuleType, cases: Sequence[Case]) -> list[Outcome]:
    """Find the measures that are over their limits, and those that were never taken."""
    import pandas as pd

    rows = _rows(cases)
    values = [row.value for row in rows]
    limits = [row.check.limit for row in rows]
    frame = pd.DataFrame({"value": values, "limit": limits}, dtype=float)
    expectations = [
        expect.ExpectColumnValuesToNotBeNull(column="value"),
        expect.ExpectColumnPairValuesAToBeGreaterThanB(
            column_A="limit", column_B="value", or_equal=True, ignore_row_if="either_value_is_missing"
        ),
    ]
    is_measured, is_within_limit = results(frame, expectations, "COMPLETE")
    outcomes = [Outcome([], []) for _ in cases]
    for index in is_measured.result["unexpected_index_list"]:
        row = rows[index]
        outcomes[row.case_number].broken.append(f"{row.check.measure} of {row.subject.name} was never measured.")
    for index in sorted(is_within_limit.result["unexpected_index_list"]):
        row = rows[index]
        outcomes[row.case_number].over_limit.append((row.check, row.subject))
    return outcomes


def _joined_tables(cases: Sequence[Case]) -> Any:
    """Put all hourly tables into one data frame, with a key for each row that rises if the tables are sound."""
    import pandas as pd

    pieces: dict[str, list[Any]] = {"key": [], "position": [], "least_wh": [], "most_wh": []}
    table_number = 0
    for case in cases:
        for table in case.tables.values():
            series, hour, one_wh, other_wh = list(table.values())[:4]
            pieces["key"].append((table_number * _SERIES + series.astype(np.int64)) * _HOURS + hour)
            pieces["position"].append((hour - case.hours.start) / len(case.hours))
            # Neither direction of a border may be negative. Of a party, only the load may not.
            pieces["least_wh"].append(np.minimum(one_wh, other_wh) if "border" in table else one_wh)
            pieces["most_wh"].append(np.maximum(one_wh, other_wh))
            table_number += 1
    return pd.DataFrame({name: np.concatenate(columns) for name, columns in pieces.items()}, copy=False)


def _tables(expect: ModuleType, cases: Sequence[Case]) -> list[str]:
    """Say what is wrong with the hourly tables themselves.

    Each series must have each of its hours once, within the period, and no energy that is negative or beyond all sense.
    """
    frame = _joined_tables(cases)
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
    applicable = list(expectations.values())
    if len(frame) == 0:
        applicable = applicable[:1]  # without rows, only their number can be judged
    found = results(frame, applicable)
    return [text for text, result in zip(expectations, found, strict=False) if not result.success]
