"""What another reading of the law would have given. The caller holds the writer's lock, for the validation's sake."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from decimal import Decimal

from itc.core.aliases import ProgressCallback
from itc.core.choices import RunKind
from itc.core.display import brief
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
    "This is the config as it was at the run. Give a missing option as --set NAME=VALUE; "
    "to use costs that were added since, give --current-config."
)
_IN_A_BUNDLE = (
    "A bundle's config cannot be changed. Give a missing option as --set NAME=VALUE; "
    "missing costs or data can only come from the administrator."
)


def override(name: str, options: Mapping[str, object]) -> Override:
    faults, checked, known = Faults(), {}, load_rulebook(name).options
    for key, value in options.items():
        with faults.collecting():
            if key not in known:
                raise Refusal(f"{name} has no option {quoted(key)}. {nearest(key, known)}")
            checked[key] = checked_option(key, str(value), name)
    faults.refuse_if_any()
    return Override(name, checked)


def tried_run(
    whole: Lake,
    name: str,
    other_rulebook: str | None,
    options: Mapping[str, object],
    config: Config | None = None,
    replayed: Lake | None = None,
) -> Run:
    """With `replayed`, the readings come from that lake, and nothing is written to `whole`."""
    ledger = read_ledger(whole)
    entry = ledger.find(name)
    lake, before = whole.until(entry.journal_entry), ledger.before(entry.run)
    stored, job = load_run(lake, entry.run), job_at(lake, entry)
    job = replace(job, config=config or job.config, instead=override(other_rulebook or entry.rulebook, options))
    try:
        inputs = inputs_of(replayed or lake, before, job)
    except Refusal as refusal:
        hint = _IN_A_BUNDLE if replayed else _AS_AT_THE_RUN
        if not config and any(isinstance(fault, ConfigFault) for fault in refusal.faults):
            raise Refusal(hint, *refusal.faults) from None
        raise Refusal(*refusal.faults) from None
    return run_from(inputs, calculate(inputs), before, stored.names)[0]


def what_if(
    whole: Lake,
    name: str,
    other_rulebook: str | None,
    options: Mapping[str, object],
    config: Config | None = None,
    replayed: Lake | None = None,
) -> Difference:
    tried = tried_run(whole, name, other_rulebook, options, config, replayed)
    difference = Difference.of(load_run(whole, read_ledger(whole).find(name).run), tried, "the other rules")
    if tried.terms.option.recovery == Recovery.CARRY_OVER and tried.kind != RunKind.FORECAST:
        source = (
            f"are those of {tried.terms.forecast}" if tried.terms.forecast else "come from the period's own volumes"
        )
        difference.notes.append(f"The rates {source}.")
    return difference


@dataclass(frozen=True)
class Comparison:
    period: str
    net_eur: dict[str, dict[str, Decimal]]  # by rulebook and party
    left_out: dict[str, str]  # each rulebook that lacks something, and what
    synthetic: bool

    __repr__ = brief

    @property
    def parties(self) -> list[dict[str, str | Decimal | None]]:
        codes = sorted({party for amounts in self.net_eur.values() for party in amounts})
        return [
            {"party": code, **{f"{name}_eur": net.get(code) for name, net in self.net_eur.items()}} for code in codes
        ]


def compare(
    lake: Lake, config: Config, period: Period, options: Mapping[str, object], progress: ProgressCallback
) -> Comparison:
    """Each rulebook starts with an empty ledger, and sets its rates from the period itself."""
    if not (period.is_month or period.is_year):
        raise Refusal(f"{period} is neither a month nor a year.")
    checked = {key: checked_option(key, str(value), config.settlement.rulebook) for key, value in options.items()}
    comparison = Comparison(str(period), {}, {}, config.settlement.synthetic)
    for name in rulebook_names():
        progress(f"Trying {name}")
        job = Job(
            config, RunKind.FINAL if period.is_year else RunKind.PROVISIONAL, period, period, Override(name, checked)
        )
        try:
            inputs = inputs_of(lake, Ledger(), job)
            run, _ = run_from(inputs, calculate(inputs), Ledger(), {})
            comparison.net_eur[name] = {row["party"]: row["net_eur"] for row in run.parties}
        except Damage:
            raise
        except Refusal as refusal:
            comparison.left_out[name] = refusal.gist
    if not comparison.net_eur:
        raise Refusal(
            Heading(f"No rulebook has what it needs for {period}:"),
            *(f"{n}: {why}" for n, why in comparison.left_out.items()),
        )
    return comparison
