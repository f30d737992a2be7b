"""The rows of `accounts.csv`: where each party, and the fund, is paid."""

from collections.abc import Collection
from typing import NamedTuple

from itc.core.errors import Faults, nearest
from itc.inputs.parsing.records import Layout, Record

FUND = "FUND"
ACCOUNTS = Layout(("party", "iban"), ("holder", "bic"))


class BankAccount(NamedTuple):
    place: str
    party: str
    iban: str
    holder: str
    bic: str


def account_row(record: Record) -> BankAccount:
    from stdnum import bic, iban

    if not iban.is_valid(record.text("iban")):
        raise record.refusal("iban", "fails the check of an IBAN. Compare it, digit by digit, with the bank's letter.")
    if (code := record.text("bic", "")) and not bic.is_valid(code):
        raise record.refusal("bic", "is no BIC. Correct it, or leave it empty.")
    return BankAccount(
        record.place,
        record.text("party").upper(),
        iban.format(record.text("iban")),
        record.text("holder", ""),
        code.upper(),
    )


def check_accounts(accounts: list[BankAccount], parties: Collection[str], faults: Faults, notes: list[str]) -> None:
    by_party, by_iban = dict[str, BankAccount](), dict[str, BankAccount]()
    for account in accounts:
        if by_party.setdefault(account.party, account) is not account:
            faults.add(f"{account.place}: {account.party} already has an account. Keep one.")
        elif (first := by_iban.setdefault(account.iban, account)) is not account:
            notes.append(
                f"{account.place}: {account.party} has the IBAN of {first.party}. Check it before money is sent."
            )
        if account.party not in (FUND, *parties):
            notes.append(
                f"{account.place}: {account.party} is not in parties.csv. {nearest(account.party, [FUND, *parties])}"
            )
