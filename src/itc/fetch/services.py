"""The two services: what to ask them, and how they say that they have nothing."""

import os
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from datetime import UTC, datetime

from itc.areas import area, parts_of
from itc.errors import Refusal, nearest, quoted
from itc.fetch.needs import Need
from itc.periods import hour_text, instant_text

TOKEN_VARIABLES = ("ENTSOE_TOKEN", "ENTSOE_API_KEY")
# The platform refuses more than a month, and has refused local months too.
ENTSOE_CHUNK_H = 16 * 24


@dataclass(frozen=True)
class Chunk:
    name: str  # of its file in the lake
    hours: range
    path: str = ""
    parameters: dict[str, str] | None = None  # None if the service has no code for the area


@dataclass(frozen=True)
class Service:
    name: str
    url: str
    chunks: Callable[[list[Need], range], Iterator[Chunk]]
    pause_s: float  # between requests
    ban_s: float  # to wait after a 429 that does not say how long
    headers: dict[str, str] = field(default_factory=dict, repr=False)


def service_named(name: str, url: str | None = None) -> Service:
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
    """A country without a code of its own is asked for through its zone on that border."""
    zones = [zone for zone in parts_of(code, "zone") if facing and area(facing).country in zone.neighbours]
    return next((eic for entry in (area(code), *zones) for eic in entry.eic), None)


def _entsoe_chunks(needs: list[Need], hours: range) -> Iterator[Chunk]:
    for kind, one, other in needs:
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
            yield Chunk(
                name,
                span,
                "",
                {key: str(value) for key, value in asked.items()} | ends if all(asked.values()) else None,
            )


def _compact(hour: int) -> str:
    return f"{datetime.fromtimestamp(hour * 3600, UTC):%Y%m%d%H%M}"


def _energy_charts_chunks(needs: list[Need], hours: range) -> Iterator[Chunk]:
    """One reply has all borders of a country, or its load and generation. Its `end` is inclusive."""
    ends = {"start": hour_text(hours.start), "end": instant_text(hours.stop * 3600 - 60)}
    members = {need.from_area for need in needs if need.kind == "load"}
    endpoints = {
        "flow": "cbpf",
        "schedule": "cbet",
        "load": "public_power",
        "generation": "public_power",
        "price": "price",
    }
    asked = {
        (need.from_area, endpoints[need.kind]) for need in needs if need.from_area in members or need.kind == "price"
    }
    for code, endpoint in sorted(asked):
        if endpoint == "price":
            place = {"bzn": _ZONE_NAMES.get(code, code.replace("_", "-"))}
        else:
            place = {"country": {"GB": "uk"}.get(code, code.lower())} if not area(code).parent or code == "NIE" else {}
        name = f"energy-charts_{endpoint}_{code}_{_compact(hours.start)}_{_compact(hours.stop)}.json"
        yield Chunk(name, hours, f"/v2/{endpoint}", place | ends if place else None)


_ZONE_NAMES = {
    "IT_NORD": "IT-North",
    "IT_CNOR": "IT-Centre-North",
    "IT_CSUD": "IT-Centre-South",
    "IT_SUD": "IT-South",
    "IT_CALA": "IT-Calabria",
    "IT_SARD": "IT-Sardinia",
    "IT_SICI": "IT-Sicily",
    "IE_SEM": "IE(SEM)",
}
