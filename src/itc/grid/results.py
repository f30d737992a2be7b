"""What the grid methods return. All are plain dicts, with the fields that the commands print with `--json`."""

import math
from typing import TypedDict

ByOwnerAndUser = dict[str, dict[str, float]]


class About(TypedDict):
    """What a result rests on."""

    snapshots: int
    hours: float
    notes: list[str]


class HorizontalParty(TypedDict):
    party: str
    network_km: float
    elements: int
    assets: dict[str, float]  # the quantity in each class of assets.csv


class HorizontalElement(TypedDict):
    party: str
    branch: str
    kind: str
    kv: float | None
    tie_line: bool
    km: float
    largest_flow_mw: float


class HorizontalResult(TypedDict):
    parties: list[HorizontalParty]
    elements: list[HorizontalElement]
    notes: list[str]


class WwtParty(TypedDict):
    party: str
    usage_with_mw_km: float
    usage_without_mw_km: float
    transit_share: float
    transit_mw: float
    net_flow_mw: float


class WwtResult(About):
    parties: list[WwtParty]


class LossesParty(TypedDict):
    party: str
    losses_with_mwh: float
    losses_without_mwh: float
    transit_losses_mwh: float


class LossesResult(About):
    parties: list[LossesParty]


class TraceParty(TypedDict):
    """A figure is None where the model lacks what it needs, such as resistances for the losses."""

    party: str
    used_by_others_mw_km: float | None
    use_of_others_mw_km: float | None
    net_mw_km: float | None
    own_use_mw_km: float | None
    losses_caused_by_others_mwh: float | None
    losses_caused_elsewhere_mwh: float | None


class TraceBranch(TypedDict):
    branch: str
    user: str
    generation_mw: float
    load_mw: float


class TraceBus(TypedDict):
    bus: str
    country: str
    owner: str
    use_mw_km: float


class TraceDetails(TypedDict, total=False):
    branches: list[TraceBranch]
    buses: list[TraceBus]


class TraceResult(About, TraceDetails):
    parties: list[TraceParty]
    matrix_mw_km: ByOwnerAndUser
    losses_matrix_mwh: ByOwnerAndUser | None
    generation_matrix_mw: ByOwnerAndUser
    load_matrix_mw: ByOwnerAndUser


class UseParty(TypedDict):
    party: str
    network_percent: float
    use_percent: float
    used_by_others_percent: float
    use_of_others_percent: float
    net_percent: float


class UseBus(TypedDict):
    bus: str
    country: str
    owner: str
    use_percent: float
    use_factor: float


class UseDetails(TypedDict, total=False):
    buses: list[UseBus]  # only for a series with one network


class UseResult(About, UseDetails):
    parties: list[UseParty]
    matrix_percent: ByOwnerAndUser


MethodResult = WwtResult | LossesResult | TraceResult | UseResult


def number_or_none(value: float) -> float | None:
    """A number for a result. JSON has no NaN, so that becomes None."""
    if math.isnan(value):
        return None
    return float(value)
