from datetime import date

import pytest

from support import chain, edit, itc, refusal


@pytest.fixture
def mistyped(tmp_path):
    """January is settled on a loss figure that is a hundred times too large, and then on the right one."""
    workspace = chain(tmp_path)
    edit(workspace, "costs.csv", "2025,forecast,CH,35040,", "2025,forecast,CH,3504000,")
    workspace.settle("2025-01")
    edit(workspace, "costs.csv", "2025,forecast,CH,3504000,", "2025,forecast,CH,35040,")
    assert "`itc payments net`" in " ".join(workspace.settle("2025-01").notes)
    return workspace


def test_after_a_typo_only_the_right_amount_is_payable(mistyped):
    assert itc("payments", "net", workspace=mistyped).status == 0
    owed = {row["party"]: abs(row["net_eur"]) for row in mistyped.run("provisional-2025-01").parties}
    items = mistyped.payments.list().items
    assert sorted(row["open_eur"] for row in items) == sorted(owed.values())
    assert "nothing to net" in refusal(mistyped.payments.net)


def test_slips_in_a_dispute(mistyped):
    run, today = "provisional-2025-01", mistyped.today()
    assert "is no amount" in refusal(mistyped.disputes.open, run, "FR", "5.000", today, "Load")
    assert "before the period" in refusal(mistyped.disputes.open, run, "FR", 5, date(2024, 12, 31), "Load")
    words = ["dispute", "open", run, "FR", "--deadline", today, "--reason", "Load", "--amount"]
    assert ["more than FR's" in itc(*words, eur, workspace=mistyped).err for eur in (50, 5_000_000)] == [False, True]
    mistyped.void(run, "Too early")
    assert "is void" in refusal(mistyped.disputes.open, "provisional-2025-01-v2", "FR", 5, today, "Load")
