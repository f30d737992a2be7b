"""The rows of `accounts.csv`: where each party, and the fund, is paid."""

from collections.abc import Collection
from typing import NamedTuple

from itc.core.errors import Faults, nearest
from itc.inputs.parsing.records import Layout, Record

FUND = "FUND"
ACCOUNTS = Layout(("party", "iban"), ("holder", "bic"))


class BankAccount(NamedTuple):
    """The account into which a party, or the fund, is paid."""

    place: str
    party: str
    iban: str
    holder: str
    bic: str


def account_row(record: Record) -> BankAccount:
    """Read a row of `accounts.csv`, and refuse an IBAN or a BIC that is not valid."""
    from stdnum import bic, iban

    if not iban.is_valid(record.text("iban")):
        raise record.refusal("iban", "fails the check of an IBAN. Compare it, digit by digit, with the bank's letter.")
    code = record.text("bic", "")
    if code and not bic.is_valid(code):
        raise record.refusal("bic", "is not a valid BIC. Correct it, or leave it empty.")
    return BankAccount(
        record.place,
        record.text("party").upper(),
        iban.format(record.text("iban")),
        record.text("holder", ""),
        code.upper(),
    )


def check_accounts(accounts: list[BankAccount], parties: Collection[str], faults: Faults, notes: list[str]) -> None:
    """Add a fault for a party's second account, and a note for a shared IBAN or an unknown party."""
    parties_seen: set[str] = set()
    by_iban: dict[str, BankAccount] = {}
    for account in accounts:
        if account.party in parties_seen:
            faults.add(f"{account.place}: {account.party} already has an account. Keep one.")
        elif account.iban in by_iban:
            first = by_iban[account.iban]
            notes.append(
                f"{account.place}: {account.party} has the IBAN of {first.party}. Check it before money is sent."
            )
        else:
            by_iban[account.iban] = account
        parties_seen.add(account.party)
        if account.party not in (FUND, *parties):
            notes.append(
                f"{account.place}: {account.party} is not in parties.csv. {nearest(account.party, [FUND, *parties])}"
            )
