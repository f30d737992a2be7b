"""What the open assumption of netting is worth, where a workspace has not chosen."""

from dataclasses import replace
from decimal import Decimal
from typing import NamedTuple

from itc.core.checks import RunCheck, Severity
from itc.core.money import ZERO, exactly, total
from itc.core.periods import Period
from itc.inputs.config.options import Netting, OptionName
from itc.rules.results import Outcome
from itc.settlement.inputs import Inputs, calculate
from itc.settlement.stakes import rough_eur
from itc.validation.findings import Finding, finding_id

NETTING_SHARE = Decimal("0.05")
PARTIES_NAMED = 3


class _Move(NamedTuple):
    """What would change for one party without netting."""

    party: str
    net_eur: Decimal
    transit_mwh: Decimal
    netted_share: Decimal  # the part of its transit that netting takes off


def netting_findings(inputs: Inputs, outcome: Outcome) -> list[Finding]:
    """Calculate once more without netting, and report it if that moves a party's transit by much."""
    job = inputs.job
    if OptionName.NETTING.value in job.rules.chosen or not job.scope.flows:
        return []
    terms = inputs.terms.with_option(OptionName.NETTING, Netting.NONE)
    return _compared(job.period, outcome, calculate(replace(inputs, terms=terms)))


@exactly
def _compared(period: Period, netted: Outcome, apart: Outcome) -> list[Finding]:
    """Give one finding if some party's transit differs by much between the outcomes with and without netting."""
    moves = []
    gains_eur = []
    for with_netting, without in zip(netted.accounts, apart.accounts, strict=True):
        netted_mwh = with_netting.workings.get("transit_mwh", ZERO)
        apart_mwh = without.workings.get("transit_mwh", ZERO)
        change_eur = without.net_eur - with_netting.net_eur
        gains_eur.append(max(change_eur, ZERO))
        if abs(apart_mwh - netted_mwh) > NETTING_SHARE * max(apart_mwh, netted_mwh):
            moves.append(_Move(with_netting.party, change_eur, apart_mwh - netted_mwh, 1 - netted_mwh / apart_mwh))
    if not moves:
        return []
    moves.sort(key=lambda move: -abs(move.net_eur))
    named = moves[:PARTIES_NAMED]
    largest = "; ".join(f"{move.party} {move.netted_share:.0%}, EUR {move.net_eur:+,.0f}" for move in named)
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
        mwh=float(total(move.transit_mwh for move in moves)),
        stake_eur=rough_eur(total(gains_eur)),
    )
    return [finding]
