"""What the open assumption of netting is worth, where a workspace has not chosen."""

from dataclasses import replace
from decimal import Decimal

from itc.core.checks import RunCheck, Severity
from itc.core.money import ZERO, exactly, total
from itc.core.periods import Period
from itc.inputs.config.options import Netting, OptionName
from itc.rules.results import Outcome
from itc.settlement.inputs import Inputs, calculate
from itc.settlement.stakes import rough_eur
from itc.validation.findings import Finding, finding_id

NETTING_SHARE = Decimal("0.05")


def netting_findings(inputs: Inputs, outcome: Outcome) -> list[Finding]:
    """Calculate once more without netting, and report it if that moves a party's transit by much."""
    job = inputs.job
    if OptionName.NETTING.value in job.rules.chosen or not job.scope.flows:
        return []
    terms = inputs.terms.with_option(OptionName.NETTING, Netting.NONE)
    return _compared(job.period, outcome, calculate(replace(inputs, terms=terms)))


@exactly
def _compared(period: Period, netted: Outcome, apart: Outcome) -> list[Finding]:
    moves = []
    for one, other in zip(netted.accounts, apart.accounts, strict=True):
        was_mwh, now_mwh = (account.workings.get("transit_mwh", ZERO) for account in (one, other))
        if abs(now_mwh - was_mwh) > NETTING_SHARE * max(now_mwh, was_mwh):
            moves.append((other.net_eur - one.net_eur, one.party, now_mwh - was_mwh, 1 - was_mwh / now_mwh))
    moves.sort(key=lambda move: -abs(move[0]))
    if not moves:
        return []
    largest = "; ".join(f"{party} {share:.0%}, EUR {eur:+,.0f}" for eur, party, _, share in moves[:3])
    finding = Finding(
        severity=Severity.WARNING,
        check=RunCheck.NETTING,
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
        stake_eur=rough_eur(
            total(max(b.net_eur - a.net_eur, ZERO) for a, b in zip(netted.accounts, apart.accounts, strict=True))
        ),
    )
    return [finding]
