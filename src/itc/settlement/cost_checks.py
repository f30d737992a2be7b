"""A run's costs against last year's, the forecast's and the other parties'."""

from collections.abc import Collection, Iterator
from decimal import Decimal
from statistics import median

from itc.config_reader.config import Config
from itc.config_reader.tables import LOSS_PRICE
from itc.rules.results import Outcome
from itc.rules.terms import Terms
from itc.validation.findings import Finding, finding_id

ASSETS = "the value of its assets"
# Published loss prices rose 2.65-fold in one year, and lay sevenfold apart between parties.
SUSPECT_FACTOR, ERROR_FACTOR, PEER_FACTOR = 3, 8, 20
FEWEST_PEERS = 2
CAUSE = "Costs do not fit"


def cost_findings(
    config: Config, terms: Terms, outcome: Outcome | None, odd_loads: Collection[str]
) -> Iterator[Finding]:
    """The parties in `odd_loads` are not measured by their load."""
    year, basis = int(terms.period[:4]), "actual" if terms.kind == "final" else "forecast"
    costs = {
        member.party: _given(config, year, basis, member.party, list(member.costs), bool(terms.assets))
        for member in terms.members
    }
    amounts = [cost for m in terms.members for name, cost in (m.costs | costs[m.party]).items() if name != LOSS_PRICE]
    prices = [member.costs[LOSS_PRICE] for member in terms.members if LOSS_PRICE in member.costs]
    no_prices = prices and not any(prices) and not any(c.get(ASSETS) for c in costs.values())
    if ((amounts and not any(amounts)) or no_prices) and not terms.monthly_costs:
        yield Finding(
            severity="warning",
            check="costs_all_zero",
            subject=f"{basis} costs of {year}",
            message="They come to zero for every party, so nobody is paid for them. Fill in config/costs.csv.",
            id=finding_id(year, "costs_all_zero", basis),
            cause=CAUSE,
            suspect=True,
            holds=True,
        )
    accounts = {account.party: account for account in outcome.accounts if account.is_member} if outcome else {}
    loads = {party: account.workings.get("load_mwh") for party, account in accounts.items()}
    hours = {member.party: member.member_hours for member in terms.members}
    sizes = {party: load / hours[party] for party, load in loads.items() if load and party not in odd_loads}
    for party, own in costs.items():
        earlier = [(year, "forecast")] * (basis == "actual") + [(year - 1, "actual"), (year - 1, "forecast")]
        for name, value in own.items():
            others = (
                (f"{b} costs of {y}", _given(config, y, b, party, [name], name == ASSETS).get(name)) for y, b in earlier
            )
            reference = next((each for each in others if each[1]), None)
            limits = SUSPECT_FACTOR, ERROR_FACTOR
            if reference is None and value:
                reference, limits = (
                    _by_peers(costs, sizes, party, name),
                    (ERROR_FACTOR if name == LOSS_PRICE else PEER_FACTOR,) * 2,
                )
            if not (reference and (usual := reference[1])):
                continue
            factor = max(abs(value), abs(usual)) / min(abs(value), abs(usual)) if value else Decimal("Infinity")
            # Transit losses are a small difference of two large numbers, and may well fall to nothing.
            is_sure = factor >= limits[1] and (abs(value) > abs(usual) or name != "transit_losses_mwh")
            if factor >= limits[0]:
                account = accounts.get(party)
                claim_eur = account and (
                    account.infrastructure_eur if name in (ASSETS, "network_cost_eur") else account.losses_eur
                )
                yield Finding(
                    severity="warning",
                    check="costs",
                    subject=party,
                    message=f"Its {basis} costs for {year} give {value:,f} for {name}, against {usual:,.0f} by "
                    f"the {reference[0]}. Check the digits and the unit.",
                    parties=[party],
                    id=finding_id(year, "costs", basis, party, name, str(value)),
                    cause=CAUSE,
                    suspect=True,
                    holds=is_sure,
                    stake_eur=abs(claim_eur * (1 - usual / value)) if claim_eur and value else None,
                )


def _given(config: Config, year: int, basis: str, party: str, names: list[str], assets: bool) -> dict[str, Decimal]:
    row = config.cost_of(year, basis, party)
    given = {name: value for name in names if row and (value := row.values.get(name)) is not None}
    if assets and (lines := config.assets_of(year, basis, party)):
        given[ASSETS] = sum(
            (line.quantity * (line.unit_cost_eur or 0) for line in lines if not line.merchant), Decimal(0)
        )
    return given


def _by_peers(
    costs: dict[str, dict[str, Decimal]], sizes: dict[str, Decimal], party: str, name: str
) -> tuple[str, Decimal] | None:
    """What the other parties suggest: the same price, and costs in proportion to the load."""
    scale = dict.fromkeys(costs, Decimal(1)) if name == LOSS_PRICE else sizes
    peers = [
        abs(own[name]) / scale[other]
        for other, own in costs.items()
        if other != party and other in scale and own.get(name)
    ]
    if party not in scale or len(peers) < FEWEST_PEERS:
        return None
    own = abs(costs[party][name]) / scale[party]
    # Within the others' range nothing is odd. Small networks are common, so only a price can be too low.
    if min(peers) <= own <= max(peers) or (own < min(peers) and name != LOSS_PRICE):
        return None
    return "other parties", median(peers) * scale[party]
