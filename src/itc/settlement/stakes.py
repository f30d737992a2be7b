"""All findings about a run: those of its data and its costs, with what was accepted and the euros at stake."""

from collections.abc import Iterator
from decimal import Decimal

from itc.core.money import ZERO, exactly, half_up, total
from itc.inputs.config.folder import Config
from itc.lake.store import Lake
from itc.rules.results import Outcome
from itc.rules.terms import Terms
from itc.settlement.costs.checks import cost_findings
from itc.settlement.stored_runs import acceptances
from itc.validation.findings import Finding, by_size, finding_id

NETTING_SHARE = Decimal("0.05")


@exactly
def assessed(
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
    accepted, rate = acceptances(lake), _eur_per_mwh(outcome)
    claims = {account.party: abs(account.claim_eur) for account in outcome.accounts} if outcome else {}
    findings, odd_loads = [], {finding.subject for finding in found if finding.claim_share is not None}
    if terms:
        found = [*found, *cost_findings(lake_at_the_run or lake, config, terms, outcome, odd_loads)]
    for finding in found:
        update: dict[str, object] = {}
        if outcome and finding.claim_share is not None:
            update["stake_eur"] = _rough(
                total(claims.get(p, ZERO) for p in finding.parties) * Decimal(finding.claim_share)
            )
        elif rate is not None and finding.mwh is not None:
            update["stake_eur"] = _rough(rate * Decimal(finding.mwh))
        elif finding.stake_eur is not None:
            update["stake_eur"] = _rough(finding.stake_eur)
        if finding.id in accepted:
            update |= {"accepted": accepted[finding.id]["reason"], "suspect": False, "holds": False}
        findings.append(finding.model_copy(update=update))
    return sorted(findings, key=lambda f: (f.severity != "blocking", not f.holds, not f.suspect, by_size(f)))


def _rough(amount_eur: Decimal) -> Decimal:
    """A stake is an estimate, so it has no cents."""
    return half_up(half_up(amount_eur, 0))


def _eur_per_mwh(outcome: Outcome | None) -> Decimal | None:
    """A MWh on a border is transit or net flow for each side, so this adds the mean prices of the two."""
    if outcome is None:
        return None
    members = [account for account in outcome.accounts if account.is_member]
    rate = ZERO
    for amount, volume in (("claim_eur", "transit_mwh"), ("contribution_eur", "canf_mwh")):
        if mwh := total(account.workings.get(volume, ZERO) for account in members):
            rate += total(abs(getattr(account, amount)) for account in members) / mwh
    return rate


@exactly
def netting_findings(period: object, netted: Outcome, apart: Outcome) -> Iterator[Finding]:
    moves = []
    for one, other in zip(netted.accounts, apart.accounts, strict=True):
        was_mwh, now_mwh = (account.workings.get("transit_mwh", ZERO) for account in (one, other))
        if abs(now_mwh - was_mwh) > NETTING_SHARE * max(now_mwh, was_mwh):
            moves.append((other.net_eur - one.net_eur, one.party, now_mwh - was_mwh, 1 - was_mwh / now_mwh))
    moves.sort(key=lambda move: -abs(move[0]))
    if moves:
        largest = "; ".join(f"{party} {share:.0%}, EUR {eur:+,.0f}" for eur, party, _, share in moves[:3])
        yield Finding(
            severity="warning",
            check="netting",
            subject="netting",
            message=(
                "The texts leave open whether opposite flows on a border are netted, and this "
                "workspace has not chosen. "
                f"Netting takes over 5 % off the transit of {len(moves)} parties. That share, and what `netting: none` "
                f"would change: {largest}. Set the option `netting` to hourly or none in settlement.yaml."
            ),
            id=finding_id(period, "netting"),
            cause="Netting is an open assumption",
            mwh=float(total(move[2] for move in moves)),
            stake_eur=_rough(
                total(max(b.net_eur - a.net_eur, ZERO) for a, b in zip(netted.accounts, apart.accounts, strict=True))
            ),
        )
