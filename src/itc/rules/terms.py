"""Everything but the hourly data that a run depends on. Terms and data together fix every cent."""

from decimal import Decimal

from pydantic import BaseModel, ConfigDict

from itc.core.choices import Choice, RunKind
from itc.core.digests import json_digest
from itc.inputs.config.options import OptionKey, OptionName, Options, OptionTexts

Rates = dict[str, dict[str, Decimal]]  # EUR/MWh, by scheme and charge
ONE_FUND = "A"


class Frozen(BaseModel):
    """A model that cannot be changed, and refuses unknown fields."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)


class Member(Frozen):
    """A party that takes part in the run, with its costs."""

    party: str
    name: str
    member_state: str
    scheme: str
    areas: list[str]
    pays_perimeter_fee: bool
    member_hours: int
    part_hours: int  # over the year's hours, the share of the yearly costs that counts
    costs: dict[str, Decimal]
    cost_sources: dict[str, str] = {}  # for costs that come from the lake and not from the config
    hours_by_month: dict[str, int] = {}  # for a clearing that adds up its months


class MonthlyCost(Frozen):
    """A party's losses and their price in one month, where it states them by the month."""

    party: str
    month: str
    hours: int  # of the party's `part_hours`
    transit_losses_mwh: Decimal | None
    loss_price_eur_per_mwh: Decimal | None


class AssetLine(Frozen):
    """One kind of asset in a party's horizontal network, with its quantity and unit cost."""

    party: str
    asset: str
    quantity: Decimal
    unit_cost_eur: Decimal
    merchant: bool


class NonMarket(Frozen):
    """The share of a border's flow that transit leaves out (Annex A, 1.6), over a span of hours."""

    area_a: str
    area_b: str
    share: Decimal
    first_hour: int
    end_hour: int
    back_share: Decimal | None = None  # from b to a, where that differs


class Carried(Frozen):
    """A balance that a party brings from last year. A negative one is owed to the party."""

    party: str
    scheme: str
    amount_eur: Decimal


class GridTransit(Frozen):
    """The use of a party's network with and without transit, as means over the snapshots."""

    party: str
    usage_with_mw_km: Decimal
    usage_without_mw_km: Decimal
    transit_mw: Decimal
    net_flow_mw: Decimal


class GridUse(Frozen):
    """What of the owner's network the user's generation and load use, as means over the snapshots."""

    owner: str
    user: str
    line_km: Decimal  # in equivalent 380 kV circuits
    transformers: Decimal
    yearly_losses_mwh: Decimal
    hours: int  # in which both are members, counted like part_hours


class Terms(Frozen):
    """All that decides a run's amounts besides the hourly series: members, costs, parameters and options."""

    kind: RunKind
    period: str
    reference: str  # the months whose data is used; the period itself, except in a forecast
    timezone: str
    year_hours: int
    period_hours: int  # a forecast stands for the whole year
    rulebook: str
    revision: int
    parameters: dict[str, Decimal | None]
    options: OptionTexts
    members: list[Member]
    assets: list[AssetLine] = []
    non_market: list[NonMarket] = []
    grid_series: list[str] = []  # the hashes of the snapshot series that the run rests on
    grid_transit: list[GridTransit] = []
    grid_use: list[GridUse] = []
    carried_in: list[Carried] = []
    forecast: str | None = None
    rates: Rates | None = None
    monthly_costs: list[MonthlyCost] = []

    @property
    def option(self) -> Options:
        """The options as typed values. Those that are numbers are stored among the parameters."""
        numbers = {OptionKey(name): str(value) for name, value in self.parameters.items() if value is not None}
        return Options(numbers | self.options)

    def with_option(self, name: OptionName, choice: Choice) -> "Terms":
        """Give the same terms with one option set otherwise."""
        return self.model_copy(update={"options": self.options | {name.key: choice.value}})

    @property
    def by_months(self) -> bool:
        """Whether this is a clearing that adds up its months."""
        return any(member.hours_by_month for member in self.members)

    @property
    def variants(self) -> list[str]:
        """Which of a rulebook's alternative workings apply."""
        variants = []
        if self.monthly_costs:
            variants.append("monthly_costs")
        if self.by_months:
            variants.append("by_months")
        return variants

    def input_sha256(self, data_sha256: str) -> str:
        """Hash these terms together with the hash of the hourly series. This is a run's input hash."""
        # Defaults are left out, so that a field added later does not change the hash of an old run.
        return json_digest([self.model_dump(mode="json", exclude_defaults=True), data_sha256])
