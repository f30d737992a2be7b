"""A run as a table: who pays, who receives."""

from collections import Counter
from collections.abc import Mapping
from decimal import Decimal
from pathlib import Path
from typing import TYPE_CHECKING

from itc.cli.output import print_table, say, tell
from itc.core.checks import RunCheck
from itc.core.choices import RunKind
from itc.core.money import ZERO, total
from itc.inputs.config.rulebooks import Requirement

if TYPE_CHECKING:
    from itc.ledger.runs import PartyRow, Run
    from itc.settlement.issued import Issued

NOTICES_SHOWN = 5


def print_run(run: "Run") -> None:
    terms = run.terms
    basis = f", on the data of {terms.reference}" if run.kind == RunKind.FORECAST else ""
    rate = f", at the rates of {terms.forecast}" if terms.forecast else ""
    say(f"{run.run} under {terms.rulebook}{basis}{rate}. Amounts in EUR.{' SYNTHETIC DATA.' * run.synthetic}\n")
    _print_amounts(run)
    say()
    for fund in run.funds:
        unit = "" if Requirement.GRID_USE in run.rulebook.needs else " EUR/MWh"
        rates = ", ".join(f"{name.replace('_', ' ')} {rate}{unit}" for name, rate in fund.rates.items())
        say(
            f"Fund {fund.scheme}: to raise {fund.to_raise_eur:,}, balance {fund.balance_eur:,}, "
            f"cash {fund.cash_eur:,}{f'; rates: {rates}' if rates else ''}"
        )
        for name, value in fund.proposals.items():
            say(f"Proposed {name}: {value}")
    if terms.option.flows_stand_in_for_schedules:
        say("Physical flows stand in for schedules.")


def _print_amounts(run: "Run") -> None:
    figures = [_figures(row, run.kind) for row in run.parties]
    titles = {"claim_eur": "Claim", "charged_eur": "Charged"}
    optional = {"carried_in_eur": "Carried in", "carried_out_eur": "Carried out", "issued_before_eur": "Issued before"}
    titles |= {name: title for name, title in optional.items() if any(own[name] for own in figures)}
    titles |= {"pays_eur": "Pays", "receives_eur": "Receives"}
    rows: list[Mapping[str, object]] = []
    for row, own in zip(run.parties, figures, strict=True):
        # A party either pays or receives, so the other column stays empty.
        sides = {name: own[name] or None for name in ("pays_eur", "receives_eur")}
        rows.append({"party": row["party"], "scheme": row["scheme"], **own, **sides})
    rows.append({"party": "Total", **{name: total(own[name] for own in figures) for name in titles}})
    print_table(rows, {"party": "Party"} | ({"scheme": "Scheme"} if len(run.funds) > 1 else {}) | titles)


def _figures(row: "PartyRow", kind: RunKind) -> dict[str, Decimal]:
    result_eur = row["net_eur"] if kind == RunKind.FORECAST else row["due_eur"]
    return {
        "claim_eur": row["infrastructure_eur"] + row["losses_eur"],
        "charged_eur": row["perimeter_eur"] + row["contribution_eur"],
        "carried_in_eur": row["carried_in_eur"],
        "carried_out_eur": row["carried_out_eur"],
        "issued_before_eur": row["issued_before_eur"],
        "pays_eur": max(-result_eur, ZERO),
        "receives_eur": max(result_eur, ZERO),
    }


def print_suspects(issued: "list[Issued]") -> None:
    """They go above the amounts, where nobody scrolls past them."""
    from itc.validation.findings import in_short

    for line in in_short({finding.id: finding for each in issued for finding in each.suspects}.values()):
        tell(f"SUSPECT: {line}")


def print_issued(issued: "Issued", lake_path: Path) -> None:
    run = issued.run
    print_run(run)
    shown = {finding.id for finding in issued.suspects}
    notices = [notice for notice in run.warnings if notice.finding not in shown and notice.text not in issued.notes]
    general = [notice for notice in notices if not notice.parties]
    for notice in general[:NOTICES_SHOWN]:
        tell(f"Warning: {notice.text}")
    if counts := Counter(notice.check for notice in notices if notice not in general[:NOTICES_SHOWN]):
        where = "--json lists them" if run.kind == RunKind.FORECAST else f"see `itc validate {run.period}`"
        tell(f"{counts.total()} more warnings, of {len(counts)} kinds: {where}.")
    folder = lake_path / "runs" / run.run
    if not issued.is_new:
        say(f"Nothing has changed since this run, so it is not posted again. CSV and JSON: {folder}")
    elif issued.posted:
        done = "Stored; a forecast posts nothing" if run.kind == RunKind.FORECAST else "Posted"
        say(f"{done}. CSV and JSON: {folder}")
    else:
        say("Dry run: nothing was posted.")
    for later in issued.later:
        say("\nA later year is cleared again with it:")
        print_run(later)


def print_months(months: "list[Issued]", lake_path: Path) -> None:
    rows = [
        {
            "run": issued.run.run,
            "state": "posted" if issued.posted else "dry run" if issued.is_new else "unchanged",
            "paid_eur": total(max(-row["due_eur"], ZERO) for row in issued.run.parties) if issued.is_new else None,
            "received_eur": total(max(row["due_eur"], ZERO) for row in issued.run.parties) if issued.is_new else None,
            "warnings": len(issued.run.warnings),
        }
        for issued in months
    ]
    say(f"Amounts in EUR.{' SYNTHETIC DATA.' * months[0].run.synthetic}\n")
    titles = {"run": "Run", "state": "State", "paid_eur": "Paid in", "received_eur": "Paid out"}
    print_table(rows, titles | {"warnings": "Warnings"})
    for issued in months:
        for text in (
            notice.text for notice in issued.run.warnings if notice.check in (RunCheck.FUND, RunCheck.NETTING)
        ):
            tell(f"Warning for {issued.run.period}: {text}")
    say("\n`itc settle MONTH --dry-run` shows who pays and who receives, and with --json all warnings.")
    if any(issued.posted or not issued.is_new for issued in months):
        say(f"CSV and JSON: {lake_path / 'runs'}")
