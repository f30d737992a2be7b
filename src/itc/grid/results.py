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
    """The size of one country's horizontal network."""

    party: str
    network_km: float
    elements: int
    assets: dict[str, float]  # the quantity in each class of assets.csv


class HorizontalElement(TypedDict):
    """One branch of a country's horizontal network. A tie line is listed for each side, with half its km."""

    party: str
    branch: str
    kind: str
    kv: float | None
    tie_line: bool
    km: float
    largest_flow_mw: float


class HorizontalResult(TypedDict):
    """Each country's horizontal network, in total and branch by branch."""

    parties: list[HorizontalParty]
    elements: list[HorizontalElement]
    notes: list[str]


class WwtParty(TypedDict):
    """One country's usage with and without transit, as means over the hours."""

    party: str
    usage_with_mw_km: float
    usage_without_mw_km: float
    transit_share: float
    transit_mw: float
    net_flow_mw: float


class WwtResult(About):
    """The usage of every country with and without transit."""

    parties: list[WwtParty]


class LossesParty(TypedDict):
    """One country's losses with and without transit, as totals over the hours."""

    party: str
    losses_with_mwh: float
    losses_without_mwh: float
    transit_losses_mwh: float


class LossesResult(About):
    """The losses of every country with and without transit."""

    parties: list[LossesParty]


class TraceParty(TypedDict):
    """How much others use one country's network, and how much it uses theirs.

    A figure is None where the model lacks what it needs, such as resistances for the losses.
    """

    party: str
    used_by_others_mw_km: float | None
    use_of_others_mw_km: float | None
    net_mw_km: float | None
    own_use_mw_km: float | None
    losses_caused_by_others_mwh: float | None
    losses_caused_elsewhere_mwh: float | None


class TraceBranch(TypedDict):
    """The part of a branch's flow that one country's generation causes, and the part that its load causes."""

    branch: str
    user: str
    generation_mw: float
    load_mw: float


class TraceBus(TypedDict):
    """How much the generation and load at one bus use the network of one owner."""

    bus: str
    country: str
    owner: str
    use_mw_km: float


class TraceDetails(TypedDict, total=False):
    """The rows that tracing gives only when details are asked for."""

    branches: list[TraceBranch]
    buses: list[TraceBus]


class TraceResult(About, TraceDetails):
    """Who uses whose network, by average participations."""

    parties: list[TraceParty]
    matrix_mw_km: ByOwnerAndUser
    losses_matrix_mwh: ByOwnerAndUser | None
    generation_matrix_mw: ByOwnerAndUser
    load_matrix_mw: ByOwnerAndUser


class UseParty(TypedDict):
    """One country's margins in CEER's table 2, in per cent of the whole network."""

    party: str
    network_percent: float
    use_percent: float
    used_by_others_percent: float
    use_of_others_percent: float
    net_percent: float


class UseBus(TypedDict):
    """One bus's use of one owner's network: in per cent of the whole network, and as a part of that owner's."""

    bus: str
    country: str
    owner: str
    use_percent: float
    use_factor: float


class UseDetails(TypedDict, total=False):
    """The rows for single buses that go with CEER's table 2."""

    buses: list[UseBus]  # only for a series with one network


class UseResult(About, UseDetails):
    """CEER's table 2: who uses whose network, in per cent of all equivalent 400 kV lines."""

    parties: list[UseParty]
    matrix_percent: ByOwnerAndUser


MethodResult = WwtResult | LossesResult | TraceResult | UseResult


def number_or_none(value: float) -> float | None:
    """Turn a value into a number for a result. JSON has no NaN, so that becomes None."""
    if math.isnan(value):
        return None
    return float(value)
