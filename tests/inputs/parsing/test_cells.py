"""Why a cell is refused."""

import pytest

from itc.inputs.parsing.cells import Spelling, UnreadableCell, read_number


def test_a_refusal_names_only_the_spelling_that_is_not_accepted():
    with pytest.raises(UnreadableCell) as raised:
        read_number("(5.00 €)", ".", Spelling.ACCOUNTING_MINUS)
    assert raised.value.explained("No number.") == "No number. A currency sign is not read here."
