"""What one run billed on each border, hour by hour, and what its validation found."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from itc.core.checks import Audience
from itc.core.errors import Damage, Refusal
from itc.core.periods import Period
from itc.core.readings import MILLION, Floats, Mask
from itc.hourly.borders import BorderHours, OneWay
from itc.hourly.by_party import holders
from itc.hourly.series import build_hourly_series
from itc.hourly.tables import HourlyData
from itc.lake.catalogue import Catalogue
from itc.lake.records import RunRecord
from itc.reports.site.survey import Survey
from itc.rules.results import Outcome
from itc.settlement.billed import billed_hours
from itc.settlement.job import job_at
from itc.settlement.stakes import assess_findings
from itc.validation.findings import DataVerdict, Finding
from itc.validation.verdicts import validate


@dataclass(frozen=True)
class Border:
    """The hours that one run billed on one border, and the files that they come from."""

    units: tuple[str, str]
    parties: set[str]
    holders: set[str]  # with the countries that are no parties
    mwh: tuple[Floats, Floats]  # NaN where nothing was billed
    marks: dict[str, Mask]
    files: dict[str, str]  # the hash of each, by name


@dataclass(frozen=True)
class RunHours:
    """The hours that one run billed, with their files and the findings that the site may show."""

    entry: RunRecord
    hours: range
    borders: dict[str, Border]
    load_files: dict[str, dict[str, str]]  # for each party, the hash of each file by name
    findings: list[Finding]
    caution: str  # a warning about these hours, if there is one
    verdict: DataVerdict

    @classmethod
    def of(cls, survey: Survey, entry: RunRecord) -> "RunHours":
        """Build a run's hours again. If that is refused, there are none, and `caution` says why."""
        run = survey.run(entry)
        hours = Period.parse(entry.period).hours(run.terms.timezone)
        try:
            data, caution = billed_hours(survey.lake, entry.run)
            verdict, findings = _findings(survey, entry)
        except Damage:
            raise
        except Refusal as refusal:
            caution = f"The hours of {entry.run} cannot be shown. {refusal.gist}"
            return cls(entry, hours, {}, {}, [], caution, DataVerdict())
        if data is None:
            return cls(entry, hours, {}, {}, findings, "", verdict)
        catalogue = Catalogue(survey.lake)
        borders = {}
        for border in data.flows:
            if any(survey.shows(party) for party in holders(data, border)):
                borders["-".join(border.units)] = _border(data, border, catalogue, verdict, findings)
        load_files = {}
        for balance in data.balances:
            load_files[balance.tenure.party] = _files(catalogue, balance.load.document[balance.member])
        return cls(entry, hours, borders, load_files, findings, caution, verdict)


def _findings(survey: Survey, entry: RunRecord) -> tuple[DataVerdict, list[Finding]]:
    """Validate a run's data as the lake stood then. Give the verdict, and the findings that the site may show."""
    run = survey.run(entry)
    then = survey.lake.until(entry.journal_entry)
    job = replace(job_at(then, entry), is_remade=False)  # with the suspects, as it was judged then
    outcome_fields = {name: getattr(run, name) for name in Outcome.model_fields}
    outcome = Outcome.model_validate(outcome_fields | {"warnings": []})
    verdict = validate(then, build_hourly_series(then, job.scope), job.validation_request(then))
    found = assess_findings(survey.lake, job.config, verdict.findings, run.terms, outcome, then)
    if not survey.party:
        return verdict, found
    # A stake comes from the costs of all who are concerned, so a party is shown none.
    own = [finding for finding in found if _may_see(survey.party, finding)]
    return verdict, [finding.model_copy(update={"stake_eur": None}) for finding in own]


def _may_see(party: str, finding: Finding) -> bool:
    """Tell whether a finding is for this party to see. One that gives another party's load is not."""
    gives_anothers_load = finding.claim_share is not None and finding.parties != [party]
    return finding.audience == Audience.ITS_PARTIES and party in finding.parties and not gives_anothers_load


def _files(catalogue: Catalogue, numbers: np.ndarray) -> dict[str, str]:
    """Give the hash of each file that has one of these numbers, by its name. The number 0 stands for no file."""
    documents = (catalogue.documents[number] for number in np.unique(numbers).tolist() if number)
    return {document.name: document.sha256 for document in documents}


def _border(
    data: HourlyData, border: BorderHours, catalogue: Catalogue, verdict: DataVerdict, findings: list[Finding]
) -> Border:
    """Gather a border's billed hours, and mark those that are estimated, corrected or suspect."""
    within = data.timeline.within
    documents = []
    for way in border.ways:
        for component, used in way.in_use:
            documents.append((component.profile.document * used)[within])
    suspect_hours = []
    for finding in about(findings, verdict.borders, border.units):
        suspect_hours += _spans(finding, verdict, data)
    marks = {
        "estimated": (border.forward.estimated | border.backward.estimated)[within],
        "corrected": np.isin(documents, _corrections(catalogue)).any(axis=0) & border.counted[within],
        "suspect": data.timeline.mask_of(*suspect_hours)[within],
    }
    forward, backward = border.ways
    all_holders = set()
    for unit in border.units:
        for holding in data.scope.membership.holdings(unit):
            all_holders.add(holding.holder)
    return Border(
        units=border.units,
        parties=holders(data, border),
        holders=all_holders,
        mwh=(_billed_mwh(border, forward)[within], _billed_mwh(border, backward)[within]),
        marks=marks,
        files=_files(catalogue, np.array(documents)),
    )


def _billed_mwh(border: BorderHours, way: OneWay) -> Floats:
    """Give one direction's energy in each hour, with NaN where nothing was billed."""
    return np.where(border.counted & way.profile.present, way.profile.energy_wh / MILLION, np.nan)


def _corrections(catalogue: Catalogue) -> list[int]:
    """List the numbers of the files whose ingest restated or withdrew earlier readings."""
    versions = set()
    for ingest in catalogue.ingests:
        if ingest.restated or any(part.withdrawn for part in ingest.parts):
            versions.add(ingest.version)
    return [number for number, document in catalogue.documents.items() if document.version in versions]


def about(findings: list[Finding], borders: Mapping[str, tuple[str, str]], units: tuple[str, str]) -> list[Finding]:
    """Pick the findings about one border. `borders` gives the two sides of each subject that is a border."""
    subjects = {subject for subject, sides in borders.items() if set(sides) == set(units)}
    return [finding for finding in findings if subjects.intersection(finding.subjects or [finding.subject])]


def _spans(finding: Finding, verdict: DataVerdict, data: HourlyData) -> list[range]:
    """Give the hours that a suspect marks. One that does not list all of them marks its whole month."""
    if not finding.suspect or finding.accepted:
        return []
    if finding.id in verdict.listed_hours:
        return [range(first, end) for first, end in verdict.listed_hours[finding.id]]
    return [Period.parse(finding.month or data.scope.period).hours(data.scope.timezone)]
