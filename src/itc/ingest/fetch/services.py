"""The two services: what to ask them, and how they say that they have nothing."""

import os
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from datetime import UTC, datetime

from itc.core.areas import area, can_adjoin, parts_of, price_zones
from itc.core.errors import Refusal, nearest, quoted
from itc.core.periods import hour_text, hours_of_days, instant_text
from itc.ingest.fetch.needs import Need
from itc.inputs.readers.doubts import GB_LOAD_ELSEWHERE, GB_LOAD_ENDED

TOKEN_VARIABLES = ("ENTSOE_TOKEN", "ENTSOE_API_KEY")
# The platform refuses more than a month, and has refused local months too.
ENTSOE_CHUNK_H = 16 * 24


@dataclass(frozen=True)
class Chunk:
    """One request to a service, for a span of hours."""

    name: str  # of its file in the lake
    hours: range
    path: str = ""
    parameters: dict[str, str] | None = None  # None if there is no use in asking
    why_not: str = "the service has no code for this area"
    wanted: frozenset[tuple[str, str]] = frozenset()  # kinds with countries, where one reply has several series


@dataclass(frozen=True)
class Service:
    """A source of downloads: its address, its limits, and how needs are split into requests."""

    name: str
    url: str
    chunks: Callable[[list[Need], range], Iterator[Chunk]]
    pause_s: float  # between requests
    ban_s: float  # to wait after a 429 that does not say how long
    headers: dict[str, str] = field(default_factory=dict, repr=False)


def service_named(name: str, url: str | None = None) -> Service:
    """Set up the service with this name. Refuses an unknown name, and ENTSO-E without a token."""
    if name == "energy-charts":
        address = url or os.environ.get("ITC_ENERGY_CHARTS_URL") or "https://api.energy-charts.info"
        return Service(name, address.rstrip("/"), _energy_charts_chunks, pause_s=0.5, ban_s=60)
    if name != "entsoe":
        raise Refusal(f"Unknown source {quoted(name)}. {nearest(name, ('entsoe', 'energy-charts'))}")
    token = next((os.environ[variable].strip() for variable in TOKEN_VARIABLES if os.environ.get(variable)), "")
    if not re.fullmatch(r"[!-~]+", token):
        raise Refusal(
            f"Put your ENTSO-E token in the environment variable {TOKEN_VARIABLES[0]}. To get one, register at the "
            "Transparency Platform and ask for RESTful API access. `itc fetch energy-charts` needs none."
        )
    address = url or os.environ.get("ITC_ENTSOE_URL") or "https://web-api.tp.entsoe.eu/api"
    # As a header, the token stays out of every URL that is logged. The limit is 400 requests a minute.
    return Service(name, address, _entsoe_chunks, pause_s=0.2, ban_s=600, headers={"SECURITY_TOKEN": token})


def _eic(code: str, facing: str = "") -> str | None:
    """Give an area's EIC code, if it has one.

    A country without a code of its own is asked for through its zone on the border with `facing`.
    """
    zones = [zone for zone in parts_of(code, "zone") if facing and area(facing).country in zone.neighbours]
    return next((eic for entry in (area(code), *zones) for eic in entry.eic), None)


def _entsoe_chunks(needs: list[Need], hours: range) -> Iterator[Chunk]:
    """Yield the requests to ENTSO-E, one for each series and span of up to 16 days."""
    for kind, one, other in dict.fromkeys(each for need in needs for each in _at_one_level(need, hours)):
        first, second = _eic(one, other), other and _eic(other, one)
        asked = {
            "flow": {"documentType": "A11", "out_Domain": first, "in_Domain": second},
            "schedule": {
                "documentType": "A09",
                "out_Domain": first,
                "in_Domain": second,
                "contract_MarketAgreement.Type": "A05",
            },
            "load": {"documentType": "A65", "processType": "A16", "outBiddingZone_Domain": first},
            "generation": {"documentType": "A75", "processType": "A16", "in_Domain": first},
            "price": {
                "documentType": "A44",
                "in_Domain": first,
                "out_Domain": first,
                "contract_MarketAgreement.type": "A01",
            },
        }[kind]
        for start in hours[::ENTSOE_CHUNK_H]:
            span = range(start, min(start + ENTSOE_CHUNK_H, hours.stop))
            ends = {"periodStart": _compact(span.start), "periodEnd": _compact(span.stop)}
            name = "_".join(filter(None, ("entsoe", kind, one, other, *ends.values()))) + ".xml"
            if _is_gone(kind, one, span):
                yield Chunk(name, span, why_not=GB_LOAD_ELSEWHERE)
            else:
                yield Chunk(
                    name,
                    span,
                    "",
                    {key: str(value) for key, value in asked.items()} | ends if all(asked.values()) else None,
                )


def _is_gone(kind: str, code: str, hours: range) -> bool:
    """Tell whether this is Great Britain's load or generation after it left the platform.

    What the services still give for the United Kingdom is only a fraction of it.
    """
    since = hours_of_days(GB_LOAD_ENDED, None, "UTC").start
    return kind in ("load", "generation") and code in ("GB", "GB_GBN") and hours.start >= since


def _at_one_level(need: Need, hours: range) -> list[Need]:
    """Turn a need into those that the platform can answer.

    The platform pairs zones with zones only. And of the United Kingdom's load, it still has Northern Ireland's.
    """
    if not need.to_area:
        return [need, *[need._replace(from_area="NIE")] * (need.from_area == "GB" and _is_gone(*need[:2], hours))]

    def facing(code: str, other: str) -> list[str]:
        # A country that is one zone and one control area has one code for all three.
        if (
            area(code).parent
            or area(other).level != "zone"
            or not (parts_of(code, "zone") or parts_of(code, "control_area"))
        ):
            return [code]
        zones = [area(zone) for zone in price_zones(code, hours)]
        beside = [
            z.code for z in zones if z.spans or (area(other).country in z.neighbours and can_adjoin(z.code, other))
        ]
        return beside or [code]

    kind, one, other = need
    return [Need(kind, near, far) for near in facing(one, other) for far in facing(other, one)]


def _compact(hour: int) -> str:
    """Write an hour in UTC as YYYYMMDDHHMM."""
    return f"{datetime.fromtimestamp(hour * 3600, UTC):%Y%m%d%H%M}"


def _energy_charts_chunks(needs: list[Need], hours: range) -> Iterator[Chunk]:
    """Yield the requests to Energy-Charts, one for each area and endpoint.

    One reply has all borders of a country, or its load and generation. Its `end` is inclusive.
    """
    ends = {"start": hour_text(hours.start), "end": instant_text(hours.stop * 3600 - 60)}
    members = {need.from_area for need in needs if need.kind == "load"}
    asked: dict[tuple[str, str], set[tuple[str, str]]] = {}
    for kind, one, other in (
        each for need in needs for each in ([need] if need.to_area else _at_one_level(need, hours))
    ):
        if one in members or not other:
            asked.setdefault((one, _ENDPOINTS[kind]), set()).add((kind, area(other or one).country))
    for (code, endpoint), wanted in sorted(asked.items()):
        name = f"energy-charts_{endpoint}_{code}_{_compact(hours.start)}_{_compact(hours.stop)}.json"
        if endpoint == "price":
            place = {"bzn": _PRICE_ZONES[code]} if code in _PRICE_ZONES else {}
        else:
            country = {"GB": "uk", "GB_GBN": "uk", "NIE": "nie"}.get(code, "" if area(code).parent else code.lower())
            place = {"country": country} if country else {}
        if endpoint == "public_power" and _is_gone("load", code, hours):
            yield Chunk(name, hours, why_not=GB_LOAD_ELSEWHERE)
        else:
            yield Chunk(name, hours, f"/v2/{endpoint}", place | ends if place else None, wanted=frozenset(wanted))


_ENDPOINTS = {
    "flow": "cbpf",
    "schedule": "cbet",
    "load": "public_power",
    "generation": "public_power",
    "price": "price",
}
_PLAIN_ZONES = (
    "AT BE BG CH CZ DE_LU DE_AT_LU DK1 DK2 EE ES FI FR GR HR HU LT LV ME NL NO1 NO2 NO3 NO4 NO5 PL PT RO RS SE1 SE2 "
    "SE3 SE4 SI SK"
)


_PRICE_ZONES = {code: code.replace("_", "-") for code in _PLAIN_ZONES.split()} | {
    "IT_NORD": "IT-North",
    "IT_CNOR": "IT-Centre-North",
    "IT_CSUD": "IT-Centre-South",
    "IT_SUD": "IT-South",
    "IT_CALA": "IT-Calabria",
    "IT_SARD": "IT-Sardinia",
    "IT_SICI": "IT-Sicily",
}
