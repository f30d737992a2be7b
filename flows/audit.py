"""The audit rerun as a flow. It never posts."""

from prefect import flow

from itc.api.workspace import Workspace
from itc.core.errors import Heading, Refusal
from itc.flows.tasks import artifact, step


@step("rerun {run}")
def rerun(workspace: str, run: str) -> dict[str, object]:
    verdict = Workspace(workspace).rerun(run)
    rows = [{"difference": text} for text in verdict.differences] or [{"match": f"{verdict.amounts_compared} amounts"}]
    artifact(f"audit-{verdict.run}", rows, f"Rerun of {verdict.run}")
    if not verdict.matches:
        raise Refusal(
            Heading(f"{verdict.run} does not match its rerun ({verdict.verdict}):"),
            *verdict.differences,
            *verdict.notes,
        )
    return verdict.summary()


@step("other rules for {run}")
def what_if(workspace: str, run: str, rulebook: str | None, options: dict[str, str]) -> dict[str, object]:
    difference = Workspace(workspace).what_if(run, rulebook, options)
    rows = [
        {name: row[name] for name in ("party", "net_before_eur", "net_after_eur", "net_eur")}
        for row in difference.parties
    ]
    artifact(f"what-if-{difference.old}", rows, f"{difference.old} under other rules")
    return difference.summary()


@flow(name="itc-audit", flow_run_name="audit {run}")
def audit_flow(
    workspace: str, run: str, rulebook: str | None = None, options: dict[str, str] | None = None
) -> dict[str, object]:
    """Makes a run again and fails if it differs. With other rules, it shows what they would have given."""
    return what_if(workspace, run, rulebook, options or {}) if rulebook or options else rerun(workspace, run)
