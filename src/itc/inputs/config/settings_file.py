"""Reads `settlement.yaml`. Each fault names its line."""

import codecs
import re
from collections.abc import Callable, Mapping
from datetime import datetime
from decimal import Decimal
from functools import partial
from typing import Any, NamedTuple, TypeVar

import yaml

from itc.core.areas import find_area
from itc.core.choices import Choice
from itc.core.errors import Faults, Refusal, nearest, quoted
from itc.core.periods import Period, zone_named
from itc.inputs.config.options import Gaps, OptionName
from itc.inputs.config.rulebooks import checked_option, load_rulebook
from itc.inputs.config.settings import (
    DEFAULT_RULEBOOK,
    AlertTerms,
    Controls,
    Hold,
    InboxFlags,
    Override,
    PaymentTerms,
    Route,
    Settlement,
    Timetable,
)
from itc.inputs.parsing.numbers import parse_number
from itc.inputs.parsing.plain_yaml import check_size
from itc.inputs.parsing.text import as_utf8

FILE = "config/settlement.yaml"
MOST_KEYS = 1000
_Value = TypeVar("_Value")


def read_settlement(data: bytes, notes: list[str] | None = None) -> Settlement:
    """Read and check the file. `notes` receives the warnings about it."""
    check_size(data, FILE)
    try:
        root = yaml.compose(as_utf8(data, FILE)[0].decode(), Loader=yaml.SafeLoader)
    except (yaml.YAMLError, RecursionError) as error:
        mark = getattr(error, "problem_mark", None)
        line = mark.line + 1 if mark else 1
        problem = getattr(error, "problem", "this is not YAML")
        raise Refusal(f"{FILE}, line {line}: {problem}. Write `key: value`, and indent with spaces.") from None
    reader = _Reader([] if notes is None else notes)
    values = reader.mapping(
        root,
        {
            "rulebook": reader.rulebook,
            "timezone": partial(_scalar, _timezone),
            "options": reader.options,
            "years": reader.years,
            "encoding": partial(_scalar, _encoding),
            "synthetic": partial(_scalar, _flag),
            "timetable": reader.timetable,
            "inbox": reader.inbox,
            "hold": reader.hold,
            "payments": reader.payments,
            "alerts": reader.alerts,
            "gaps_by_border": reader.gaps_by_border,
            "controls": partial(_scalar, partial(_choice, Controls)),
            "fetch": partial(_scalar, partial(_one_of, ("entsoe", "energy-charts"))),
        },
    )
    reader.faults.refuse_if_any()
    return Settlement(**values)


def _at(node: yaml.Node, fault: object) -> Refusal:
    """Make a refusal that names the line of this node."""
    return Refusal(f"{FILE}, line {node.start_mark.line + 1}: {fault}")


def _scalar(check: Callable[[str], _Value], node: yaml.Node) -> _Value:
    """Read a single value with `check`, and add the line to its refusal."""
    if not isinstance(node, yaml.ScalarNode):
        raise _at(node, "a single value belongs here, not a list or a block.")
    try:
        return check(node.value.strip())
    except Refusal as refusal:
        raise _at(node, refusal) from None


def _scalar_readers(checks: Mapping[str, Callable[[str], object]]) -> dict[str, Callable[[yaml.Node], object]]:
    """Turn the check of each key's text into a reader of its node."""
    return {name: partial(_scalar, check) for name, check in checks.items()}


def _timezone(name: str) -> str:
    """Accept a time zone whose days begin on a whole UTC hour, in winter and in summer."""
    zone = zone_named(name)
    if any(datetime(2024, month, 1, tzinfo=zone).timestamp() % 3600 for month in (1, 7)):
        raise Refusal(f"days in {name} do not begin on a whole UTC hour. Use a zone such as Europe/Brussels.")
    return zone.key


def _border(text: str) -> tuple[str, str]:
    """Read a border such as `GB-IE` as its two codes, in alphabetical order."""
    # An area's name can have a dash of its own, so each dash is tried.
    for dash in re.finditer("[-–]", text):
        one = find_area(text[: dash.start()])
        other = find_area(text[dash.end() :])
        if one and other and one != other:
            return min(one.code, other.code), max(one.code, other.code)
    raise Refusal(f"{quoted(text)} is no border. Write it like GB-IE.")


def _encoding(name: str) -> str:
    """Give Python's name for a code page, or refuse it."""
    try:
        b"a".decode(name, errors="ignore")  # fails for a codec that gives no text, such as base64
        return codecs.lookup(name).name
    except (LookupError, ValueError):
        raise Refusal(f"unknown code page {quoted(name)}. Use a name such as cp1250, cp1252 or cp1253.") from None


def _flag(text: str) -> bool:
    if text.lower() not in ("true", "yes", "false", "no"):
        raise Refusal(f"{quoted(text)} must be true or false.")
    return text.lower() in ("true", "yes")


def _whole_number(highest: int, text: str) -> int:
    is_short_number = text.isascii() and text.isdigit() and len(text) < 3
    if not (is_short_number and 1 <= int(text) <= highest):
        raise Refusal(f"{quoted(text)} must be a whole number from 1 to {highest}.")
    return int(text)


def _number(highest: int, text: str) -> Decimal:
    number = parse_number(text, ".") if "," not in text else None
    if number is None or not 0 <= number <= highest:
        raise Refusal(f"{quoted(text)} must be a number from 0 to {highest}, with a decimal point.")
    return number


def _one_of(choices: tuple[str, ...], text: str) -> str:
    if text.lower() not in choices:
        raise Refusal(f"{quoted(text)} must be {' or '.join(choices)}.")
    return text.lower()


def _choice(kind: type[Choice], text: str) -> Choice:
    return kind(_one_of(tuple(choice.value for choice in kind), text))


class _Entry(NamedTuple):
    """One `key: value` line of a block."""

    key: yaml.Node
    name: str  # the key's text, in lower case
    value: yaml.Node


class _Reader:
    """Reads the blocks of the file, and collects their faults and notes."""

    def __init__(self, notes: list[str]) -> None:
        self.notes = notes
        self.faults = Faults()
        self.last_rulebook = DEFAULT_RULEBOOK

    def entries(self, node: yaml.Node | None) -> list[_Entry]:
        """List the entries of a block, and refuse a key that stands twice."""
        if node is None or node.tag.endswith(":null"):
            return []
        if not isinstance(node, yaml.MappingNode):
            raise _at(node, "an indented block of `key: value` lines belongs here.")
        entries = [_Entry(key, _scalar(str.lower, key), value) for key, value in node.value]
        if len(entries) > MOST_KEYS:
            raise _at(node, f"a block has {len(entries):,} keys, and no block needs more than {MOST_KEYS:,}.")
        seen = set()
        for key, name, _ in entries:
            if name in seen:
                raise _at(key, f"{quoted(name)} stands twice. Remove one.")
            seen.add(name)
        return entries

    def mapping(self, node: yaml.Node | None, readers: Mapping[str, Callable[[yaml.Node], object]]) -> dict[str, Any]:
        """Read each entry of a block with the reader for its key. Any other key is a fault."""
        values = {}
        for key, name, value in self.entries(node):
            with self.faults.collecting():
                if name in readers:
                    values[name] = readers[name](value)
                elif name in load_rulebook(self.last_rulebook).options:
                    raise _at(key, f"{quoted(name)} is an option. Indent it under `options:`.")
                else:
                    raise _at(key, f"unknown key {quoted(name)}. {nearest(name, readers)}")
        return values

    def rulebook(self, node: yaml.Node) -> str:
        """Read a rulebook's name, and remember it for the options that follow."""
        self.last_rulebook = str(_scalar(lambda name: load_rulebook(name.lower()).name, node))
        return self.last_rulebook

    def options(self, node: yaml.Node) -> dict[str, str]:
        """Read a block of options, each in its one spelling."""
        options = {}
        for _, name, value in self.entries(node):
            with self.faults.collecting():
                options[name] = _scalar(partial(checked_option, name, preferred=self.last_rulebook), value)
        return options

    def timetable(self, node: yaml.Node) -> Timetable:
        """Read the timetable, in which December must not come after the clearing."""
        highest = {"forecast_day": 30, "month_day": 31, "clearing_day": 31, "payment_months": 6}
        readers = {name: partial(_scalar, partial(_whole_number, limit)) for name, limit in highest.items()}
        timetable = Timetable(**self.mapping(node, readers))
        if timetable.month_day > timetable.clearing_day:
            raise _at(
                node,
                f"December is settled before the clearing, so clearing_day must be {timetable.month_day} or later.",
            )
        return timetable

    def gaps_by_border(self, node: yaml.Node) -> dict[tuple[str, str], Gaps]:
        """Read what is done about gaps on single borders."""
        policies = {}
        for key, _, value in self.entries(node):
            with self.faults.collecting():
                border = _scalar(_border, key)
                if border in policies:
                    fault = (
                        f"{'-'.join(border)} stands twice under gaps_by_border, and only this line counts. Keep one."
                    )
                    self.notes.append(str(_at(key, fault)))
                policy = _scalar(partial(checked_option, OptionName.GAPS.value, preferred=self.last_rulebook), value)
                policies[border] = Gaps(policy)
        return policies

    def hold(self, node: yaml.Node) -> Hold | None:
        """Read the limits of a hold, or the word that switches holds on or off."""
        if isinstance(node, yaml.ScalarNode) and not node.tag.endswith(":null"):
            switch = _scalar(partial(_one_of, ("on", "off", "true", "false")), node)
            return Hold() if switch in ("on", "true") else None
        checks = {"share": partial(_number, 1), "minimum_eur": partial(_number, 10**12)}
        return Hold(**self.mapping(node, _scalar_readers(checks)))

    def payments(self, node: yaml.Node) -> PaymentTerms:
        """Read how payments are routed, and what their notices say."""
        checks: dict[str, Callable[[str], object]] = {
            "route": partial(_choice, Route),
            "issuer": str,
            "contact": str,
            "minimum_eur": partial(_number, 10**9),
            "days_if_late": partial(_whole_number, 99),
            "interest_percent": partial(_number, 100),
        }
        return PaymentTerms(**self.mapping(node, _scalar_readers(checks)))

    def alerts(self, node: yaml.Node) -> AlertTerms:
        """Read what alerts show, and how far they look ahead."""
        readers: dict[str, Callable[[yaml.Node], object]] = {
            "amounts": partial(_scalar, _flag),
            "days_ahead": partial(_scalar, partial(_whole_number, 60)),
        }
        return AlertTerms(**self.mapping(node, readers))

    def inbox(self, node: yaml.Node) -> InboxFlags:
        """Read the flags with which the files in the inbox are ingested."""
        checks: dict[str, Callable[[str], str]] = {
            "timezone": lambda name: zone_named(name).key,
            "decimal": partial(_one_of, ("point", "comma")),
            "date_order": partial(_one_of, ("dmy", "mdy")),
        }
        return InboxFlags(**self.mapping(node, _scalar_readers(checks)))

    def years(self, node: yaml.Node) -> dict[int, Override]:
        """Read the overrides of single years."""
        readers: dict[str, Callable[[yaml.Node], object]] = {
            "rulebook": self.rulebook,
            "options": self.options,
            "gaps_by_border": self.gaps_by_border,
        }
        years = {}
        for key, name, value in self.entries(node):
            with self.faults.collecting():
                period = _scalar(Period.parse, key)
                if not period.is_year:
                    raise _at(key, f"{quoted(name)} is not a year. Rules change on 1 January only.")
                years[period.year] = Override(**self.mapping(value, readers))
        return years
