"""Judges each cost that a run bills against every reference there is."""

from collections.abc import Collection
from dataclasses import replace
from decimal import Decimal

from itc.core.checks import RunCheck, Severity
from itc.core.choices import Basis, RunKind
from itc.core.periods import Period
from itc.inputs.config.folder import Config
from itc.inputs.config.tables import LOSS_PRICE
from itc.lake.catalogue import Catalogue
from itc.lake.store import Lake
from itc.ledger.postings import read_ledger
from itc.ledger.stored_runs import acceptances, load_run
from itc.rules.results import Account, Outcome
from itc.rules.terms import Member, Terms
from itc.settlement.costs import references as cost_references
from itc.settlement.costs.figures import ASSET_VALUE, CostFigure, billed_figures, configured_figures, with_swing
from itc.settlement.costs.references import Doubt, Reference
from itc.validation.findings import Finding, finding_id

CAUSE = "Costs do not fit"
_INFRASTRUCTURE_COSTS = (ASSET_VALUE, "network_cost_eur")
_Earlier = dict[tuple[int, Basis], list[CostFigure]]  # a party's figures, by year and basis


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


def _id_of(year: int, basis: Basis, figure: CostFigure) -> str:
    """Make the id of a finding about this figure. It changes with the value, so an acceptance covers one value only."""
    about = [basis.value, figure.party, figure.cost, str(figure.value)]
    if figure.month:
        about.append(figure.month)
    return finding_id(year, "costs", *about)


class _CostCheck:
    """The costs of one run, and all that they are compared with."""

    def __init__(
        self, lake: Lake, config: Config, terms: Terms, outcome: Outcome | None, odd_loads: Collection[str]
    ) -> None:
        self.lake = lake
        self.catalogue = Catalogue(lake)
        self.accepted = acceptances(lake)
        self.config = config
        self.terms = terms
        self.year = Period.parse(terms.period).year
        self.basis = terms.kind.basis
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
        usage_mw_km = {row.party: row.usage_with_mw_km for row in terms.grid_transit if row.usage_with_mw_km}
        self.sizes = self.load_mwh or usage_mw_km
        self._stored_terms: dict[tuple[int, Basis], Terms | None] = {}

    def all_zero(self) -> list[Finding]:
        """Report a run that pays nobody for its costs, as when a blank table was filled with zeros."""
        figures = []
        for own in self.billed.values():
            figures += own
        amounts = [figure.value for figure in figures if figure.cost != LOSS_PRICE]
        prices = [figure.value for figure in figures if figure.cost == LOSS_PRICE]
        has_assets = any(figure.value for figure in figures if figure.cost == ASSET_VALUE)
        amounts_are_zero = bool(amounts) and not any(amounts)
        prices_are_zero = bool(prices) and not any(prices) and not has_assets
        if not (amounts_are_zero or prices_are_zero):
            return []
        finding = Finding(
            severity=Severity.WARNING,
            check=RunCheck.COSTS_ALL_ZERO,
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
        earlier: _Earlier = {}
        for year, basis in cost_references.earlier_bases(self.year, self.basis):
            earlier[year, basis] = self._earlier_figures(year, basis, member.party)
        transit_mwh = self._yearly_mwh(member, "transit_mwh")
        findings = []
        for billed in self.billed[member.party]:
            figure = with_swing(billed, same_year)
            references = self._by_earlier_costs(figure, earlier)
            references += cost_references.by_the_same_year(figure, same_year)
            references += cost_references.by_the_market(figure, self._day_ahead_price(member, figure))
            references += cost_references.by_other_parties(figure, self.billed, self.sizes)
            if member.party in self.load_mwh:
                references += cost_references.by_the_energy(figure, self.load_mwh[member.party], transit_mwh)
            against = [reference for reference in references if reference.doubt_about(figure)]
            if against:
                findings.append(self._finding(figure, against, self._is_vouched_for(figure, earlier)))
        return findings

    def _by_earlier_costs(self, figure: CostFigure, earlier: _Earlier) -> list[Reference]:
        """Compare a figure with each earlier year and basis of its party."""
        references = []
        fits_last_years_actual = False
        for (year, basis), figures in earlier.items():
            for reference in cost_references.by_earlier_costs(figure, year, basis, figures):
                # Last year's actual costs have corrected its forecast, so that forecast alone holds nothing.
                references.append(replace(reference, can_hold=not fits_last_years_actual))
                if basis == Basis.ACTUAL and not reference.doubt_about(figure):
                    fits_last_years_actual = True
        return references

    def _is_vouched_for(self, figure: CostFigure, earlier: _Earlier) -> bool:
        """Say whether the figure fits an earlier one of the party that was suspect too, and was accepted."""
        for (year, basis), figures in earlier.items():
            accepted = [other for other in figures if _id_of(year, basis, other) in self.accepted]
            references = cost_references.by_earlier_costs(figure, year, basis, accepted)
            if any(not reference.doubt_about(figure) for reference in references):
                return True
        return False

    def _yearly_mwh(self, member: Member, volume: str) -> Decimal:
        """Scale one of a member's volumes in this run up to a whole year. It is 0 if the member has no account."""
        account = self.accounts.get(member.party)
        if account is None:
            return Decimal(0)
        return account.workings.get(volume, Decimal(0)) * self.terms.year_hours / member.member_hours

    def _earlier_figures(self, year: int, basis: Basis, party: str) -> list[CostFigure]:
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

    def _terms_of_last_run(self, year: int, basis: Basis) -> Terms | None:
        """Load the terms of the last standing run on that year's and basis's costs, if there is one."""
        if (year, basis) not in self._stored_terms:
            kinds = [kind for kind in RunKind if kind.basis == basis]
            runs = [entry for entry in read_ledger(self.lake).standing if entry.year == year and entry.kind in kinds]
            self._stored_terms[year, basis] = load_run(self.lake, runs[-1].run).terms if runs else None
        return self._stored_terms[year, basis]

    def _day_ahead_price(self, member: Member, figure: CostFigure) -> Decimal | None:
        """Find the market's mean over the time that a price stands for, unless the price is that mean itself."""
        is_from_the_lake = figure.month is None and LOSS_PRICE in member.cost_sources
        if figure.cost != LOSS_PRICE or is_from_the_lake or not self.catalogue.parts(["price"]):
            return None
        from itc.settlement.costs.prices import mean_price

        year = self.terms.reference if self.terms.kind == RunKind.FORECAST else self.year
        found = mean_price(self.catalogue, tuple(member.areas), Period.parse(figure.month or year), self.terms.timezone)
        return found[0] if found else None

    def _id(self, figure: CostFigure) -> str:
        """Give a finding its id. Release 0.3.0 left out assets with no unit cost, and what it accepted still holds."""
        if figure.cost == ASSET_VALUE:
            rows = [row for row in self.config.assets_of(self.year, self.basis, figure.party) if not row.merchant]
            value_eur = sum((row.quantity * (row.unit_cost_eur or 0) for row in rows), Decimal(0))
            earlier_id = _id_of(self.year, self.basis, replace(figure, value=value_eur))
            if earlier_id in self.accepted:
                return earlier_id
        return _id_of(self.year, self.basis, figure)

    def _finding(self, figure: CostFigure, against: list[Reference], is_vouched_for: bool) -> Finding:
        """Make the finding about a figure, from the references that speak against it."""
        # A party may not learn the others' costs, so they are named only where nothing else speaks against it.
        own_references = [reference for reference in against if not reference.is_from_other_parties]
        named = own_references or against
        comparisons = " and ".join(f"{reference.usual:,.0f} by {reference.source}" for reference in named)
        is_sure = any(each.can_hold and each.doubt_about(figure) is Doubt.ERROR for each in against)
        return Finding(
            severity=Severity.WARNING,
            check=RunCheck.COSTS,
            subject=figure.party,
            message=(
                f"Its {self.basis} costs for {figure.month or self.year} give {figure.value:,f} for {figure.cost}, "
                f"against {comparisons}. Check the digits and the unit."
            ),
            parties=[figure.party],
            id=self._id(figure),
            cause=CAUSE,
            suspect=True,
            holds=is_sure and not is_vouched_for,
            stake_eur=self._stake_eur(figure, named[0].usual),
            concerns_its_party_alone=bool(own_references),
        )

    def _stake_eur(self, figure: CostFigure, usual: Decimal) -> Decimal | None:
        """Estimate how far the party's claim would move if the figure had its usual size."""
        account = self.accounts.get(figure.party)
        if account is None or not figure.value:
            return None
        claim_eur = account.infrastructure_eur if figure.cost in _INFRASTRUCTURE_COSTS else account.losses_eur
        same_cost = [other for other in self.billed[figure.party] if other.cost == figure.cost]
        whole = sum(other.yearly_size * other.share_of_year for other in same_cost)
        share_of_claim = figure.yearly_size * figure.share_of_year / whole
        return abs(claim_eur * share_of_claim * (1 - usual / abs(figure.value)))
