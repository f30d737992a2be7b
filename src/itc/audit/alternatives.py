"""Calculates a run or a period under other rules, and posts nothing.

The caller holds the lake's lock, because the validation keeps its results there.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from decimal import Decimal

from itc.core.aliases import ProgressCallback
from itc.core.choices import RunKind
from itc.core.display import brief_repr
from itc.core.errors import ConfigFault, Damage, Faults, Heading, Refusal, nearest, quoted
from itc.core.periods import Period
from itc.inputs.config.folder import Config
from itc.inputs.config.options import Recovery
from itc.inputs.config.rulebooks import checked_option, load_rulebook, rulebook_names
from itc.inputs.config.settings import Override
from itc.lake.store import Lake
from itc.ledger.postings import Ledger, read_ledger
from itc.ledger.runs import Run
from itc.ledger.stored_runs import load_run
from itc.settlement.difference import Difference
from itc.settlement.drafts import run_from
from itc.settlement.inputs import calculate, inputs_of
from itc.settlement.job import Job, job_at

_AS_AT_THE_RUN = (
    "The rerun uses the config as it was at the run. Give a missing option as --set NAME=VALUE; "
    "to use costs that were added since, give --current-config."
)
_IN_A_BUNDLE = (
    "A bundle's config cannot be changed. Give a missing option as --set NAME=VALUE; "
    "missing costs or data can only come from the administrator."
)


def _checked_override(rulebook_name: str, options: Mapping[str, object]) -> Override:
    """Check each option against the rulebook. A refusal lists every one that is unknown or has a wrong value."""
    known = load_rulebook(rulebook_name).options
    faults = Faults()
    checked = {}
    for key, value in options.items():
        with faults.collecting():
            if key not in known:
                raise Refusal(f"{rulebook_name} has no option {quoted(key)}. {nearest(key, known)}")
            checked[key] = checked_option(key, str(value), rulebook_name)
    faults.refuse_if_any()
    return Override(rulebook_name, checked)


def tried_run(
    whole: Lake,
    name: str,
    other_rulebook: str | None,
    options: Mapping[str, object],
    config: Config | None = None,
    replayed: Lake | None = None,
) -> Run:
    """Calculate a stored run again, with another rulebook, other options or another config.

    The readings and the ledger are taken as they stood at that run. With `replayed`, the readings come from that
    lake, and nothing is written to `whole`.
    """
    ledger = read_ledger(whole)
    entry = ledger.find(name)
    lake = whole.until(entry.journal_entry)
    ledger_before = ledger.before(entry.run)
    stored = load_run(lake, entry.run)
    original_job = job_at(lake, entry)
    other_rules = _checked_override(other_rulebook or entry.rulebook, options)
    job = replace(original_job, config=config or original_job.config, instead=other_rules)
    try:
        inputs = inputs_of(replayed or lake, ledger_before, job)
    except Refusal as refusal:
        hint = _IN_A_BUNDLE if replayed else _AS_AT_THE_RUN
        if not config and any(isinstance(fault, ConfigFault) for fault in refusal.faults):
            raise Refusal(hint, *refusal.faults) from None
        raise Refusal(*refusal.faults) from None
    run, _ = run_from(inputs, calculate(inputs), ledger_before, stored.names)
    return run


def what_if(
    whole: Lake,
    name: str,
    other_rulebook: str | None,
    options: Mapping[str, object],
    config: Config | None = None,
    replayed: Lake | None = None,
) -> Difference:
    """Set a stored run against the same run under other rules. The arguments are those of `tried_run`."""
    tried = tried_run(whole, name, other_rulebook, options, config, replayed)
    stored = load_run(whole, read_ledger(whole).find(name).run)
    difference = Difference.of(stored, tried, "the other rules")
    if tried.terms.option.recovery == Recovery.CARRY_OVER and tried.kind != RunKind.FORECAST:
        if tried.terms.forecast:
            difference.notes.append(f"The rates are those of {tried.terms.forecast}.")
        else:
            difference.notes.append("The rates come from the period's own volumes.")
    return difference


@dataclass(frozen=True)
class Comparison:
    """Each party's net amount for one period, under every rulebook that has the inputs it needs."""

    period: str
    net_eur: dict[str, dict[str, Decimal]]  # by rulebook and party
    left_out: dict[str, str]  # each rulebook that lacks something, and what
    synthetic: bool

    __repr__ = brief_repr

    @property
    def parties(self) -> list[dict[str, str | Decimal | None]]:
        """One row for each party, with a column for each rulebook."""
        codes: set[str] = set()
        for by_party in self.net_eur.values():
            codes.update(by_party)
        rows = []
        for code in sorted(codes):
            row: dict[str, str | Decimal | None] = {"party": code}
            for rulebook_name, by_party in self.net_eur.items():
                row[f"{rulebook_name}_eur"] = by_party.get(code)
            rows.append(row)
        return rows


def compare(
    lake: Lake, config: Config, period: Period, options: Mapping[str, object], progress: ProgressCallback
) -> Comparison:
    """Calculate a month or a year under every rulebook.

    Each rulebook starts with an empty ledger, and sets its rates from the period itself.
    """
    if not (period.is_month or period.is_year):
        raise Refusal(f"{period} is neither a month nor a year.")
    kind = RunKind.FINAL if period.is_year else RunKind.PROVISIONAL
    checked = {key: checked_option(key, str(value), config.settlement.rulebook) for key, value in options.items()}
    net_eur = {}
    left_out = {}
    for name in rulebook_names():
        progress(f"Trying {name}")
        job = Job(config, kind, period, period, Override(name, checked))
        try:
            inputs = inputs_of(lake, Ledger(), job)
            run, _ = run_from(inputs, calculate(inputs), Ledger(), {})
            net_eur[name] = {row["party"]: row["net_eur"] for row in run.parties}
        except Damage:
            raise
        except Refusal as refusal:
            left_out[name] = refusal.gist
    if not net_eur:
        reasons = [f"{name}: {reason}" for name, reason in left_out.items()]
        raise Refusal(Heading(f"No rulebook has what it needs for {period}:"), *reasons)
    return Comparison(str(period), net_eur, left_out, config.settlement.synthetic)
