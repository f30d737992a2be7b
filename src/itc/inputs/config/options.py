"""The options of a run as typed values. Their labels, choices and defaults are in `config/options.yaml`."""

from dataclasses import dataclass
from decimal import Decimal
from typing import NewType

from itc.core.choices import Choice

# The name of an option that a rulebook defines. It is a type of its own, so that mypy refuses a name that is typed in.
OptionKey = NewType("OptionKey", str)
OptionTexts = dict[OptionKey, str | None]  # as they are stored and hashed


class OptionName(Choice):
    """The options that Python reads. One that only a rulebook's SQL reads needs no name here."""

    CAPACITY = "capacity"
    CLEARING = "clearing"
    GAPS = "gaps"
    MAX_ESTIMATED_SHARE = "max_estimated_share"
    NETTING = "netting"
    NO_FEE_COUNTRIES = "no_fee_countries"
    RECOVERY = "recovery"
    SCHEDULES = "schedules"
    USAGE = "usage"

    @property
    def key(self) -> OptionKey:
        """Give the name as a key of `OptionTexts`."""
        return OptionKey(self.value)


class Gaps(Choice):
    """What is done about hours that have no reading."""

    ESTIMATE = "estimate"
    ZERO = "zero"
    REFUSE = "refuse"


class Netting(Choice):
    """Whether opposite flows between two neighbours in the same hour cancel each other."""

    HOURLY = "hourly"
    NONE = "none"


class Recovery(Choice):
    """Whether the fund raises exactly its costs, or carries what is left or lacking into the next year."""

    EXACT = "exact"
    CARRY_OVER = "carry_over"


@dataclass(frozen=True)
class Options:
    """Reads each option from its stored text. One that the rulebook lacks, or that is left out, is at its default."""

    texts: OptionTexts

    @property
    def recovery(self) -> Recovery:
        """Tell how the fund recovers its costs."""
        return Recovery(self._text(OptionName.RECOVERY))

    @property
    def netting(self) -> Netting:
        """Tell whether opposite flows cancel each other."""
        return Netting(self._text(OptionName.NETTING))

    @property
    def gaps(self) -> Gaps:
        """Tell what is done about hours that have no reading."""
        return Gaps(self._text(OptionName.GAPS))

    @property
    def max_estimated_share(self) -> Decimal | None:
        """Give the largest share of the data that may be estimated, if one is set."""
        text = self._text(OptionName.MAX_ESTIMATED_SHARE)
        return None if text is None else Decimal(text)

    @property
    def no_fee_countries(self) -> tuple[str, ...]:
        """List the perimeter countries whose exchange pays no fee."""
        text = self._text(OptionName.NO_FEE_COUNTRIES)
        if text is None or text == "none":
            return ()
        return tuple(text.split())

    @property
    def flows_stand_in_for_schedules(self) -> bool:
        """Tell whether physical flows are taken in place of schedules."""
        return self._text(OptionName.SCHEDULES) == "physical"

    @property
    def clears_by_months(self) -> bool:
        """Tell whether the clearing calculates the year month by month."""
        return self._text(OptionName.CLEARING) == "months"

    @property
    def counts_horizontal_usage_only(self) -> bool:
        """Tell whether only the use of the horizontal network counts."""
        return self._text(OptionName.USAGE) == "horizontal"

    @property
    def counts_used_capacity_only(self) -> bool:
        """Tell whether a line's cost is shared out only for the part of its capacity that is used."""
        return self._text(OptionName.CAPACITY) == "used"

    def _text(self, name: OptionName) -> str | None:
        return self.texts.get(name.key)
