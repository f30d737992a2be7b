"""Who may see a warning. What has no audience is shown to no party."""

import pytest

from itc.core.checks import Audience, DataCheck, RunCheck
from itc.ledger.warnings import RunWarning, upgraded
from itc.reports.dossier import Dossier
from itc.reports.party_page import own_warnings
from itc.settlement.staleness import Staleness
from support import chain, edit


def audience(check, text):
    return upgraded(RunWarning(check=check, text=text, parties=["CH"]), []).audience


def test_a_party_sees_what_is_found_in_its_own_hours():
    assert audience(DataCheck.ESTIMATED_H, "Missing hours were filled.") == Audience.ITS_PARTIES


@pytest.mark.parametrize(
    "check", [RunCheck.CONFIG, RunCheck.OWN_EXPECTATION, RunCheck.COSTS, "a check of another release"]
)
def test_any_other_warning_is_shown_to_no_party(check):
    assert audience(check, "CH has a price of 600, while FR has 60.") == Audience.NO_PARTY


def test_a_party_learns_that_its_cost_is_unusual_but_not_what_the_others_have(tmp_path):
    workspace = chain(tmp_path)
    edit(workspace, "costs.csv", "2025,forecast,CH,35040,100,", "2025,forecast,CH,35040,1,")
    run = workspace.settle("2025-01").run
    dossier = Dossier.of(Staleness(workspace.lake(), workspace.config()), run.run)

    assert any("100 by the other parties" in warning.text for warning in run.warnings)
    shown = " ".join(own_warnings(dossier, "CH"))
    assert "which is unusual" in shown
    assert "other parties" not in shown
