"""JSON from the Energy-Charts API, versions 1 and 2: exchanges, public power and prices."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from pydantic import AwareDatetime, BaseModel, Field, FiniteFloat, ValidationError

from itc.core.areas import UnknownArea, find_area, known_area, known_area_codes
from itc.core.errors import Refusal, quoted
from itc.core.readings import Floats, Ints, SeriesKey
from itc.inputs.parsing.document import Document
from itc.inputs.parsing.instants import are_possible
from itc.inputs.readers.base import Hints, Reader, Series
from itc.inputs.readers.builder import Builder, Points, series_key
from itc.inputs.readers.clues import home_area, kind_of
from itc.inputs.readers.doubts import set_aside

SOURCE = "energy-charts/platform"
_KINDS = {"cbpf": "flow", "cbet": "schedule", "public_power": "power", "price": "price"}
_MW_PER_UNIT = {"MW": 1.0, "GW": 1000.0}
_PRICE_FACTORS = {"EUR/MWH": 1.0, "NOUNIT": 1.0}
_LATEST_S = 2**40  # an absurd time is cut to this, so that it fits an array and can be refused
_NOT_GENERATION = re.compile(r"load|share|trading|consumption|balance|import|export|\bsum\b", re.IGNORECASE)


class _Named(BaseModel, defer_build=True):
    """One series of a reply. Version 1 has its values here, and version 2 its id."""

    id: str = ""
    name: str
    data: list[FiniteFloat | None] = []


class _Moment(BaseModel, defer_build=True):
    """The values of all series at one time, in version 2."""

    timestamp: AwareDatetime
    values: dict[str, FiniteFloat | None]


class _ReplyV2(BaseModel, defer_build=True):
    """A reply of version 2 of the API."""

    endpoint: str
    country: str | None = None
    bidding_zone: str | None = None
    unit: str | None = None
    series: list[_Named]
    data: list[_Moment]


class _ReplyV1(BaseModel, defer_build=True):
    """A reply of version 1 of the API."""

    unix_seconds: list[int] = Field(max_length=10**7)
    countries: list[_Named] | None = None
    production_types: list[_Named] | None = None
    price: list[FiniteFloat | None] | None = None
    unit: str = ""


@dataclass(frozen=True)
class _Reply:
    """What a reply says, whichever its version."""

    kind: str
    home: str
    unit: str
    start_s: list[int]
    columns: dict[tuple[str, str], list[float | None]]  # by id and name; the first version has no ids


def read(document: Document, hints: Hints) -> Iterator[Series] | None:
    """Read a reply of Energy-Charts. Returns None for any other document."""
    if document.form != "json" or not re.search(rb'"(unix_seconds|endpoint)"', document.utf8):
        return None
    try:
        reply = _version_1(document, hints) if b'"unix_seconds"' in document.utf8 else _version_2(document)
    except ValidationError as error:
        fault = error.errors()[0]
        where = ".".join(map(str, fault["loc"]))
        raise Refusal(
            f"{document.name}: not a complete reply from Energy-Charts ({where}: {fault['msg']}). Download it again."
        ) from None
    return _series(document, hints, reply)


def _version_2(document: Document) -> _Reply:
    """Parse a reply of version 2, which names its area and its endpoint."""
    reply = _ReplyV2.model_validate_json(document.utf8)
    endpoint = reply.endpoint.rpartition("/")[2]
    if endpoint not in _KINDS:
        raise Refusal(f"{document.name}: the endpoint {quoted(endpoint)} is not read, only {', '.join(_KINDS)}.")
    home = known_area(reply.bidding_zone or reply.country or "", document.name).code
    columns = {}
    for series in reply.series:
        columns[series.id, series.name] = [moment.values.get(series.id) for moment in reply.data]
    start_s = [int(moment.timestamp.timestamp()) for moment in reply.data]
    return _Reply(_KINDS[endpoint], home, reply.unit or "", start_s, columns)


def _version_1(document: Document, hints: Hints) -> _Reply:
    """Parse a reply of version 1. It names neither its country nor its endpoint, so flags or the file's name must."""
    reply = _ReplyV1.model_validate_json(document.utf8)
    if reply.price is not None:
        kind = "price"
        unit = reply.unit
        columns = {("", "price"): reply.price}
    elif reply.countries is not None:
        kind = kind_of(document, hints, ("flow", "schedule"))
        unit = "GW"
        columns = {("", country.name): country.data for country in reply.countries}
    elif reply.production_types is not None:
        kind = "power"
        unit = "MW"
        columns = {("", named.name): named.data for named in reply.production_types}
    else:
        raise Refusal(f"{document.name}: this reply of Energy-Charts has no exchanges, public power or prices.")
    return _Reply(kind, home_area(document, hints).code, unit, reply.unix_seconds, columns)


def _series(document: Document, hints: Hints, reply: _Reply) -> Iterator[Series]:
    """Check the reply's unit and times, and yield the series of each column."""
    unit = reply.unit.replace(" ", "").upper()
    factors = _PRICE_FACTORS if reply.kind == "price" else _MW_PER_UNIT
    factor = factors.get(unit)
    if factor is None:
        raise Refusal(f"{document.name}: the unit {quoted(reply.unit)} is not read.")
    start_s: Ints = np.array([min(max(second, 0), _LATEST_S) for second in reply.start_s], np.int64)
    if not are_possible(start_s) or any(len(column) != len(start_s) for column in reply.columns.values()):
        raise Refusal(f"{document.name}: its times are impossible, or do not match its values. Download it again.")
    builder = Builder(document, hints)
    for (series_id, name), column in reply.columns.items():
        values = np.array(column, float) * factor
        given = np.flatnonzero(~np.isnan(values))
        try:
            keyed = list(_keyed(reply, series_id, name, values[given], document.name))
        except UnknownArea as unknown:
            set_aside(document, unknown, values)
            continue
        for key, part in keyed:
            points = Points(start_s[given], np.zeros(len(given), int), part, given + 1)
            yield from builder.series(key, points, peers_s=start_s)


def _keyed(reply: _Reply, series_id: str, name: str, values: Floats, place: str) -> Iterator[tuple[SeriesKey, Floats]]:
    """Yield the series that one column holds: one, two for a border, or none.

    The id decides where there is one, since names are for display and change.
    """
    words = (series_id or name).replace("_", " ").lower()
    if reply.kind == "price":
        yield series_key("price", SOURCE, reply.home), values
    elif reply.kind == "power":
        if words == "load":
            yield series_key("load", SOURCE, reply.home), values
        elif not _NOT_GENERATION.search(f"{words} {name}"):
            yield series_key("generation", SOURCE, reply.home, line=name.upper()), values
    elif "sum" not in (words, name.lower()):
        # One signed value for each neighbour; positive is an import.
        neighbour = known_area_codes(place, words if find_area(words) else name, reply.home)[0]
        yield series_key(reply.kind, "energy-charts/receiver", neighbour, reply.home), np.maximum(values, 0)
        yield series_key(reply.kind, "energy-charts/sender", reply.home, neighbour), np.maximum(-values, 0)


READER = Reader("Energy-Charts JSON", read)
