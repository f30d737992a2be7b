"""Members whose costs are not in the config, though a step will soon need them."""

from dataclasses import dataclass
from datetime import date

from itc.core.choices import Basis, RunKind
from itc.inputs.config.rulebooks import Requirement
from itc.inputs.config.tables import LOSS_PRICE, TRANSIT_LOSSES
from itc.lake.catalogue import Catalogue
from itc.lake.grids import standing_grid_series
from itc.lake.store import Lake
from itc.settlement.costs.figures import ASSET_VALUE, configured_figures
from itc.settlement.timetable.progress import Progress
from itc.settlement.timetable.steps import NOTICE_FOR_COSTS, Step, StepKind, steps_of, timetable_years

PARTIES_NAMED = 8


@dataclass(frozen=True)
class MissingCosts:
    """The parties whose costs of one year and basis have not come in."""

    year: int
    basis: Basis
    parties: tuple[str, ...]

    def __str__(self) -> str:
        named = ", ".join(self.parties[:PARTIES_NAMED])
        if len(self.parties) > PARTIES_NAMED:
            named += f" and {len(self.parties) - PARTIES_NAMED} more"
        return (
            f"The config lacks {self.basis} costs of {self.year} for {named}. Add them, or ask for them with "
            f"`itc costs forms {self.year} --basis {self.basis} --out DIR`."
        )


def all_missing_costs(progress: Progress, today: date) -> list[MissingCosts]:
    """List what the steps that are still to be taken lack, once for each year and basis."""
    years = timetable_years(progress.config, progress.ledger, today)
    parties: dict[tuple[int, Basis], set[str]] = {}
    for step in steps_of(progress.config, progress.ledger, years):
        if progress.closed_by(step) or progress.run_of(step):
            continue
        if missing := missing_costs(progress, step, today):
            parties.setdefault((missing.year, missing.basis), set()).update(missing.parties)
    return [MissingCosts(year, basis, tuple(sorted(own))) for (year, basis), own in parties.items()]


def missing_costs(progress: Progress, step: Step, today: date) -> MissingCosts | None:
    """Find the members of a step that lack a cost or their assets, unless it is too early to ask."""
    config = progress.config
    year = step.period.year
    if _is_too_early(step, today):
        return None
    if step.run_kind == RunKind.FORECAST:
        first_day = last_day = config.first_day_with_members(year)
    else:
        first_day = step.period.first_day
        last_day = step.period.last_day
    members = {party.party for party in config.parties if party.is_member_between(first_day, last_day)}
    basis = step.run_kind.basis
    rulebook = config.settlement.rules(year).rulebook
    needed = set(rulebook.costs) - _costs_in_the_lake(progress.lake)
    if Requirement.ASSETS in rulebook.needs:
        needed.add(ASSET_VALUE)
    lacking = []
    for party in sorted(members):
        given = {figure.cost for figure in configured_figures(config, year, basis, party)}
        if needed - given:
            lacking.append(party)
    return MissingCosts(year, basis, tuple(lacking)) if lacking else None


def _is_too_early(step: Step, today: date) -> bool:
    """Say whether the parties cannot be expected to have sent the step's costs yet."""
    if step.kind == StepKind.CLEARING:
        # Actual costs are not known before the year is over.
        return today <= step.period.last_day
    return today < step.due - NOTICE_FOR_COSTS


def _costs_in_the_lake(lake: Lake) -> set[str]:
    """Name the costs that prices and grid models may stand in for. Only a run can say whether they do."""
    costs = set()
    if Catalogue(lake).parts(["price"]):
        costs.add(LOSS_PRICE)
    if standing_grid_series(lake):
        costs.add(TRANSIT_LOSSES)
    return costs
