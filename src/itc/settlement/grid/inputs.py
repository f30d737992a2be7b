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
from itc.lake.grids import standing_grid_series
from itc.lake.journal import raw_path
from itc.lake.records import GridRecord
from itc.lake.sealed import read_sealed, sealed
from itc.lake.store import Lake
from itc.rules.terms import GridTransit, GridUse
from itc.settlement.job import Job

if TYPE_CHECKING:
    from itc.grid.model import Model

Selection = list[tuple[GridRecord, list[Period]]]  # each series of snapshots, with the months that it stands for
_COUNTRIES_NAMED = 40


class GridInputs:
    """Works out one job's terms from the grid snapshots.

    What there is to say about the models is added to `notes`. `used` has the hashes of the series that were read.
    """

    def __init__(self, lake: Lake, job: Job, notes: list[str]) -> None:
        self.lake = lake
        self.job = job
        self.notes = notes
        self.tenures = {tenure.party: tenure for tenure in job.membership.members}
        self.year_hours = len(Period.of(job.period.year).hours(job.config.timezone))
        self.used: list[str] = []

    def transit(self) -> list[GridTransit]:
        """Work out each member's transit, and the use of its network with and without it."""
        horizontal = self.job.rules.option.counts_horizontal_usage_only

        def work(models: "list[Model]") -> list[object]:
            from itc.settlement.grid.terms import transit_terms

            return [row.model_dump() for row in transit_terms(models, self.tenures, horizontal)]

        rows = self._cached_rows(self._required(), f"transit {horizontal}", self.tenures, work)
        return [GridTransit.model_validate(row) for row in rows]

    def use(self, parameters: Mapping[str, Decimal | None]) -> list[GridUse]:
        """Work out what each member uses of each other member's network."""
        share = float(parameters["generation_share"] or 0)
        used_only = self.job.rules.option.counts_used_capacity_only

        def shared_hours(owner: str, user: str) -> int:
            if owner not in self.tenures or user not in self.tenures:
                return 0
            return self.job.part_hours(overlap(self.tenures[owner].hours, self.tenures[user].hours))

        def work(models: "list[Model]") -> list[object]:
            from itc.settlement.grid.terms import use_terms

            return [row.model_dump() for row in use_terms(models, share, used_only, self.year_hours, shared_hours)]

        rows = self._cached_rows(self._required(), f"use {share} {used_only} {self.job.kind}", self.tenures, work)
        return [GridUse.model_validate(row) for row in rows]

    def yearly_transit_losses(self, parties: Collection[str]) -> dict[str, tuple[Decimal, str]]:
        """Work out these parties' transit losses in MWh a year, each with the words that name its source.

        It is a yearly figure, so a month takes its year's snapshots, or else its own. With neither, nothing is found.
        """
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
        rows = self._cached_rows(self._selection(period), "losses", (), work)
        return {party: (Decimal(mwh), source) for party, mwh in rows if party in parties}

    def volumes_mwh(self) -> dict[str, tuple[float, float]]:
        """Add up each party's generation and load in the snapshots."""
        generation_mwh = dict.fromkeys(self.tenures, 0.0)
        load_mwh = dict.fromkeys(self.tenures, 0.0)
        for model in self._models(self._required(), self.tenures, self.notes):
            snapshots = model.snapshots
            for party in self.tenures:
                own_buses = model.grid.buses.country == party
                generation_mwh[party] += float(snapshots.hours @ snapshots.generation_mw[:, own_buses].sum(axis=1))
                load_mwh[party] += float(snapshots.hours @ snapshots.load_mw[:, own_buses].sum(axis=1))
        return {party: (generation_mwh[party], load_mwh[party]) for party in self.tenures}

    def _selection(self, period: Period) -> Selection:
        """Choose for each month its own series, or else its year's. The result is empty if a month has neither."""
        standing = standing_grid_series(self.lake)
        months_of: dict[Period, list[Period]] = {}
        for month in period.months:
            series_period = month if month in standing else Period.of(month.year)
            if series_period not in standing:
                return []
            months_of.setdefault(series_period, []).append(month)
        return [(standing[series_period], months) for series_period, months in months_of.items()]

    def _required(self) -> Selection:
        """Choose the series for all of the job's reference months, or refuse."""
        period = self.job.reference
        if selection := self._selection(period):
            return selection
        raise Refusal(
            f"{self.job.rules.rulebook.name} needs grid snapshots for all of {period}. "
            f"Ingest them: `itc grid ingest MODEL --period {period if period.is_month else period.year}`."
        )

    def _cached_rows(
        self, selection: Selection, what: str, needed: Collection[str], work: "Callable[[list[Model]], list[object]]"
    ) -> list[Any]:
        """Run `work` on the selected models, or take its rows from the cache, as a year can take minutes.

        `what` tells one kind of work from another in the cache. The parties in `needed` must have a bus.
        """
        self.used = sorted({*self.used, *(record.sha256 for record, _ in selection)})
        raw_paths = []
        for record, _ in selection:
            raw_paths += [raw_path(file.sha256) for file in record.files]
        self.lake.check(raw_paths)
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
        kept = read_sealed(path, key, "result")
        if kept is None:
            notes: list[str] = []
            rows = work(self._models(selection, needed, notes))
            # A fresh result goes through JSON too, so that it is the same as a cached one.
            kept = json.loads(json_bytes({"rows": rows, "notes": notes}))
            write_atomically(path, sealed(key, "result", kept))
        self.notes += kept["notes"]
        return list(kept["rows"])

    def _models(self, selection: Selection, needed: Collection[str], notes: list[str]) -> "list[Model]":
        """Load the models with each country under its party's code, so that a collective party is one network."""
        from itc.settlement.grid.series import weighted_models

        models = []
        for record, months in selection:
            models += weighted_models(self.lake, record, months, self.job.config.timezone, notes)
        labels = {}
        for model in models:
            for label in model.grid.countries:
                labels[label] = self._party_of(label)
        absent = sorted(set(needed) - set(labels.values()))
        if absent:
            raise Refusal(
                f"The grid model has no bus of {', '.join(absent)}. A bus's country must be a party's code or one of "
                f"its areas; the model has {', '.join(sorted(labels)[:_COUNTRIES_NAMED])}."
            )
        others = sorted(label for label, party in labels.items() if party not in self.tenures)
        if others:
            notes.append(f"In the grid model but no members, so neither paid nor charged: {', '.join(others)}.")
        return [model.relabelled(labels) for model in models]

    def _party_of(self, label: str) -> str:
        """Find the member that a model's country belongs to. A country of no member keeps its label."""
        named = find_area(label)
        holders = [party for party, tenure in self.tenures.items() if named and set(named.lineage) & set(tenure.areas)]
        if len(holders) > 1:
            raise Refusal(
                f"{label} belongs to {' and '.join(holders)} in {self.job.reference}, so its grid cannot be assigned."
            )
        if label.upper() in self.tenures:
            return label.upper()
        return holders[0] if holders else label
