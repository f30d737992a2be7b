"""Great Expectations judges the evidence, and writes its Data Docs."""

import errno
import gc
import logging
import warnings
from functools import cache
from pathlib import Path
from typing import Any

from itc.privacy import switch_off_telemetry
from itc.validation.checks import Check, Finding
from itc.validation.data_docs import keep_offline
from itc.validation.measures import Subject

_RESULT_FORMAT = {
    "result_format": "COMPLETE",
    "unexpected_index_column_names": ["subject"],
    "return_unexpected_index_query": False,
}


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


def run_suites(subjects: list[Subject], checks: list[Check], name: str, docs: Path) -> list[Finding]:
    load_library()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        context = _context(docs)
        source = context.data_sources.add_pandas("itc")
        findings = []
        for suite in dict.fromkeys(check.suite for check in checks):
            if judged := [subject for subject in subjects if subject.suite == suite]:
                findings += _run_suite(context, source, judged, [c for c in checks if c.suite == suite], name)
        # The pages of the results show the expectations too, so the suites need none of their own.
        results = context.validation_results_store.list_keys()
        context.build_data_docs(resource_identifiers=results, build_index=False)
    # The library only logs a page that it fails to write.
    if sum(page.read_bytes().rstrip().endswith(b"</html>") for page in docs.rglob("*.html")) < len(results):
        raise OSError(errno.EIO, "The Data Docs could not be written; is the disk full?", str(docs.parent))
    findings.sort(key=lambda finding: finding.severity != "blocking")
    keep_offline(docs, name, findings)
    return findings


def _context(docs: Path) -> Any:
    import great_expectations as gx
    from great_expectations.data_context.types import base

    site = {
        "class_name": "SiteBuilder",
        "show_how_to_buttons": False,
        "store_backend": {"class_name": "TupleFilesystemStoreBackend", "base_directory": str(docs.resolve())},
        "site_index_builder": {"class_name": "DefaultSiteIndexBuilder"},
    }
    config = base.DataContextConfig(
        store_backend_defaults=base.InMemoryStoreBackendDefaults(init_temp_docs_sites=False),
        analytics_enabled=False,
        progress_bars=base.ProgressBarsConfig(globally=False),
        data_docs_sites={"itc": site},
    )
    return gx.get_context(project_config=config, mode="ephemeral")


def _run_suite(context: Any, source: Any, subjects: list[Subject], checks: list[Check], name: str) -> list[Finding]:
    import great_expectations as gx
    import pandas as pd

    table = pd.DataFrame(
        {"subject": [subject.name for subject in subjects]}
        | {
            check.measure: [
                float(s.measures[check.measure].value) if check.measure in s.measures else 0.0 for s in subjects
            ]
            for check in checks
        }
    )
    expectations = [
        gx.expectations.ExpectColumnValuesToBeBetween(
            column=check.measure,
            min_value=0,
            max_value=check.limit,
            severity="critical" if check.severity == "blocking" else "warning",
            description=f"At most {check.limit:g}. Otherwise ({check.severity}): {check.message}",
        )
        for check in checks
    ]
    suite = context.suites.add(gx.ExpectationSuite(checks[0].suite, expectations=expectations))
    batch = source.add_dataframe_asset(suite.name).add_batch_definition_whole_dataframe(suite.name)
    definition = context.validation_definitions.add(gx.ValidationDefinition(name=suite.name, data=batch, suite=suite))
    outcome = definition.run(
        batch_parameters={"dataframe": table},
        result_format=_RESULT_FORMAT,
        run_id=gx.RunIdentifier(run_name=f"period_{name}".replace("..", "_to_")),
    )
    failing = {}
    for result in outcome.results:
        if "unexpected_index_list" not in result.result:
            raise RuntimeError(f"An expectation could not be run: {result.exception_info}")
        failing[result.expectation_config.kwargs["column"]] = {
            row["subject"] for row in result.result["unexpected_index_list"]
        }
    return [
        Finding(
            severity=check.severity,
            check=check.measure,
            subject=subject.name,
            message=check.message,
            hours=subject.measures[check.measure].details,
            files=subject.measures[check.measure].files,
            parties=subject.parties,
        )
        for check in checks
        for subject in subjects
        if subject.name in failing[check.measure] and check.measure in subject.measures
    ]
