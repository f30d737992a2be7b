"""A rulebook is one YAML file in `config/rulebooks/` and the SQL steps that it names."""

from collections.abc import Collection
from decimal import Decimal
from functools import cache
from typing import Generic, Literal, TypeVar

from pydantic import BaseModel, ConfigDict, Field

from itc.core.areas import known_area
from itc.core.choices import Choice, Role, RunKind
from itc.core.errors import Refusal, nearest, quoted
from itc.core.money import half_up, plain
from itc.core.releases import kept_release, kept_releases
from itc.core.resources import shipped_config, shipped_yaml
from itc.inputs.config.options import OptionKey
from itc.inputs.parsing.numbers import DECIMALS_KEPT, parse_number

Value = TypeVar("Value")
_FLAG_SPELLINGS = {"yes": "true", "on": "true", "no": "false", "off": "false"}


class Requirement(Choice):
    """Data that a rulebook needs, or can use."""

    FLOWS = "flows"
    LOAD = "load"
    GENERATION = "generation"
    SCHEDULES = "schedules"
    PERIMETER_SCHEDULES = "perimeter_schedules"
    ASSETS = "assets"
    NON_MARKET = "non_market"
    NON_MARKET_BY_DIRECTION = "non_market_by_direction"
    MONTHLY_COSTS = "monthly_costs"
    GRID_TRANSIT = "grid_transit"
    GRID_USE = "grid_use"


class _Part(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)


class Dated(_Part, Generic[Value]):
    """A legal value with its clause. Under `from` it holds from a year on, under `in` for that year alone."""

    clause: str
    label: str = ""
    unit: str = ""
    since: dict[int, Value] = Field(default={}, alias="from")
    only_in: dict[int, Value] = Field(default={}, alias="in")
    doubts: dict[int, str] = {}  # what to say wherever that year's value is used

    def value(self, year: int) -> Value | None:
        """Give the value that holds in a year, or None if there is none.

        Years before the first date take the first value, so that a rulebook can be tried on older data.
        """
        if year in self.only_in or not self.since:
            return self.only_in.get(year)
        begun = [first_year for first_year in self.since if first_year <= year]
        return self.since[max(begun, default=min(self.since))]


class Option(_Part):
    """A choice that a rulebook leaves to the workspace, with the values that it can take."""

    label: str
    choices: tuple[str, ...] = ()
    range: tuple[Decimal, Decimal] | None = None
    countries: bool = False  # its value is a list of countries
    default: str | None = None
    required: str = ""  # what to tell a user who posts without it


class Participant(_Part):
    """A participant as the rulebook lists it, with its scheme and its cost group."""

    scheme: str
    cost_group: str
    operators: str = ""
    optional: bool = False


class Charge(_Part):
    """A part of the contribution: a rate on a volume. The first charge without a rate gets it from the forecast."""

    name: str
    label: str
    volume: str
    clause: str
    rate: str | None = None  # the parameter or option that fixes it


class Working(_Part):
    """One line of a party's calculation, as documents show it. A line without a formula is measured or supplied."""

    name: str
    label: str
    clause: str = ""
    note: str = ""
    formula: str = ""
    when: str = ""  # the variant of the terms in which it is added, or takes the place of the line of that name


_ANNEX_A = "Annex A"


class Process(_Part):
    """How runs come about and are agreed. The defaults are those of the 2005 draft's Annex A."""

    source: str = _ANNEX_A
    basis: dict[RunKind, str] = {
        RunKind.FORECAST: "Annex A, point 2",
        RunKind.PROVISIONAL: "Annex A, point 4",
        RunKind.FINAL: "Annex A, point 5",
    }
    agreed_by: dict[RunKind, tuple[Role, ...]] = {
        RunKind.FORECAST: (Role.TSO, Role.REGULATOR, Role.LETTER),
        RunKind.FINAL: (Role.TSO, Role.REGULATOR, Role.DECISION),
    }

    @property
    def follows_annex_a(self) -> bool:
        """Tell whether the process is that of the 2005 draft."""
        return self.source == _ANNEX_A


class Rulebook(_Part):
    """One set of rules: the data that it needs, its SQL steps, its legal values and its options."""

    name: str
    title: str
    source: str
    revision: int
    release: str | None = Field(default=None, exclude=True)  # whose text this is; None for today's
    funds: Literal["by_scheme", "one"]
    balances_follow_parties: bool = False  # out of a scheme that has no members left
    needs: tuple[Requirement, ...]
    costs: tuple[str, ...] = ()
    steps: tuple[str, ...]
    parameters: dict[str, Dated[Decimal]] = {}
    unit_costs: Dated[dict[str, dict[str, tuple[Decimal, Decimal]]]] | None = None
    participants: Dated[dict[str, Participant]] | None = None
    schemes_without_fee: tuple[str, ...] = ()
    options: dict[OptionKey, Option]
    charges: tuple[Charge, ...]
    workings: tuple[Working, ...]
    shared: dict[str, tuple[str, str]] = {}  # an amount, with the sum and the key that it is shared out from
    process: Process = Process()
    stand_ins: dict[str, str] = {}  # how far off each fallback is known to be
    assumptions: tuple[str, ...] = ()

    def workings_in(self, variants: Collection[str]) -> list[Working]:
        """List the lines of the calculation under these variants. A later line replaces one of the same name."""
        by_name = {line.name: line for line in self.workings if line.when in ("", *variants)}
        return list(by_name.values())

    @property
    def exact_charge(self) -> Charge:
        """Find the charge that shares out the amount to raise under exact recovery."""
        return next((charge for charge in self.charges if charge.volume == "canf_mwh"), self.charges[0])

    @property
    def added_options(self) -> set[OptionKey]:
        """Name the options that came after the rulebook's first release.

        Their defaults give the behaviour that it had then.
        """
        first = next((release for release in kept_releases() if self.name in rulebook_names(release)), None)
        return self.options.keys() - load_rulebook(self.name, first).options.keys()


def rulebook_names(release: str | None = None) -> list[str]:
    """List the names of the rulebooks that this release has, or that an earlier one had."""
    files = shipped_config("rulebooks", release=release).iterdir()
    return sorted(file.name.removesuffix(".yaml") for file in files if file.name.endswith(".yaml"))


@cache
def load_rulebook(name: str, release: str | None = None) -> Rulebook:
    """Read a rulebook, and add the options that all rulebooks share. Refuse an unknown name."""
    if name not in rulebook_names(release):
        raise Refusal(f"Unknown rulebook {quoted(name)}. {nearest(name, rulebook_names())}")
    content = shipped_yaml("rulebooks", f"{name}.yaml", release=release)
    options = shipped_yaml("options.yaml", release=release)
    for key, option in content.get("options", {}).items():
        options[key] = options.get(key, {}) | option
    return Rulebook.model_validate(content | {"name": name, "release": release, "options": options})


def revision_of(name: str, revision: int, made_by: str = "") -> Rulebook:
    """Load the text of this revision that the release `made_by` had, or else its latest text."""
    for release in (kept_release(made_by), None, *reversed(kept_releases())):
        if name in rulebook_names(release) and load_rulebook(name, release).revision == revision:
            return load_rulebook(name, release)
    raise Refusal(f"This release of itc has no revision {revision} of the rulebook {quoted(name)}. Upgrade itc.")


def checked_option(key: str, text: str, preferred: str) -> str:
    """Give an option's value in its one spelling, or refuse it.

    An option of any rulebook is accepted, since rulebooks can differ by year. The `preferred` one is asked first.
    """
    option = _find_option(key, preferred)
    value = text.strip().lower()
    if option.countries:
        return _checked_countries(key, value)
    if option.range is None:
        if "true" in option.choices:
            value = _FLAG_SPELLINGS.get(value, value)
        if value not in option.choices:
            raise Refusal(f"{key} cannot be {quoted(text)}. Choose one of: {', '.join(option.choices)}.")
        return value
    lowest, highest = option.range
    number = parse_number(value, ".") if "," not in value else None
    if number is None or not lowest <= number <= highest:
        raise Refusal(
            f"{key} cannot be {quoted(text)}. Give a number from {lowest} to {highest}, with a decimal point."
        )
    return f"{plain(half_up(number, DECIMALS_KEPT)):f}"


def _find_option(key: str, preferred: str) -> Option:
    """Take the option from the first rulebook that has it, or refuse its name."""
    known: set[str] = set()
    for name in (preferred, *rulebook_names()):
        options = load_rulebook(name).options
        if key in options:
            return options[OptionKey(key)]
        known.update(options)
    raise Refusal(f"unknown option {quoted(key)}. {nearest(key, known)}")


def _checked_countries(key: str, value: str) -> str:
    """Spell a list of areas as the sorted codes of their countries, or as `none`."""
    if value == "none":
        return value
    countries = {known_area(name, key).country for name in value.replace(",", " ").split()}
    return " ".join(sorted(countries)) or "none"
