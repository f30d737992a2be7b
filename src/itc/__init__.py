"""Europe's Inter-TSO Compensation. Start with `itc.Workspace`.

Every type that a caller gets or catches is exported here. Each is loaded on first use, so that `itc --help` is quick.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from itc.core.errors import Busy, Damage, Refusal
from itc.core.version import __version__

if TYPE_CHECKING:
    from itc.api.bundles import verify_bundle, what_if_bundle
    from itc.api.disputes import Disputes
    from itc.api.estimates import estimate, reconcile
    from itc.api.payment_base import Rows
    from itc.api.payments import AssignedRow, Payments
    from itc.api.workspace import Workspace
    from itc.audit.alternatives import Comparison
    from itc.audit.explain import Explanation
    from itc.audit.rerun import Verdict
    from itc.audit.soundness import Soundness
    from itc.core.checks import DataCheck, RunCheck, Severity
    from itc.core.choices import Basis, Role, RunKind
    from itc.core.periods import Period
    from itc.ingest.fetch.fetcher import Fetched
    from itc.ingest.withdrawals import Withdrawn
    from itc.inputs.config.folder import Config
    from itc.lake.records import DisputeOutcome, RunRecord, VoidRecord
    from itc.lake.store import Lake
    from itc.lake.summaries import Effect, FileSummary, Ingested
    from itc.lake.uploads import RefusedFiles
    from itc.ledger.approvals import Approval, Standing
    from itc.ledger.dependencies import Dependency
    from itc.ledger.payments.disputes import DisputeRow
    from itc.ledger.payments.receipts import ReceiptRow, Recorded
    from itc.ledger.payments.rows import AccountRow, ItemRow, NoticeRow, PaymentState, Position
    from itc.ledger.postings import Ledger
    from itc.ledger.runs import PartyRow, Run
    from itc.ledger.warnings import RunWarning
    from itc.reports.site.writer import Published
    from itc.rules.results import Account, Fund
    from itc.rules.terms import Terms
    from itc.settlement.costs.forms import CostForms
    from itc.settlement.costs.forms.returned import Taken
    from itc.settlement.difference import Difference
    from itc.settlement.grid.series import IngestedGrid
    from itc.settlement.inputs import Blocked
    from itc.settlement.issued import Issued
    from itc.settlement.period_check import Validation
    from itc.settlement.review import Held
    from itc.settlement.staleness import OutOfDate
    from itc.settlement.timetable.attention import Matter, MatterKind
    from itc.settlement.timetable.calendar import Appointment, StepState
    from itc.settlement.timetable.catch_up import CatchUp
    from itc.settlement.timetable.inbox import Intake
    from itc.settlement.timetable.steps import Step, StepKind
    from itc.settlement.voids import Voided
    from itc.studies.estimate.result import Estimate
    from itc.studies.reconcile.differences import Reconciliation
    from itc.studies.tariffs import Tariffs
    from itc.validation.findings import Cause, Finding

__all__ = [
    "Account",
    "AccountRow",
    "Appointment",
    "Approval",
    "AssignedRow",
    "Basis",
    "Blocked",
    "Busy",
    "CatchUp",
    "Cause",
    "Comparison",
    "Config",
    "CostForms",
    "Damage",
    "DataCheck",
    "Dependency",
    "Difference",
    "DisputeOutcome",
    "DisputeRow",
    "Disputes",
    "Effect",
    "Estimate",
    "Explanation",
    "Fetched",
    "FileSummary",
    "Finding",
    "Fund",
    "Held",
    "Ingested",
    "IngestedGrid",
    "Intake",
    "Issued",
    "ItemRow",
    "Lake",
    "Ledger",
    "Matter",
    "MatterKind",
    "NoticeRow",
    "OutOfDate",
    "PartyRow",
    "PaymentState",
    "Payments",
    "Period",
    "Position",
    "Published",
    "ReceiptRow",
    "Reconciliation",
    "Recorded",
    "Refusal",
    "RefusedFiles",
    "Role",
    "Rows",
    "Run",
    "RunCheck",
    "RunKind",
    "RunRecord",
    "RunWarning",
    "Severity",
    "Soundness",
    "Standing",
    "Step",
    "StepKind",
    "StepState",
    "Taken",
    "Tariffs",
    "Terms",
    "Validation",
    "Verdict",
    "VoidRecord",
    "Voided",
    "Withdrawn",
    "Workspace",
    "__version__",
    "estimate",
    "reconcile",
    "verify_bundle",
    "what_if_bundle",
]
# The module that defines each name which is loaded on first use.
_HOMES = {
    "itc.api.bundles": ["verify_bundle", "what_if_bundle"],
    "itc.api.payment_base": ["Rows"],
    "itc.api.disputes": ["Disputes"],
    "itc.api.estimates": ["estimate", "reconcile"],
    "itc.api.payments": ["Payments", "AssignedRow"],
    "itc.api.workspace": ["Workspace"],
    "itc.audit.alternatives": ["Comparison"],
    "itc.audit.explain": ["Explanation"],
    "itc.audit.rerun": ["Verdict"],
    "itc.audit.soundness": ["Soundness"],
    "itc.core.checks": ["DataCheck", "RunCheck", "Severity"],
    "itc.core.choices": ["Basis", "Role", "RunKind"],
    "itc.core.periods": ["Period"],
    "itc.ingest.fetch.fetcher": ["Fetched"],
    "itc.ingest.withdrawals": ["Withdrawn"],
    "itc.inputs.config.folder": ["Config"],
    "itc.lake.records": ["DisputeOutcome", "RunRecord", "VoidRecord"],
    "itc.lake.store": ["Lake"],
    "itc.lake.summaries": ["Effect", "FileSummary", "Ingested"],
    "itc.lake.uploads": ["RefusedFiles"],
    "itc.ledger.approvals": ["Approval", "Standing"],
    "itc.ledger.postings": ["Ledger"],
    "itc.ledger.dependencies": ["Dependency"],
    "itc.ledger.payments.disputes": ["DisputeRow"],
    "itc.ledger.payments.receipts": ["ReceiptRow", "Recorded"],
    "itc.ledger.payments.rows": ["AccountRow", "ItemRow", "NoticeRow", "PaymentState", "Position"],
    "itc.ledger.runs": ["PartyRow", "Run"],
    "itc.ledger.warnings": ["RunWarning"],
    "itc.reports.site.writer": ["Published"],
    "itc.rules.results": ["Account", "Fund"],
    "itc.rules.terms": ["Terms"],
    "itc.settlement.costs.forms": ["CostForms"],
    "itc.settlement.costs.forms.returned": ["Taken"],
    "itc.settlement.difference": ["Difference"],
    "itc.settlement.grid.series": ["IngestedGrid"],
    "itc.settlement.inputs": ["Blocked"],
    "itc.settlement.issued": ["Issued"],
    "itc.settlement.period_check": ["Validation"],
    "itc.settlement.review": ["Held"],
    "itc.settlement.staleness": ["OutOfDate"],
    "itc.settlement.timetable.attention": ["Matter", "MatterKind"],
    "itc.settlement.timetable.calendar": ["Appointment", "StepState"],
    "itc.settlement.timetable.catch_up": ["CatchUp"],
    "itc.settlement.timetable.inbox": ["Intake"],
    "itc.settlement.timetable.steps": ["Step", "StepKind"],
    "itc.settlement.voids": ["Voided"],
    "itc.studies.estimate.result": ["Estimate"],
    "itc.studies.tariffs": ["Tariffs"],
    "itc.studies.reconcile.differences": ["Reconciliation"],
    "itc.validation.findings": ["Cause", "Finding"],
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        for home, names in _HOMES.items():
            if name in names:
                return getattr(import_module(home), name)
        raise AttributeError(f"module 'itc' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
