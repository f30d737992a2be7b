"""What `settlement.yaml` sets: rulebook, time zone and options, with their overrides by year."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import Decimal

from itc.core.choices import Choice
from itc.inputs.config.options import Gaps, Options, OptionTexts
from itc.inputs.config.rulebooks import Rulebook, load_rulebook
from itc.inputs.parsing.text import FALLBACK_ENCODING

DEFAULT_RULEBOOK = "ec2005"


class Route(Choice):
    """How the money goes."""

    THROUGH_FUND = "through_fund"
    BETWEEN_PARTIES = "between_parties"


class Controls(Choice):
    """Whether a grave step needs a reason, or only draws a warning."""

    WARN = "warn"
    STRICT = "strict"


@dataclass(frozen=True)
class InboxFlags:
    """The flags of `itc ingest` for the files in the inbox."""

    timezone: str | None = None
    decimal: str | None = None
    date_order: str | None = None


@dataclass(frozen=True)
class Rules:
    """A rulebook and the value of each of its options."""

    rulebook: Rulebook
    options: OptionTexts
    chosen: frozenset[str] = frozenset()  # the options that the workspace sets itself
    gaps_by_border: Mapping[tuple[str, str], Gaps] = field(default_factory=dict)

    @property
    def option(self) -> Options:
        """Give the options as typed values."""
        return Options(self.options)

    @property
    def recorded(self) -> OptionTexts:
        """Give the options that a run stores and hashes.

        An added option at its default is left out, so that adding it changes no run's input hash.
        """
        idle = {key for key in self.rulebook.added_options if self.options[key] == self.rulebook.options[key].default}
        return {key: value for key, value in self.options.items() if key not in idle}


@dataclass(frozen=True)
class Override:
    """Rules that replace the general ones, for one year or for one command."""

    rulebook: str | None = None
    options: Mapping[str, str] = field(default_factory=dict)
    gaps_by_border: Mapping[tuple[str, str], Gaps] = field(default_factory=dict)


@dataclass(frozen=True)
class Timetable:
    """The days on which runs and payments fall due."""

    forecast_day: int = 15  # of November
    month_day: int = 10  # of the month after
    clearing_day: int = 20  # of January
    payment_months: int = 6  # after the period's end; Regulation 838/2010, 1.3


@dataclass(frozen=True)
class Hold:
    """How far a repeat may move a party before an unattended run leaves it to a person. It must pass both."""

    share: Decimal = Decimal("0.1")  # of the party's claim plus its charges
    minimum_eur: Decimal = Decimal(10_000)


@dataclass(frozen=True)
class PaymentTerms:
    """How payments are routed, and what their notices say."""

    route: Route = Route.THROUGH_FUND
    issuer: str = ""
    contact: str = ""
    minimum_eur: Decimal = Decimal(0)
    days_if_late: int = 30  # to pay a notice that is issued after its period's deadline
    interest_percent: Decimal = Decimal(0)  # a year


@dataclass(frozen=True)
class AlertTerms:
    """Whether alerts show amounts, and how many days ahead they warn."""

    amounts: bool = False
    days_ahead: int = 7


@dataclass(frozen=True)
class Settlement:
    """All that `settlement.yaml` sets, with the defaults for what it leaves out."""

    rulebook: str = DEFAULT_RULEBOOK
    timezone: str = "Europe/Brussels"
    options: Mapping[str, str] = field(default_factory=dict)
    years: Mapping[int, Override] = field(default_factory=dict)
    encoding: str = FALLBACK_ENCODING
    synthetic: bool = False
    timetable: Timetable = Timetable()
    fetch: str | None = None  # the source that `itc run due` fetches a month from before it settles it
    inbox: InboxFlags = InboxFlags()
    hold: Hold | None = Hold()
    controls: Controls = Controls.WARN
    gaps_by_border: Mapping[tuple[str, str], Gaps] = field(default_factory=dict)
    payments: PaymentTerms = PaymentTerms()
    alerts: AlertTerms = AlertTerms()

    def rules(self, year: int, instead: Override | None = None, earlier: Rulebook | None = None) -> Rules:
        """Work out a year's rules: the general ones, then the year's own, then those given `instead`.

        An `earlier` text of the rulebook holds, unless an option is set that it does not have.
        """
        layers = [
            Override(self.rulebook, self.options, self.gaps_by_border),
            self.years.get(year, Override()),
            instead or Override(),
        ]
        rulebook = load_rulebook([layer.rulebook for layer in layers if layer.rulebook][-1])
        chosen: dict[str, str] = {}
        by_border: dict[tuple[str, str], Gaps] = {}
        for layer in layers:
            chosen.update(layer.options)
            by_border.update(layer.gaps_by_border)
        if earlier and earlier.name == rulebook.name:
            newer = {key: option.default for key, option in rulebook.options.items() if key not in earlier.options}
            if all(chosen.get(key, default) == default for key, default in newer.items()):
                rulebook = earlier
        options = {key: chosen.get(key, option.default) for key, option in rulebook.options.items()}
        return Rules(rulebook, options, frozenset(chosen), by_border)
