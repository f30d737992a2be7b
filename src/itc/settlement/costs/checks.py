"""Judges each cost that a run bills against every reference there is."""

from collections.abc import Collection
from decimal import Decimal

from itc.core.periods import Period
from itc.inputs.config.folder import Config
from itc.inputs.config.tables import LOSS_PRICE
from itc.lake.catalogue import Catalogue
from itc.lake.store import Lake
from itc.rules.results import Account, Outcome
from itc.rules.terms import Member, Terms
from itc.settlement.costs import references as cost_references
from itc.settlement.costs.figures import ASSET_VALUE, CostFigure, billed_figures, configured_figures, yearly_size
from itc.settlement.costs.references import OTHER_PARTIES, Doubt, Reference
from itc.settlement.stored_runs import book_of, load_run
from itc.validation.findings import Finding, finding_id

CAUSE = "Costs do not fit"
_INFRASTRUCTURE_COSTS = (ASSET_VALUE, "network_cost_eur")


def cost_findings(
    lake: Lake, config: Config, terms: Terms, outcome: Outcome | None, odd_loads: Collection[str]
) -> list[Finding]:
    """Find the costs of a run that look like slips.

    The parties in `odd_loads` have a suspect load, and are not measured by it.
    """
    check = _CostCheck(lake, config, terms, outcome, odd_loads)
    findings = check.all_zero()
    for member in terms.members:
        findings += check.of_member(member)
    return findings


class _CostCheck:
    """The costs of one run, and all that they are compared with."""

    def __init__(
        self, lake: Lake, config: Config, terms: Terms, outcome: Outcome | None, odd_loads: Collection[str]
    ) -> None:
        self.lake = lake
        self.config = config
        self.terms = terms
        self.year = Period.parse(terms.period).year
        self.basis = "actual" if terms.kind == "final" else "forecast"
        self.billed = {member.party: billed_figures(terms, member) for member in terms.members}
        self.accounts: dict[str, Account] = {}
        if outcome:
            self.accounts = {account.party: account for account in outcome.accounts if account.is_member}
        self.load_mwh: dict[str, Decimal] = {}
        for member in terms.members:
            load_mwh = self._yearly_mwh(member, "load_mwh")
            if load_mwh and member.party not in odd_loads:
                self.load_mwh[member.party] = load_mwh
        # A rulebook that rests on a grid model has no load. There, the use of a network gives its size.
        self.sizes = self.load_mwh or {
            row.party: row.usage_with_mw_km for row in terms.grid_transit if row.usage_with_mw_km
        }
        self._stored_terms: dict[tuple[int, str], Terms | None] = {}

    def all_zero(self) -> list[Finding]:
        """Report a run that pays nobody for its costs, as when a blank table was filled with zeros."""
        figures = [figure for own in self.billed.values() for figure in own]
        amounts = [figure.value for figure in figures if figure.cost != LOSS_PRICE]
        prices = [figure.value for figure in figures if figure.cost == LOSS_PRICE]
        has_assets = any(figure.value for figure in figures if figure.cost == ASSET_VALUE)
        amounts_are_zero = bool(amounts) and not any(amounts)
        prices_are_zero = bool(prices) and not any(prices) and not has_assets
        if not (amounts_are_zero or prices_are_zero):
            return []
        finding = Finding(
            severity="warning",
            check="costs_all_zero",
            subject=f"{self.basis} costs of {self.year}",
            message="They come to zero for every party, so nobody is paid for them. Fill in config/costs.csv.",
            id=finding_id(self.year, "costs_all_zero", self.basis),
            cause=CAUSE,
            suspect=True,
            holds=True,
        )
        return [finding]

    def of_member(self, member: Member) -> list[Finding]:
        """Give one finding for each of a member's figures that some reference speaks against."""
        same_year = configured_figures(self.config, self.year, self.basis, member.party)
        earlier = {
            (year, basis): self._earlier_figures(year, basis, member.party)
            for year, basis in cost_references.earlier_bases(self.year, self.basis)
        }
        day_ahead_price = self._day_ahead_price(member)
        transit_mwh = self._yearly_mwh(member, "transit_mwh")
        findings = []
        for figure in self.billed[member.party]:
            references = []
            for (year, basis), figures in earlier.items():
                references += cost_references.by_earlier_costs(figure, year, basis, figures)
            references += cost_references.by_the_same_year(figure, same_year)
            references += cost_references.by_the_market(figure, day_ahead_price)
            references += cost_references.by_other_parties(figure, self.billed, self.sizes)
            if member.party in self.load_mwh:
                references += cost_references.by_the_energy(figure, self.load_mwh[member.party], transit_mwh)
            against = [reference for reference in references if reference.doubt_about(figure)]
            if against:
                findings.append(self._finding(figure, against))
        return findings

    def _yearly_mwh(self, member: Member, volume: str) -> Decimal:
        account = self.accounts.get(member.party)
        if account is None:
            return Decimal(0)
        return account.workings.get(volume, Decimal(0)) * self.terms.year_hours / member.member_hours

    def _earlier_figures(self, year: int, basis: str, party: str) -> list[CostFigure]:
        """Take a party's costs from the config. Those that it lacks come from the run that billed them."""
        figures = configured_figures(self.config, year, basis, party)
        configured = {figure.cost for figure in figures}
        if configured >= {figure.cost for figure in self.billed[party]}:
            return figures
        terms = self._terms_of_last_run(year, basis)
        if terms is None:
            return figures
        for member in terms.members:
            if member.party == party:
                figures += [figure for figure in billed_figures(terms, member) if figure.cost not in configured]
        return figures

    def _terms_of_last_run(self, year: int, basis: str) -> Terms | None:
        if (year, basis) not in self._stored_terms:
            kinds = ("final",) if basis == "actual" else ("forecast", "provisional")
            runs = [entry for entry in book_of(self.lake).standing if entry.year == year and entry.kind in kinds]
            self._stored_terms[year, basis] = load_run(self.lake, runs[-1].run).terms if runs else None
        return self._stored_terms[year, basis]

    def _day_ahead_price(self, member: Member) -> Decimal | None:
        catalogue = Catalogue(self.lake)
        if LOSS_PRICE not in member.costs or not catalogue.parts(["price"]):
            return None
        from itc.settlement.costs.prices import mean_price

        found = mean_price(catalogue, tuple(member.areas), Period.parse(self.terms.reference), self.terms.timezone)
        return found[0] if found else None

    def _finding(self, figure: CostFigure, against: list[Reference]) -> Finding:
        # A party may not learn the others' costs, so they are named only where nothing else speaks against it.
        named = [reference for reference in against if reference.source != OTHER_PARTIES] or against
        comparisons = " and ".join(f"{reference.usual:,.0f} by {reference.source}" for reference in named)
        about = [self.basis, figure.party, figure.cost, str(figure.value)]
        if figure.month:
            about.append(figure.month)
        return Finding(
            severity="warning",
            check="costs",
            subject=figure.party,
            message=(
                f"Its {self.basis} costs for {figure.month or self.year} give {figure.value:,f} for {figure.cost}, "
                f"against {comparisons}. Check the digits and the unit."
            ),
            parties=[figure.party],
            id=finding_id(self.year, "costs", *about),
            cause=CAUSE,
            suspect=True,
            holds=any(reference.doubt_about(figure) is Doubt.ERROR for reference in against),
            stake_eur=self._stake_eur(figure, named[0].usual),
        )

    def _stake_eur(self, figure: CostFigure, usual: Decimal) -> Decimal | None:
        """Estimate how far the party's claim would move if the figure had its usual size."""
        account = self.accounts.get(figure.party)
        if account is None or not figure.value:
            return None
        claim_eur = account.infrastructure_eur if figure.cost in _INFRASTRUCTURE_COSTS else account.losses_eur
        same_cost = [other for other in self.billed[figure.party] if other.cost == figure.cost]
        whole = (yearly_size(same_cost, figure.cost) or 0) * sum(other.share_of_year for other in same_cost)
        share_of_claim = figure.yearly_size * figure.share_of_year / whole
        return abs(claim_eur * share_of_claim * (1 - usual / abs(figure.value)))
