"""A settled January to pay for. The accounts are the examples of the IBAN registry."""

import pytest
from paying import on

from support import chain, configure, copy_of, settings

ACCOUNTS = "party,iban,holder\nFUND,DE89370400440532013000,The fund\nCH,CH93 0076 2011 6238 5295 7,CH grid\n"


@pytest.fixture(scope="session")
def original_january(tmp_path_factory):
    """Settle January on 10 February 2025, in a workspace that is set up for payments."""
    workspace = chain(tmp_path_factory.mktemp("january"))
    settings(workspace, extra="payments: {issuer: Fund office, contact: desk@example.org, interest_percent: 7.3}\n")
    configure(workspace, "accounts.csv", ACCOUNTS)
    on(workspace, "2025-02-10").settle("2025-01")
    return workspace


@pytest.fixture
def january(original_january, tmp_path):
    """Return a copy on 1 September 2025, in which FR and IT each owe 14,880, and CH is owed 29,760."""
    return on(copy_of(original_january, tmp_path), "2025-09-01")
