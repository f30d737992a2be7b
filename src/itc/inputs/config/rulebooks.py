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
        """Years before the first date take the first value, so that a rulebook can be tried on older data."""
        if year in self.only_in or not self.since:
            return self.only_in.get(year)
        return self.since[max((first for first in self.since if first <= year), default=min(self.since))]


class Option(_Part):
    label: str
    choices: tuple[str, ...] = ()
    range: tuple[Decimal, Decimal] | None = None
    countries: bool = False  # its value is a list of countries
    default: str | None = None
    required: str = ""  # what to tell a user who posts without it


class Participant(_Part):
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
        return self.source == _ANNEX_A


class Rulebook(_Part):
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
        return list({line.name: line for line in self.workings if line.when in ("", *variants)}.values())

    @property
    def exact_charge(self) -> Charge:
        """The charge that shares out the amount to raise under exact recovery."""
        return next((charge for charge in self.charges if charge.volume == "canf_mwh"), self.charges[0])

    @property
    def added_options(self) -> set[OptionKey]:
        """Options that came after its first release. Their defaults give the behaviour that it had then."""
        first = next((release for release in kept_releases() if self.name in rulebook_names(release)), None)
        return self.options.keys() - rulebook(self.name, first).options.keys()


def rulebook_names(release: str | None = None) -> list[str]:
    files = shipped_config("rulebooks", release=release).iterdir()
    return sorted(file.name.removesuffix(".yaml") for file in files if file.name.endswith(".yaml"))


@cache
def rulebook(name: str, release: str | None = None) -> Rulebook:
    if name not in rulebook_names(release):
        raise Refusal(f"Unknown rulebook {quoted(name)}. {nearest(name, rulebook_names())}")
    content = shipped_yaml("rulebooks", f"{name}.yaml", release=release)
    options = shipped_yaml("options.yaml", release=release)
    for key, option in content.get("options", {}).items():
        options[key] = options.get(key, {}) | option
    return Rulebook.model_validate(content | {"name": name, "release": release, "options": options})


def revision_of(name: str, revision: int, made_by: str = "") -> Rulebook:
    """The text of this revision that the release `made_by` had, or else the latest one."""
    for release in (kept_release(made_by), None, *reversed(kept_releases())):
        if name in rulebook_names(release) and rulebook(name, release).revision == revision:
            return rulebook(name, release)
    raise Refusal(f"This release of itc has no revision {revision} of the rulebook {quoted(name)}. Upgrade itc.")


def checked_option(key: str, text: str, preferred: str) -> str:
    """The value in its one spelling. An option of any rulebook is accepted, since rulebooks can differ by year."""
    books = (rulebook(name) for name in (preferred, *rulebook_names()))
    option = next((book.options[OptionKey(key)] for book in books if key in book.options), None)
    if option is None:
        known = {key for name in rulebook_names() for key in rulebook(name).options}
        raise Refusal(f"unknown option {quoted(key)}. {nearest(key, known)}")
    value = text.strip().lower()
    if option.countries:
        names = value.replace(",", " ").split() if value != "none" else []
        return " ".join(sorted({known_area(name, key).country for name in names})) or "none"
    if option.range is None:
        if "true" in option.choices:
            value = {"yes": "true", "on": "true", "no": "false", "off": "false"}.get(value, value)
        if value not in option.choices:
            raise Refusal(f"{key} cannot be {quoted(text)}. Choose one of: {', '.join(option.choices)}.")
        return value
    number = parse_number(value, ".") if "," not in value else None
    if number is None or not option.range[0] <= number <= option.range[1]:
        raise Refusal(
            f"{key} cannot be {quoted(text)}. Give a number from {option.range[0]} to {option.range[1]}, "
            "with a decimal point."
        )
    return f"{plain(half_up(number, DECIMALS_KEPT)):f}"
