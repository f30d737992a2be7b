"""Layout files: how to read a table that has no reader of its own."""

from collections.abc import Mapping
from functools import cache, lru_cache
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BaseModel, BeforeValidator, Field, ValidationError, model_validator

from itc.core.areas import find_area
from itc.core.errors import Faults, Refusal
from itc.core.periods import zone_named
from itc.core.resources import shipped_config
from itc.inputs.parsing.containers import is_clutter, read_bytes
from itc.inputs.parsing.plain_yaml import faults_of, plain_yaml
from itc.inputs.parsing.text import as_utf8

FOLDER = "layouts"
PRICE_UNIT = "EUR/MWh"
MW_PER_UNIT = {"kW": 1e-3, "MW": 1.0, "GW": 1e3, "kWh": 1e-3, "MWh": 1.0, "GWh": 1e3, PRICE_UNIT: 1.0}


def unit_named(text: str) -> str | None:
    """Find the unit that a text such as `[mw]` or `€/MWh` names, in its proper spelling."""
    spelled = text.strip("[]() ").lower().replace("euro", "eur").replace("€", "eur")
    return next((unit for unit in MW_PER_UNIT if unit.lower() == spelled), None)


def _unit(text: str) -> str:
    unit = unit_named(text)
    if unit is None:
        raise ValueError(f"the unit must be one of {', '.join(MW_PER_UNIT)}")
    return unit


def _zone(name: str) -> str:
    try:
        return zone_named(name).key
    except Refusal as refusal:
        raise ValueError(str(refusal).rstrip(".")) from None


def _area(name: str) -> str:
    found = find_area(name)
    if found is None:
        raise ValueError(f"{name!r} is no area; `itc areas` lists them")
    return found.code


def _number_as_text(value: object) -> object:
    """Take a name that YAML has read as a number for the text that it is."""
    if isinstance(value, int | float):
        return str(value)
    return value


class _Block(BaseModel, frozen=True, extra="forbid", defer_build=True):
    """A block of a layout file, in which an unknown key is a fault."""


Text = Annotated[str, BeforeValidator(_number_as_text)]
Column = Annotated[int, Field(ge=1, strict=True)] | str  # a heading, or a position counted from 1
Unit = Annotated[str, AfterValidator(_unit)]


class InColumn(_Block, frozen=True):
    """A value that each row gives in this column."""

    column: Column


Place = Annotated[str, AfterValidator(_area)] | InColumn


class Time(_Block, frozen=True):
    """Where a table has its times, and what they mean."""

    column: Column
    date: Column | None = None
    stamp: Literal["start", "end", "period"]
    zone: Annotated[str, AfterValidator(_zone)] | None = None
    minutes: Annotated[int, Field(ge=1, le=60)] | None = None
    date_order: Literal["dmy", "mdy"] | None = None
    known_until: int | None = None  # in later years the first row must show whether stamps are starts or ends

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if self.stamp != "start" and not self.minutes:
            raise ValueError(f"`stamp: {self.stamp}` needs `minutes`, the length of an interval")
        if self.stamp == "period" and not (self.date and self.zone):
            raise ValueError("`stamp: period` needs `date` and `zone`, since periods are counted from local midnight")
        return self


class SeriesColumn(_Block, frozen=True):
    """A column of values, and the series that they belong to."""

    column: Column
    kind: Literal["flow", "schedule", "load", "generation", "price"]
    area: Place | None = None
    from_area: Place | None = Field(None, alias="from")
    to_area: Place | None = Field(None, alias="to")
    line: Text | InColumn = ""
    unit: Unit | None = None
    sign: Literal[1, -1] = 1
    where: Mapping[str, Text] = {}

    @property
    def places(self) -> list[str | InColumn]:
        """List the series' area, or both ends of its border."""
        return [place for place in (self.area, self.from_area, self.to_area) if place]

    @model_validator(mode="after")
    def _is_placed(self) -> Self:
        if self.kind in ("flow", "schedule"):
            if self.area or not (self.from_area and self.to_area):
                raise ValueError(f"a {self.kind} needs `from` and `to`, and no `area`")
        elif not self.area or self.from_area or self.to_area:
            raise ValueError(f"a {self.kind} needs `area`, and no `from` or `to`")
        if self.line and self.kind in ("load", "price"):
            raise ValueError(f"a {self.kind} has no `line`")
        return self


class TableLayout(_Block, frozen=True):
    """How to recognise one kind of table, and how to read its series."""

    title: str = ""
    note: str = ""
    sheet: Text | None = None
    headers: list[Text] = []
    time: Time
    unit: Unit | None = None
    decimal: Literal["point", "comma"] | None = None
    report: Literal["own", "platform"] = "own"
    missing_columns: Literal["refuse", "skip"] = "refuse"
    series: list[SeriesColumn] = Field(min_length=1)

    def unit_of(self, series: SeriesColumn) -> str:
        """Give a column's own unit, or else the table's."""
        return series.unit or self.unit or ""

    @property
    def marks(self) -> list[str]:
        """List the headings that a table must have."""
        return [name for name in (self.time.column, self.time.date, *self.headers) if isinstance(name, str)]

    @model_validator(mode="after")
    def _can_be_read(self) -> Self:
        for series in self.series:
            if not self.unit_of(series):
                raise ValueError(f"the column {series.column!r} needs a `unit`")
            if (self.unit_of(series) == PRICE_UNIT) != (series.kind == "price"):
                raise ValueError(f"the {series.kind} in {series.column!r} cannot be in {self.unit_of(series)}")
        if not self.marks and all(isinstance(series.column, int) for series in self.series):
            raise ValueError("a layout is recognised by its headings, so name some under `headers`")
        return self


@lru_cache(maxsize=256)
def parse_layout(name: str, text: str) -> TableLayout:
    """Read and check the text of a layout file."""
    place = f"config/{FOLDER}/{name}.yaml"
    try:
        return TableLayout.model_validate(plain_yaml(text.encode(), place))
    except ValidationError as error:
        raise faults_of(error, place) from None


def layouts_in(config: Path) -> dict[str, str]:
    """Check each layout in a `config/` folder, and give its text by its name."""
    texts = {}
    faults = Faults()
    for path in sorted((config / FOLDER).glob("*")):
        if path.suffix.lower() in (".yaml", ".yml") and not is_clutter(path.name):
            with faults.collecting():
                texts[path.stem] = as_utf8(read_bytes(path), path.name)[0].decode()
                parse_layout(path.stem, texts[path.stem])
    faults.refuse_if_any()
    return texts


@cache
def shipped_layouts() -> dict[str, str]:
    """Give the text of each layout that ships with the package, by its name."""
    files = sorted(shipped_config(FOLDER).iterdir(), key=lambda file: file.name)
    return {file.name.removesuffix(".yaml"): file.read_text(encoding="utf-8") for file in files}
