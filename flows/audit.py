"""The audit rerun as a flow. It never posts."""

from prefect import flow

from itc.api.workspace import Workspace
from itc.core.errors import Heading, Refusal
from itc.flows.tasks import artifact, step


@step("rerun {run}")
def rerun(workspace: str, run: str) -> dict[str, object]:
    """Make a run again from its raw files, and fail if it differs."""
    verdict = Workspace(workspace).rerun(run)
    rows = [{"difference": text} for text in verdict.differences]
    if not rows:
        rows = [{"match": f"{verdict.amounts_compared} amounts"}]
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
    """Calculate a run under other rules, and show each party's change as an artifact."""
    difference = Workspace(workspace).what_if(run, rulebook, options)
    rows = []
    for row in difference.parties:
        rows.append({name: row[name] for name in ("party", "net_before_eur", "net_after_eur", "net_eur")})
    artifact(f"what-if-{difference.old}", rows, f"{difference.old} under other rules")
    return difference.summary()


@flow(name="itc-audit", flow_run_name="audit {run}")
def audit_flow(
    workspace: str, run: str, rulebook: str | None = None, options: dict[str, str] | None = None
) -> dict[str, object]:
    """Make a run again and fail if it differs, or show what other rules would have given.

    Args:
        workspace: The workspace's folder.
        run: The run.
        rulebook: Another rulebook to try.
        options: Other values to try for options.

    Returns:
        The summary of the verdict, or with other rules that of the difference.

    Raises:
        Refusal: The run does not match its rerun.
    """
    if rulebook or options:
        return what_if(workspace, run, rulebook, options or {})
    return rerun(workspace, run)
