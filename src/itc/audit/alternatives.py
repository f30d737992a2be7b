"""What another reading of the law would have given. The caller holds the writer's lock, for the validation's sake."""

from collections.abc import Mapping
from dataclasses import replace

from itc.audit.difference import Difference
from itc.errors import Faults, Refusal, nearest, quoted
from itc.lake.store import Lake
from itc.settings.config import Config
from itc.settings.rulebooks import checked_option, rulebook
from itc.settings.settlement import Override
from itc.settlement.issuing import compute, inputs_of
from itc.settlement.records import book_of, job_at, load_run


def override(name: str, options: Mapping[str, object]) -> Override:
    faults, checked, known = Faults(), {}, rulebook(name).options
    for key, value in options.items():
        with faults.collecting():
            if key not in known:
                raise Refusal(f"{name} has no option {quoted(key)}. {nearest(key, known)}")
            checked[key] = checked_option(key, str(value), name)
    faults.refuse_if_any()
    return Override(name, checked)


def what_if(
    whole: Lake, name: str, other_rulebook: str | None, options: Mapping[str, object], config: Config | None
) -> Difference:
    book = book_of(whole)
    entry = book.find(name)
    lake, before = whole.until(entry.journal_entry), book.before(entry.run)
    stored, job = load_run(lake, entry.run), job_at(lake, entry)
    job = replace(job, config=config or job.config, instead=override(other_rulebook or entry.rulebook, options))
    try:
        inputs = inputs_of(lake, job, before)
    except Refusal as refusal:
        hint = "This is the config as it was at the run. To use costs that were added since, give --current-config."
        raise Refusal(*[hint] * (config is None and "config/" in str(refusal)), *refusal.faults) from None
    tried, _ = compute(
        job, inputs, before, {account.party: (account.name, account.member_state) for account in stored.accounts}
    )
    difference = Difference.of(stored, tried, "the other reading")
    if tried.terms.options["recovery"] == "carry_over" and tried.kind != "forecast":
        source = (
            f"are those of {tried.terms.forecast}" if tried.terms.forecast else "come from the period's own volumes"
        )
        difference.notes.append(f"The rates {source}.")
    return difference
