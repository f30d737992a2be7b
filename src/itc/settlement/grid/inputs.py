"""What a run takes from the grid snapshots in the lake. The grid's libraries load only if it takes something."""

import json
from collections.abc import Callable, Collection, Mapping
from decimal import Decimal
from typing import TYPE_CHECKING, Any

from itc.core.areas import find_area
from itc.core.choices import RunKind
from itc.core.digests import json_bytes, json_digest
from itc.core.errors import Refusal
from itc.core.periods import Period, overlap
from itc.core.version import __version__
from itc.lake.disk import write_atomically
from itc.lake.grids import standing_series
from itc.lake.journal import raw_path
from itc.lake.records import GridRecord
from itc.lake.sealed import sealed, unsealed
from itc.lake.store import Lake
from itc.rules.terms import GridTransit, GridUse
from itc.settlement.job import Job

if TYPE_CHECKING:
    from itc.grid.model import Model

Selection = list[tuple[GridRecord, list[Period]]]


class GridInputs:
    def __init__(self, lake: Lake, job: Job, notes: list[str]) -> None:
        self.lake, self.job, self.notes = lake, job, notes
        self.tenures = {tenure.party: tenure for tenure in job.membership.members}
        self.year_hours = len(Period.of(job.period.year).hours(job.config.timezone))
        self.used: list[str] = []

    def transit(self) -> list[GridTransit]:
        horizontal = self.job.rules.option.counts_horizontal_usage_only

        def work(models: "list[Model]") -> list[object]:
            from itc.settlement.grid.terms import transit_terms

            return [row.model_dump() for row in transit_terms(models, self.tenures, horizontal)]

        return [
            GridTransit.model_validate(row)
            for row in self._worked(self._required(), f"transit {horizontal}", self.tenures, work)
        ]

    def use(self, parameters: Mapping[str, Decimal | None]) -> list[GridUse]:
        share, used_only = float(parameters["generation_share"] or 0), self.job.rules.option.counts_used_capacity_only

        def shared_hours(owner: str, user: str) -> int:
            both = owner in self.tenures and user in self.tenures
            return self.job.part_hours(overlap(self.tenures[owner].hours, self.tenures[user].hours)) if both else 0

        def work(models: "list[Model]") -> list[object]:
            from itc.settlement.grid.terms import use_terms

            return [row.model_dump() for row in use_terms(models, share, used_only, self.year_hours, shared_hours)]

        rows = self._worked(self._required(), f"use {share} {used_only} {self.job.kind}", self.tenures, work)
        return [GridUse.model_validate(row) for row in rows]

    def yearly_transit_losses(self, parties: Collection[str]) -> dict[str, tuple[Decimal, str]]:
        """A yearly figure, so a month takes its year's snapshots, or else its own."""
        job = self.job
        whole = job.reference if job.kind == RunKind.FORECAST else Period.of(job.period.year)
        period = next((period for period in (whole, job.reference) if self._selection(period)), None)
        if period is None:
            return {}

        def work(models: "list[Model]") -> list[object]:
            from itc.grid.transit import require_resistances, transit_by_country
            from itc.settlement.grid.terms import rounded

            for model in models:
                require_resistances(model.grid)
            scale = self.year_hours / len(period.hours(job.config.timezone))
            return [[row["party"], rounded(row["transit_losses_mwh"] * scale, 2)] for row in transit_by_country(models)]

        source = f"the losses with and without transit in the grid snapshots of {period}"
        rows = self._worked(self._selection(period), "losses", (), work)
        return {party: (Decimal(mwh), source) for party, mwh in rows if party in parties}

    def volumes_mwh(self) -> dict[str, tuple[float, float]]:
        """Each party's generation and load in the snapshots."""
        sums = dict.fromkeys(self.tenures, (0.0, 0.0))
        for model in self._models(self._required(), self.tenures, self.notes):
            snapshots = model.snapshots
            for party in sums:
                own = model.grid.buses.country == party
                mwh = [
                    float(snapshots.hours @ side[:, own].sum(axis=1))
                    for side in (snapshots.generation_mw, snapshots.load_mw)
                ]
                sums[party] = (sums[party][0] + mwh[0], sums[party][1] + mwh[1])
        return sums

    def _selection(self, period: Period) -> Selection:
        """Each month goes by its own series, or else by its year's. Empty if a month has neither."""
        standing, months_of = standing_series(self.lake), dict[Period, list[Period]]()
        for month in period.months:
            months_of.setdefault(month if month in standing else Period.of(month.year), []).append(month)
        return (
            [(standing[key], months) for key, months in months_of.items()]
            if standing.keys() >= months_of.keys()
            else []
        )

    def _required(self) -> Selection:
        period = self.job.reference
        if selection := self._selection(period):
            return selection
        raise Refusal(
            f"{self.job.rules.rulebook.name} needs grid snapshots for all of {period}. "
            f"Ingest them: `itc grid ingest MODEL --period {period if period.is_month else period.year}`."
        )

    def _worked(
        self, selection: Selection, what: str, needed: Collection[str], work: "Callable[[list[Model]], list[object]]"
    ) -> list[Any]:
        """The result is kept, as a year of snapshots can take minutes."""
        self.used = sorted({*self.used, *(record.sha256 for record, _ in selection)})
        self.lake.check(raw_path(file.sha256) for record, _ in selection for file in record.files)
        key = json_digest(
            [
                __version__,
                what,
                [(record.sha256, months) for record, months in selection],
                repr(self.job.membership),
                self.job.config.timezone,
                self.year_hours,
            ]
        )
        path = self.lake.derived / "cache" / f"grid-{key[:24]}.json"
        if (kept := unsealed(path, key, "result")) is None:
            notes: list[str] = []
            kept = json.loads(json_bytes({"rows": work(self._models(selection, needed, notes)), "notes": notes}))
            write_atomically(path, sealed(key, "result", kept))
        self.notes += kept["notes"]
        return list(kept["rows"])

    def _models(self, selection: Selection, needed: Collection[str], notes: list[str]) -> "list[Model]":
        """With each country under its party's code, so that a collective party is one network."""
        from itc.settlement.grid.series import weighted_models

        timezone = self.job.config.timezone
        models = [
            model
            for record, months in selection
            for model in weighted_models(self.lake, record, months, timezone, notes)
        ]
        labels = {label: self._party_of(label) for model in models for label in model.grid.countries}
        if absent := sorted(set(needed) - set(labels.values())):
            raise Refusal(
                f"The grid model has no bus of {', '.join(absent)}. A bus's country must be a party's code or one of "
                f"its areas; the model has {', '.join(sorted(labels)[:40])}."
            )
        if others := sorted(label for label, party in labels.items() if party not in self.tenures):
            notes.append(f"In the grid model but no members, so neither paid nor charged: {', '.join(others)}.")
        return [model.relabelled(labels) for model in models]

    def _party_of(self, label: str) -> str:
        named = find_area(label)
        holders = [party for party, tenure in self.tenures.items() if named and set(named.lineage) & set(tenure.areas)]
        if len(holders) > 1:
            raise Refusal(
                f"{label} belongs to {' and '.join(holders)} in {self.job.reference}, so its grid cannot be assigned."
            )
        return label.upper() if label.upper() in self.tenures else next(iter(holders), label)
