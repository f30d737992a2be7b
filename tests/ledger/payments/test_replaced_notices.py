"""Whichever comes first, a receipt or the cancelling of its notice, the same amounts are payable in the end."""

from datetime import date

import pytest
from paying import items, on, pay, still_open

from itc import Workspace
from support import FLOWS, chain, edit, itc, refusal, rows_of, settings, supply

JANUARY = "provisional-2025-01"


def correct_downwards(workspace):
    """CH's losses fall from 35,040 to 23,040 MWh a year."""
    edit(workspace, "costs.csv", "2025,forecast,CH,35040,", "2025,forecast,CH,23040,")
    return {row["party"]: row["net_eur"] for row in workspace.settle("2025-01").run.parties}


def test_a_payment_that_is_recorded_after_the_void_is_credited_and_its_withdrawal_undoes_that(january):
    french = items(january)["FR", "FUND"]["reference"]
    january.void(JANUARY, "Too early")
    assert "FUND pays FR EUR 14,880.00" in pay(january, ("2025-03-01", french, 14880)).notes[-1]
    assert still_open(january) == [("FUND", "FR", 14_880)]
    assert items(january)["FUND", "FR"]["run"] == f"void-{JANUARY}-v1"
    assert "is cancelled too" in itc("payments", "withdraw", "bank.csv", "--reason", "Wrong", workspace=january).err
    assert (still_open(january), january.payments.list().waiting) == ([], [])


def test_a_credit_goes_when_the_money_is_refunded_under_the_old_reference(january):
    french = items(january)["FR", "FUND"]["reference"]
    pay(january, ("2025-03-01", french, 14880))
    january.void(JANUARY, "Too early")
    pay(january, ("2025-09-01", french, -14880), name="refund.csv")
    assert still_open(january) == []


@pytest.mark.parametrize("route", ["through_fund", "between_parties"])
def test_a_payment_that_is_recorded_after_netting_is_not_asked_for_again(tmp_path, route):
    workspace = on(chain(tmp_path), "2025-02-10")
    settings(workspace, extra=f"payments: {{route: {route}}}\n")
    workspace.settle("2025-01")
    first = next(row for row in workspace.payments.list().items if row["payer"] == "FR")
    net_eur = correct_downwards(workspace)
    workspace.payments.net()
    netted = still_open(workspace)
    pay(workspace, ("2025-02-10", first["reference"], 14880))
    assert [(payee, eur) for payer, payee, eur in still_open(workspace) if "FR" in (payer, payee)] == [
        ("FR", 14_880 + net_eur["FR"])
    ]
    workspace.payments.withdraw("bank.csv", reason="It was another payment")
    assert [row["open_eur"] for row in workspace.payments.accounts()] == list(net_eur.values())
    assert all(payer != "CH" for payer, *_ in netted)


def test_replacing_an_overdue_notice_is_said_and_asked(january):
    old = items(january)["FR", "FUND"]
    correct_downwards(january)
    asked = []
    careful = Workspace(january.path, confirm=lambda reasons: asked.extend(reasons), today=date(2025, 9, 1))
    assert "Nothing was cancelled" in refusal(careful.payments.net)
    new = january.payments.net()
    assert new.notes == asked
    assert f"{old['reference']} was due on 2025-07-31. Its replacement is due on 2025-10-01" in " ".join(asked)
    assert f"Replaces {old['reference']}, which was due on 2025-07-31." in items(january)["FR", "FUND"]["note"]


@pytest.fixture
def waiting(tmp_path):
    """One corrected hour of January is worth less than the minimum."""
    workspace = on(chain(tmp_path), "2025-03-10")
    settings(workspace, extra="payments: {minimum_eur: 100}\n")
    workspace.settle("2025-01")
    supply(workspace, FLOWS + rows_of("FR,CH", [150]), restate=True)
    workspace.settle("2025-01")
    return workspace


def test_amounts_that_waited_keep_their_run_its_deadline_and_its_void(waiting):
    before = [("FR", "FUND", 14_880), ("FUND", "CH", 29_760), ("IT", "FUND", 14_880)]
    issued = waiting.payments.issue(everything=True)
    assert {(*row["runs"], row["pay_by"]) for row in issued} == {(f"{JANUARY}-v2", date(2025, 7, 31))}
    waiting.void(f"{JANUARY}-v2", "The correction was wrong")
    assert (still_open(waiting), waiting.payments.list().waiting) == (before, [])


def test_a_notice_names_the_run_that_waited_for_it(waiting):
    waiting.settle("2025-02")
    assert items(waiting)["FR", "FUND"]["note"] == f"Nets {JANUARY}-v2, provisional-2025-02-v1."
    waiting.settle("2025-03")
    assert items(waiting)["FR", "FUND"]["note"] == ""
    waiting.void(f"{JANUARY}-v2", "The correction was wrong")
    assert [eur for payer, _, eur in still_open(waiting) if payer == "FR"] == [13_440, 14_880, 14_880]


def test_a_side_payment_that_is_taken_back_is_credited_under_its_own_run(january):
    side = january.payments.side(JANUARY, "FR", "IT", 500, "Agreed")
    january.settle("2025-02")
    pay(january, ("2025-09-01", side["reference"], 200))
    credits = january.payments.cancel(side["reference"], reason="Not agreed after all")
    assert [(row["payer"], row["payee"], row["amount_eur"], row["run"]) for row in credits] == [
        ("FUND", "FR", 200, f"{JANUARY}-v1"),
        ("IT", "FUND", 200, f"{JANUARY}-v1"),
    ]
    assert "the agreement itself is taken back" in credits.notes[0]


def test_a_void_names_the_accounts_while_another_table_has_a_typo(january):
    pay(january, ("2025-03-01", items(january)["FUND", "CH"]["reference"], 29760))
    edit(january, "costs.csv", "2025,forecast,CH,35040,", "2025,forecast,CH,35o40,")
    january.void(JANUARY, "Too early")
    edit(january, "costs.csv", "35o40", "35040")
    assert items(january)["CH", "FUND"]["iban"].startswith("DE89")
