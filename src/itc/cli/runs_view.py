"""A run as a table: who pays, who receives."""

from collections import Counter
from collections.abc import Mapping
from decimal import Decimal
from pathlib import Path
from typing import TYPE_CHECKING

from itc.cli.output import print_table, say, tell
from itc.core.checks import RunCheck
from itc.core.choices import RunKind
from itc.core.display import count_of
from itc.core.money import ZERO, total
from itc.inputs.config.rulebooks import Requirement

if TYPE_CHECKING:
    from itc.ledger.runs import PartyRow, Run
    from itc.settlement.issued import Issued

WARNINGS_SHOWN = 5


def print_run(run: "Run") -> None:
    """Print a run's heading, each party's amounts and each fund's balance."""
    terms = run.terms
    basis = f", on the data of {terms.reference}" if run.kind == RunKind.FORECAST else ""
    rate = f", at the rates of {terms.forecast}" if terms.forecast else ""
    say(f"{run.run} under {terms.rulebook}{basis}{rate}. Amounts in EUR.{_synthetic_mark(run)}\n")
    _print_amounts(run)
    say()
    for fund in run.funds:
        unit = "" if Requirement.GRID_USE in run.rulebook.needs else " EUR/MWh"
        rates = ", ".join(f"{name.replace('_', ' ')} {rate}{unit}" for name, rate in fund.rates.items())
        line = (
            f"Fund {fund.scheme}: to raise {fund.to_raise_eur:,}, balance {fund.balance_eur:,}, cash {fund.cash_eur:,}"
        )
        if rates:
            line += f"; rates: {rates}"
        say(line)
        for name, value in fund.proposals.items():
            say(f"Proposed {name}: {value}")
    if terms.option.flows_stand_in_for_schedules:
        say("Physical flows stand in for schedules.")


def _synthetic_mark(run: "Run") -> str:
    return " SYNTHETIC DATA." if run.synthetic else ""


def _print_amounts(run: "Run") -> None:
    """Print a row for each party and one for the total. A column that few runs need is left out if it is all 0."""
    figures = [_figures(row, run.kind) for row in run.parties]
    titles = {"claim_eur": "Claim", "charged_eur": "Charged"}
    optional = {"carried_in_eur": "Carried in", "carried_out_eur": "Carried out", "issued_before_eur": "Issued before"}
    for name, title in optional.items():
        if any(own[name] for own in figures):
            titles[name] = title
    titles |= {"pays_eur": "Pays", "receives_eur": "Receives"}
    rows: list[Mapping[str, object]] = []
    for row, own in zip(run.parties, figures, strict=True):
        # A party either pays or receives, so the other column stays empty.
        sides = {name: own[name] or None for name in ("pays_eur", "receives_eur")}
        rows.append({"party": row["party"], "scheme": row["scheme"], **own, **sides})
    totals = {}
    for name in titles:
        totals[name] = total(own[name] for own in figures)
    rows.append({"party": "Total", **totals})
    labels = {"party": "Party"}
    if len(run.funds) > 1:
        labels["scheme"] = "Scheme"
    print_table(rows, labels | titles)


def _figures(row: "PartyRow", kind: RunKind) -> dict[str, Decimal]:
    """Work out a party's columns. A forecast bills nothing, so it shows the net amount in place of the due."""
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
    """Print the runs' suspect findings, each once. They go above the amounts, where nobody scrolls past them."""
    from itc.validation.findings import in_short

    suspects = {}
    for each in issued:
        for finding in each.suspects:
            suspects[finding.id] = finding
    for line in in_short(suspects.values()):
        tell(f"SUSPECT: {line}")


def _print_warnings(issued: "Issued") -> None:
    """Print the first few warnings that name no party, and count the rest. Suspects and notes were shown before."""
    run = issued.run
    suspect_ids = {finding.id for finding in issued.suspects}
    warnings = []
    for warning in run.warnings:
        if warning.finding not in suspect_ids and warning.text not in issued.notes:
            warnings.append(warning)
    shown = [warning for warning in warnings if not warning.parties][:WARNINGS_SHOWN]
    for warning in shown:
        tell(f"Warning: {warning.text}")
    counts = Counter(warning.check for warning in warnings if warning not in shown)
    if counts:
        where = "--json lists them" if run.kind == RunKind.FORECAST else f"see `itc validate {run.period}`"
        tell(f"{count_of(counts.total(), 'more warning')}, of {count_of(len(counts), 'kind')}: {where}.")


def print_issued(issued: "Issued", lake_path: Path) -> None:
    """Print a run with its warnings, whether it was posted, and the later years that were cleared again with it."""
    run = issued.run
    print_run(run)
    _print_warnings(issued)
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
    """Print one line for each of several months, and their warnings about the fund or the netting."""
    say(f"Amounts in EUR.{_synthetic_mark(months[0].run)}\n")
    titles = {"run": "Run", "state": "State", "paid_eur": "Paid in", "received_eur": "Paid out", "warnings": "Warnings"}
    print_table([_month_row(issued) for issued in months], titles)
    for issued in months:
        for warning in issued.run.warnings:
            if warning.check in (RunCheck.FUND, RunCheck.NETTING):
                tell(f"Warning for {issued.run.period}: {warning.text}")
    say("\n`itc settle MONTH --dry-run` shows who pays and who receives, and with --json all warnings.")
    if any(issued.posted or not issued.is_new for issued in months):
        say(f"CSV and JSON: {lake_path / 'runs'}")


def _month_row(issued: "Issued") -> dict[str, object]:
    """Sum a month up in one row. An unchanged month moves no money, so it has no amounts."""
    if issued.posted:
        state = "posted"
    elif issued.is_new:
        state = "dry run"
    else:
        state = "unchanged"
    row: dict[str, object] = {"run": issued.run.run, "state": state, "warnings": len(issued.run.warnings)}
    if issued.is_new:
        dues_eur = [party["due_eur"] for party in issued.run.parties]
        row["paid_eur"] = total(max(-due_eur, ZERO) for due_eur in dues_eur)
        row["received_eur"] = total(max(due_eur, ZERO) for due_eur in dues_eur)
    return row
