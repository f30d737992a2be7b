"""What a calculation gives."""

from decimal import Decimal

from itc.core.money import ZERO, exact_methods
from itc.rules.terms import Frozen


@exact_methods
class Account(Frozen):
    """One party in one fund. A positive net or due amount is received."""

    party: str
    scheme: str
    name: str = ""
    member_state: str = ""
    is_member: bool = False
    infrastructure_eur: Decimal = ZERO
    losses_eur: Decimal = ZERO
    perimeter_eur: Decimal = ZERO
    contribution_eur: Decimal = ZERO
    # The party's share of the fund's balance, from last year and into the next. A negative one is a shortfall: the
    # party is paid that much later. A positive one is a surplus, which stays in the fund and lowers the next rate.
    carried_in_eur: Decimal = ZERO
    carried_out_eur: Decimal = ZERO
    issued_before_eur: Decimal = ZERO
    due_eur: Decimal = ZERO
    charges_eur: dict[str, Decimal] = {}  # the parts of the contribution, by the name of their charge
    workings: dict[str, Decimal] = {}  # the volumes, keys and costs that the rulebook's SQL gave

    @property
    def claim_eur(self) -> Decimal:
        """What the party is owed for hosting flows: for its network, and for its losses."""
        return self.infrastructure_eur + self.losses_eur

    @property
    def net_eur(self) -> Decimal:
        """What the party receives for the period: its claim, less its perimeter fee and its contribution.

        Last year's shortfall is paid on top, and its share of this year's shortfall is kept back.
        """
        deferred_eur = max(-self.carried_in_eur, ZERO) - max(-self.carried_out_eur, ZERO)
        return self.claim_eur - self.perimeter_eur - self.contribution_eur + deferred_eur


class Fund(Frozen):
    """The totals of one scheme's fund in one run."""

    scheme: str
    claims_eur: Decimal = ZERO
    perimeter_eur: Decimal = ZERO
    carried_in_eur: Decimal = ZERO
    to_raise_eur: Decimal = ZERO
    contribution_eur: Decimal = ZERO
    balance_eur: Decimal = ZERO
    cash_eur: Decimal = ZERO
    rates: dict[str, Decimal] = {}  # EUR/MWh; under exact recovery, for information only
    proposals: dict[str, Decimal] = {}


class Exchange(Frozen):
    """The energy that a party exchanged with one neighbour over the period."""

    party: str
    neighbour: str
    neighbour_is_party: bool
    is_fee: bool
    export_mwh: Decimal
    import_mwh: Decimal


class Outcome(Frozen):
    """The result of a calculation: an account for each party, and a fund for each scheme."""

    accounts: list[Account]
    funds: list[Fund]
    warnings: list[str]
    exchanges: list[Exchange]
    transit_by_month_mwh: dict[str, dict[str, Decimal]]  # by party and month
