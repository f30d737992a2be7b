"""All findings about a run: those of its data and its costs, with what was accepted and the euros at stake."""

from decimal import Decimal

from itc.core.checks import Severity
from itc.core.money import ZERO, exactly, half_up, total
from itc.inputs.config.folder import Config
from itc.lake.store import Lake
from itc.ledger.stored_runs import acceptances
from itc.rules.results import Outcome
from itc.rules.terms import Terms
from itc.settlement.costs.checks import cost_findings
from itc.validation.findings import Finding, by_size


@exactly
def assess_findings(
    lake: Lake,
    config: Config,
    found: list[Finding],
    terms: Terms | None,
    outcome: Outcome | None,
    lake_at_the_run: Lake | None = None,
) -> list[Finding]:
    """Add the findings about costs, and size and sort all: blocking ones first, then suspects, each largest first.

    For a stored run, the costs are compared with `lake_at_the_run`, and the acceptances are still today's.
    """
    accepted = acceptances(lake)
    rate = _eur_per_mwh(outcome)
    claims_eur = {account.party: abs(account.claim_eur) for account in outcome.accounts} if outcome else {}
    if terms:
        odd_loads = {finding.subject for finding in found if finding.claim_share is not None}
        found = [*found, *cost_findings(lake_at_the_run or lake, config, terms, outcome, odd_loads)]
    findings = []
    for finding in found:
        update: dict[str, object] = {}
        if outcome and finding.claim_share is not None:
            claim_eur = total(claims_eur.get(party, ZERO) for party in finding.parties)
            update["stake_eur"] = rough_eur(claim_eur * Decimal(finding.claim_share))
        elif rate is not None and finding.mwh is not None:
            update["stake_eur"] = rough_eur(rate * Decimal(finding.mwh))
        elif finding.stake_eur is not None:
            update["stake_eur"] = rough_eur(finding.stake_eur)
        if finding.id in accepted:
            update |= {"accepted": accepted[finding.id].reason, "suspect": False, "holds": False}
        findings.append(finding.model_copy(update=update))
    return sorted(findings, key=_by_urgency)


def _by_urgency(finding: Finding) -> tuple[object, ...]:
    """Give the sort key that puts blocking findings first, then those that hold a run, then other suspects."""
    return finding.severity != Severity.BLOCKING, not finding.holds, not finding.suspect, by_size(finding)


def rough_eur(amount_eur: Decimal) -> Decimal:
    """Round a stake to whole euros, since it is only an estimate. It keeps two decimal places, like any amount."""
    return half_up(half_up(amount_eur, 0))


def _eur_per_mwh(outcome: Outcome | None) -> Decimal | None:
    """Estimate what one MWh on a border is worth in this outcome.

    It is transit or net flow for each side, so this adds the mean prices of the two.
    """
    if outcome is None:
        return None
    members = [account for account in outcome.accounts if account.is_member]
    rate = ZERO
    for amount, volume in (("claim_eur", "transit_mwh"), ("contribution_eur", "canf_mwh")):
        if mwh := total(account.workings.get(volume, ZERO) for account in members):
            rate += total(abs(getattr(account, amount)) for account in members) / mwh
    return rate
