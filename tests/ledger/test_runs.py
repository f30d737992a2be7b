"""A party's row, from its accounts."""

from decimal import Decimal

from itc.ledger.runs import VOLUMES, party_row
from itc.rules.results import Account

OLD_ACCOUNT = Account(party="IE", scheme="B", carried_in_eur=Decimal(-30), due_eur=Decimal(30))


def test_a_party_that_changed_scheme_has_one_row_with_the_volumes_of_its_membership():
    """It claims 100 and contributes 40 in its new scheme, and is still owed 30 by the old one."""
    new_account = Account(
        party="IE",
        scheme="A",
        is_member=True,
        infrastructure_eur=Decimal(100),
        contribution_eur=Decimal(40),
        due_eur=Decimal(60),
        workings={"transit_mwh": Decimal(5), "canf_mwh": Decimal(7), "transit_key": Decimal("0.25")},
    )
    row = party_row([OLD_ACCOUNT, new_account])
    assert row["scheme"] == "A"
    assert [row[name] for name in VOLUMES] == [5, 7, 0.25]
    assert (row["net_eur"], row["due_eur"]) == (90, 90)


def test_a_party_that_has_left_has_amounts_but_no_volumes():
    row = party_row([OLD_ACCOUNT])
    assert row["scheme"] == "B"
    assert [row[name] for name in VOLUMES] == [0, 0, 0]
    assert row["net_eur"] == 30
