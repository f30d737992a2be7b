"""What one run billed on each border, hour by hour, and what its validation found."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import datetime

import numpy as np

from itc.core.errors import Damage, Refusal
from itc.core.periods import Period
from itc.core.readings import HOUR_S, MILLION, Floats, Mask
from itc.hourly.borders import BorderHours
from itc.hourly.by_party import holders
from itc.hourly.tables import HourlyData
from itc.lake.catalogue import Catalogue
from itc.ledger.book import Entry
from itc.reports.site.survey import Survey
from itc.rules.results import Outcome
from itc.settlement.billed import billed_hours
from itc.settlement.computing import validated_for
from itc.settlement.stakes import assessed
from itc.settlement.stored_runs import job_at
from itc.validation.findings import Finding

_SPAN = re.compile(r"(\d{4}-\d\d-\d\dT\d\d:\d\dZ)(?: to (\S+Z))?")


@dataclass(frozen=True)
class Border:
    units: tuple[str, str]
    parties: set[str]
    holders: set[str]  # with the countries that are no parties
    mwh: tuple[Floats, Floats]  # NaN where nothing was billed
    marks: dict[str, Mask]
    files: dict[str, str]  # the hash of each, by name


@dataclass(frozen=True)
class RunHours:
    entry: Entry
    hours: range
    borders: dict[str, Border]
    load_files: dict[str, dict[str, str]]
    findings: list[Finding]
    caution: str

    @classmethod
    def of(cls, survey: Survey, entry: Entry) -> "RunHours":
        run = survey.run(entry)
        hours = Period.parse(entry.period).hours(run.terms.timezone)
        try:
            (data, caution), findings = billed_hours(survey.lake, entry.run), _findings(survey, entry)
        except Damage:
            raise
        except Refusal as refusal:
            return cls(entry, hours, {}, {}, [], f"The hours of {entry.run} cannot be shown. {refusal.gist}")
        if data is None:
            return cls(entry, hours, {}, {}, findings, "")
        catalogue = Catalogue(survey.lake)
        borders = {
            "-".join(border.units): _border(data, border, catalogue, findings)
            for border in data.flows
            if any(map(survey.shows, holders(data, border)))
        }
        loads = {b.tenure.party: _files(catalogue, b.load.document[b.member]) for b in data.balances}
        return cls(entry, hours, borders, loads, findings, caution)


def _findings(survey: Survey, entry: Entry) -> list[Finding]:
    run, then = survey.run(entry), survey.lake.until(entry.journal_entry)
    job = replace(job_at(then, entry), is_remade=False)  # with the suspects, as it was judged then
    outcome = Outcome.model_validate({name: getattr(run, name) for name in Outcome.model_fields} | {"warnings": []})
    found = assessed(survey.lake, job.config, validated_for(then, job)[0].findings, run.terms, outcome, then)
    if not survey.party:
        return found
    # A stake comes from the costs of all who are concerned, and a comparison from those of the others.
    own = (f for f in found if survey.party in f.parties and (f.claim_share is None or f.parties == [survey.party]))
    return [f.model_copy(update={"stake_eur": None}) for f in own if "other parties" not in f.message]


def _files(catalogue: Catalogue, numbers: np.ndarray) -> dict[str, str]:
    documents = (catalogue.documents[number] for number in np.unique(numbers).tolist() if number)
    return {document["name"]: document["sha256"] for document in documents}


def _border(data: HourlyData, border: BorderHours, catalogue: Catalogue, findings: list[Finding]) -> Border:
    within = data.timeline.within
    restating = {
        v["version"] for v in catalogue.ingests if v.get("restated") or any(p["withdrawn"] for p in v["parts"])
    }
    corrections = [number for number, document in catalogue.documents.items() if document["version"] in restating]
    documents = [(part.profile.document * used)[within] for way in border.ways for part, used in way.in_use]
    forward, backward = (
        np.where(border.counted & way.profile.present, way.profile.energy_wh / MILLION, np.nan)[within]
        for way in border.ways
    )
    spans = (span for finding in about(findings, border.units) for span in _spans(finding, data))
    marks = {
        "estimated": (border.forward.estimated | border.backward.estimated)[within],
        "corrected": np.isin(documents, corrections).any(axis=0) & border.counted[within],
        "suspect": data.timeline.mask_of(*spans)[within],
    }
    every = {held.holder for unit in border.units for held in data.scope.membership.holdings(unit)}
    return Border(
        border.units, holders(data, border), every, (forward, backward), marks, _files(catalogue, np.array(documents))
    )


def about(findings: list[Finding], units: tuple[str, str]) -> list[Finding]:
    def names_it(subject: str) -> bool:
        return set(units) <= set(re.findall(r"\w+", subject))

    return [finding for finding in findings if any(map(names_it, finding.subjects or [finding.subject]))]


def _spans(finding: Finding, data: HourlyData) -> Iterator[range]:
    """A finding that does not list all of its hours marks its whole month."""
    if not finding.suspect or finding.accepted:
        return
    text = " ".join(finding.hours)
    if not (listed := _SPAN.findall(text)) or "more stretches" in text:
        yield Period.parse(finding.month or str(data.scope.period)).hours(data.scope.timezone)
    for first, end in listed:
        start, stop = (int(datetime.fromisoformat(stamp or first).timestamp()) // HOUR_S for stamp in (first, end))
        yield range(start, max(stop, start + 1))
