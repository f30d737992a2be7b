"""The commands of `itc payments` and `itc dispute`."""

from collections.abc import Mapping, Sequence
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from itc.cli.app import DryRun, Reason, RunName, Today, app, command, group, opened, show
from itc.cli.output import print_table, say, tell
from itc.core.display import count_of

if TYPE_CHECKING:
    from itc.ledger.payments.rows import ItemRow, Position

payments = group("See what is billed and open, and record what was paid.")
dispute = group("Record a dispute about a run, and its outcome.")
app.add_typer(payments, name="payments")
app.add_typer(dispute, name="dispute")

Amount = Annotated[str, typer.Option(metavar="EUR", help="In euros, with a decimal point.")]
Party = Annotated[str | None, typer.Option(help="Only this party.")]
_NOTICE = {"reference": "Reference", "run": "Run", "payer": "Payer", "payee": "Payee", "amount_eur": "Amount"}
_NEW_NOTICE = _NOTICE | {"pay_by": "Pay by"}
_RECEIPT = {"id": "Receipt", "date": "Date", "reference": "Reference", "amount_eur": "Amount", "file": "File"}
_DISPUTE = {
    "id": "Id",
    "run": "Run",
    "party": "Party",
    "amount_eur": "Amount",
    "deadline": "Deadline",
    "outcome": "Outcome",
    "reason": "Reason",
}


def _show_written(
    name: str,
    rows: Sequence[Mapping[str, object]],
    titles: dict[str, str],
    text: str,
    dry_run: bool,
    notes: Sequence[str] = (),
) -> None:
    """Show the rows that a command wrote, under `name` in JSON or as a table with a closing text, and the notes."""

    def as_text() -> None:
        if rows:
            print_table(rows, titles)
        say("Dry run: nothing was recorded." if dry_run else text)

    notes = [*getattr(rows, "notes", []), *notes]
    show({name: rows, "notes": notes, "dry_run": dry_run}, as_text)
    for note in notes:
        tell(f"Warning: {note}")


@command(payments, "list", example="itc payments list\nitc payments list --party CH --all")
def listing(
    today: Today = None,
    party: Party = None,
    everything: Annotated[bool, typer.Option("--all", help="Also list paid notices, with their receipts.")] = False,
) -> None:
    """List what is open and overdue."""
    found = opened().payments.list(today.date() if today else None, party)
    show(vars(found), lambda: _print_position(found, everything))


def _print_position(found: "Position", everything: bool) -> None:
    """Print the open notices or all of them, their sums, and whatever else needs a person."""
    from itc.core.money import total

    rows = [row for row in found.items if everything or row["open_eur"] or row["interest_eur"]]
    titles = _NOTICE | {"paid_eur": "Paid", "open_eur": "Open", "pay_by": "Pay by", "state": "State"}
    if any(row["interest_eur"] for row in rows):
        titles["interest_eur"] = "Interest"
    if rows:
        print_table(rows, titles)
    owed = [row for row in found.items if row["open_eur"] > 0]
    open_eur = total(row["open_eur"] for row in owed)
    overdue_eur = total(row["open_eur"] for row in found.overdue)
    say(
        f"On {found.today}, {len(owed)} of {count_of(len(found.items), 'notice')} "
        f"{'is' if len(owed) == 1 else 'are'} open, for EUR {open_eur:,}. "
        f"{len(found.overdue)} {'is' if len(found.overdue) == 1 else 'are'} overdue, for EUR {overdue_eur:,}."
    )
    if everything:
        _print_receipts(rows)
    if found.unknown:
        say("\nThese receipts fit no notice. Use `itc payments assign` or `itc payments withdraw` on each:")
        print_table(found.unknown, _RECEIPT)
    if found.waiting:
        waiting = count_of(len(found.waiting), "amount waits", "amounts wait")
        say(f"{waiting} for the next notice. To bill now, run `itc payments issue --all`.")
    lacking = sorted({row["payee"] for row in owed if not row["iban"]})
    if lacking:
        tell(
            f"Warning: the notices name no account for {count_of(len(lacking), 'payee')}, such as {lacking[0]}. "
            "Add the bank details to config/accounts.csv, and later notices will show them."
        )
    if found.earlier_runs:
        tell(
            f"Note: {count_of(len(found.earlier_runs), 'run is', 'runs are')} older than the notices, and taken as "
            "paid. To bill an unpaid one: itc payments issue --earlier RUN"
        )


def _print_receipts(notices: "Sequence[ItemRow]") -> None:
    """Print the receipts of these notices, each with the reference of the notice that it counts for."""
    receipts = []
    for notice in notices:
        for receipt in notice["receipts"]:
            receipts.append({**receipt, "reference": notice["reference"]})
    if receipts:
        say()
        print_table(receipts, _RECEIPT)


@command(payments, example="itc payments record bank-statement.csv --dry-run")
def record(
    paths: Annotated[list[Path], typer.Argument(metavar="FILE...", help="CSV or Excel: date,reference,amount_eur.")],
    date_order: Annotated[
        Literal["dmy", "mdy"] | None, typer.Option(help="How to read a date like 01/02/2024.")
    ] = None,
    decimal: Annotated[
        Literal["point", "comma"] | None, typer.Option(help="The decimal mark, if 1.234 is unclear.")
    ] = None,
    again: Annotated[bool, typer.Option("--again", help="Also take receipts that were withdrawn before.")] = False,
    dry_run: DryRun = False,
) -> None:
    """Record what was paid. The same receipt counts once."""
    done = opened().payments.record(*paths, date_order=date_order, decimal=decimal, again=again, dry_run=dry_run)

    def as_text() -> None:
        verb = "Dry run: would record" if dry_run else "Recorded"
        say(
            f"{verb} {count_of(done.recorded, 'receipt')}; {count_of(done.already_there, 'was', 'were')} there already."
        )
        if done.unknown:
            say("These fit no notice. They are kept; match each to its notice with `itc payments assign`:")
            print_table(done.unknown, _RECEIPT)

    show(vars(done) | {"dry_run": dry_run}, as_text)
    for note in done.notes:
        tell(f"Warning: {note}")


@command(payments, example="itc payments accounts --party CH")
def accounts(party: Party = None) -> None:
    """Show each party's account over the years. A positive amount is received."""
    rows = opened().payments.accounts(party)
    titles = {"party": "Party", "year": "Year"}
    for name in ("due", "billed", "paid", "open", "waiting"):
        titles[f"{name}_eur"] = name.title()
    show({"accounts": rows}, lambda: print_table((row | {"year": str(row["year"])} for row in rows), titles))


@command(payments, example="itc payments issue --all")
def issue(
    everything: Annotated[bool, typer.Option("--all", help="Also bill amounts under the minimum.")] = False,
    earlier: Annotated[
        list[str] | None, typer.Option(metavar="RUN", help="Bill this unpaid run from release 0.2.")
    ] = None,
    dry_run: DryRun = False,
) -> None:
    """Issue notices for amounts that are not billed yet. Settling and clearing issue their own."""
    rows = opened().payments.issue(everything, earlier or (), dry_run)
    _show_written("notices", rows, _NEW_NOTICE, f"Issued {count_of(len(rows), 'notice')}.", dry_run)


@command(payments, example="itc payments net --dry-run")
def net(dry_run: DryRun = False) -> None:
    """Replace open notices that run both ways for one period by their difference."""
    rows = opened(asking=True).payments.net(dry_run)
    done = f"Issued {count_of(len(rows), 'notice')}. The replaced notices are cancelled: tell their payers."
    _show_written("notices", rows, _NEW_NOTICE, done, dry_run)


@command(
    payments, example='itc payments side final-2024 --from AT --to CH --amount 12500.50 --reason "Load data corrected"'
)
def side(
    run: RunName,
    payer: Annotated[str, typer.Option("--from", metavar="PARTY", help="Who pays.")],
    payee: Annotated[str, typer.Option("--to", metavar="PARTY", help="Who is paid.")],
    amount: Amount,
    reason: Reason,
    dry_run: DryRun = False,
) -> None:
    """Post a payment that two parties agreed, without clearing the year again."""
    row = opened().payments.side(run, payer, payee, amount, reason, dry_run)
    _show_written("notices", [row], _NEW_NOTICE, "Posted. `itc payments cancel` takes it back.", dry_run)


@command(payments, example='itc payments assign 3fa9c1d2 RF18ITC0000011234567 --reason "The bank cut the reference"')
def assign(
    receipt: Annotated[str, typer.Argument(help="Its id, as `itc payments list` shows it.")],
    reference: Annotated[str, typer.Argument(help="The notice's reference.")],
    reason: Reason,
    dry_run: DryRun = False,
) -> None:
    """Count a receipt for a notice, where its reference was missing or wrong."""
    row = opened().payments.assign(receipt, reference, reason, dry_run)
    _show_written(
        "notices", [row], _NOTICE | {"paid_eur": "Paid", "open_eur": "Open"}, "Assigned.", dry_run, row["notes"]
    )


@command(payments, example='itc payments withdraw 3fa9c1d2 --reason "Typed for the wrong notice"')
def withdraw(
    names: Annotated[
        list[str], typer.Argument(metavar="RECEIPT...", help="Its id, or the name of a file of receipts.")
    ],
    reason: Reason,
    dry_run: DryRun = False,
) -> None:
    """Take wrong receipts back."""
    rows = opened().payments.withdraw(*names, reason=reason, dry_run=dry_run)
    done = count_of(len(rows), "receipt no longer counts", "receipts no longer count")
    _show_written("withdrawn", rows, _RECEIPT, f"{done}.", dry_run)


@command(payments, example='itc payments cancel RF18ITC0000011234567 --reason "It named the old account"')
def cancel(
    references: Annotated[list[str], typer.Argument(metavar="REFERENCE...")], reason: Reason, dry_run: DryRun = False
) -> None:
    """Cancel notices. What is still due gets new ones, with the current bank details."""
    rows = opened(asking=True).payments.cancel(*references, reason=reason, dry_run=dry_run)
    _show_written(
        "notices", rows, _NEW_NOTICE, f"Cancelled, with {count_of(len(rows), 'new notice')}. Tell the payers.", dry_run
    )


@command(
    dispute, "open", example='itc dispute open final-2024 AT --amount 80000 --deadline 2025-06-30 --reason "Wrong load"'
)
def open_dispute(
    run: RunName,
    party: Annotated[str, typer.Argument(help="Who disputes it.")],
    amount: Amount,
    deadline: Annotated[datetime, typer.Option(formats=["%Y-%m-%d"], metavar="DATE", help="By when to decide it.")],
    reason: Reason,
    dry_run: DryRun = False,
) -> None:
    """Record a dispute. The party's notices stay payable."""
    row = opened().disputes.open(run, party, amount, deadline.date(), reason, dry_run)
    own = next(account for account in opened().run(run).parties if account["party"] == row["party"])
    parts_eur = (own["infrastructure_eur"], own["losses_eur"], own["perimeter_eur"], own["contribution_eur"])
    most_eur = sum(abs(part_eur) for part_eur in parts_eur)
    if row["amount_eur"] > most_eur:
        tell(
            f"Warning: that is more than {row['party']}'s claim and charges together, EUR {most_eur:,}. If it is a "
            f"slip, close {row['id']} with --outcome withdrawn."
        )
    _show_written("disputes", [row], _DISPUTE, "Recorded.", dry_run)


@command(dispute, example='itc dispute close D1 --outcome settled --reason "AT and CH agreed a side payment"')
def close(
    name: Annotated[str, typer.Argument(metavar="ID", help="Such as D1.")],
    outcome: Annotated[Literal["upheld", "rejected", "settled", "withdrawn"], typer.Option(help="How it ended.")],
    reason: Reason,
    dry_run: DryRun = False,
) -> None:
    """Record a dispute's outcome."""
    row = opened().disputes.close(name, outcome, reason, dry_run)
    closing = "Recorded."
    if outcome in ("upheld", "settled"):
        closing += " To move money, settle again or post `itc payments side`."
    _show_written("disputes", [row], _DISPUTE, closing, dry_run)


@command(dispute, "list", example="itc dispute list")
def list_disputes() -> None:
    """List the disputes."""
    rows = opened().disputes.list()
    show({"disputes": rows}, lambda: print_table(rows, _DISPUTE) if rows else say("There are no disputes."))
