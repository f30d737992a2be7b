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
        return OptionKey(self.value)


class Gaps(Choice):
    ESTIMATE = "estimate"
    ZERO = "zero"
    REFUSE = "refuse"


class Netting(Choice):
    HOURLY = "hourly"
    NONE = "none"


class Recovery(Choice):
    EXACT = "exact"
    CARRY_OVER = "carry_over"


@dataclass(frozen=True)
class Options:
    """Reads each option from its stored text. One that the rulebook lacks, or that is left out, is at its default."""

    texts: OptionTexts

    @property
    def recovery(self) -> Recovery:
        return Recovery(self._text(OptionName.RECOVERY))

    @property
    def netting(self) -> Netting:
        return Netting(self._text(OptionName.NETTING))

    @property
    def gaps(self) -> Gaps:
        return Gaps(self._text(OptionName.GAPS))

    @property
    def max_estimated_share(self) -> Decimal | None:
        text = self._text(OptionName.MAX_ESTIMATED_SHARE)
        return None if text is None else Decimal(text)

    @property
    def no_fee_countries(self) -> tuple[str, ...]:
        text = self._text(OptionName.NO_FEE_COUNTRIES)
        return () if text in (None, "none") else tuple(str(text).split())

    @property
    def flows_stand_in_for_schedules(self) -> bool:
        return self._text(OptionName.SCHEDULES) == "physical"

    @property
    def clears_by_months(self) -> bool:
        return self._text(OptionName.CLEARING) == "months"

    @property
    def counts_horizontal_usage_only(self) -> bool:
        return self._text(OptionName.USAGE) == "horizontal"

    @property
    def counts_used_capacity_only(self) -> bool:
        return self._text(OptionName.CAPACITY) == "used"

    def _text(self, name: OptionName) -> str | None:
        return self.texts.get(name.key)
