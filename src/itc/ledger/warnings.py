"""The warnings that a run carries, and who may see each."""

import re
from collections.abc import Collection
from typing import Annotated

from pydantic import Field

from itc.core.checks import Audience, CheckName, RunCheck, audience_of
from itc.rules.terms import Frozen


class RunWarning(Frozen):
    """A warning, with the parties that it concerns. One with no parties concerns everyone."""

    # An earlier release may have had a check that this one lacks.
    check: Annotated[CheckName | str, Field(union_mode="left_to_right")]
    text: str
    parties: list[str] = []
    finding: str = ""  # its id, if it is a suspect or was accepted
    # These are not stored. `upgraded` gives them back to the warnings of a stored run.
    audience: Audience = Field(default=Audience.NO_PARTY, exclude=True)
    party_text: str | None = Field(default=None, exclude=True)  # what its parties are told if they may not see it
    is_stand_in: bool = Field(default=False, exclude=True)  # it says that an input was replaced by a rough one


def upgraded(warning: RunWarning, stand_in_cautions: Collection[str]) -> RunWarning:
    """Give a stored warning the fields that are not stored.

    This is the only function that reads a message back. A warning about costs is shown to its party only if it has
    the wording that is known to name no other party's figures, so a new wording hides it and leaks nothing.
    """
    audience = audience_of(warning.check)
    party_text = None
    if warning.check == RunCheck.COSTS:
        own_figure, is_known_wording, references = warning.text.partition(", against ")
        if is_known_wording and _names_own_references_only(references):
            audience = Audience.ITS_PARTIES
        elif is_known_wording:
            party_text = f"{own_figure}, which is unusual."
    is_stand_in = any(caution in warning.text for caution in stand_in_cautions)
    return warning.model_copy(update={"audience": audience, "party_text": party_text, "is_stand_in": is_stand_in})


_OWN_REFERENCE = (
    r"[\d,]+ by (the (actual|forecast) costs of \d{4}|its figure for the whole year|its other months"
    r"|the day-ahead prices|the highest believable price|the most that its load and transit can cause)"
)


def _names_own_references_only(references: str) -> bool:
    return bool(
        re.fullmatch(rf"{_OWN_REFERENCE}( and {_OWN_REFERENCE})*\. Check the digits and the unit\.", references)
    )
