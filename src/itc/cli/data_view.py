"""Ingests and validations as text."""

from decimal import Decimal
from typing import TYPE_CHECKING

from itc.cli.output import print_table, say, tell
from itc.core.checks import RunCheck, Severity
from itc.core.display import count_of

if TYPE_CHECKING:
    from itc.lake.summaries import Effect, FileSummary, Ingested
    from itc.settlement.period_check import Validation
    from itc.validation.findings import Cause, Finding

WARNINGS_PER_CHECK = 3
SUSPECTS_PER_CHECK = 6
LEFT_OUT_SHOWN = 6


def print_ingested(ingested: "Ingested", dry_run: bool = False) -> None:
    """Print what each file held, what changes in the hours that count, and the lake's new version."""
    notes: list[str] = []
    for file in ingested.files:
        _print_file(file)
        notes += file.notes
    print_effects(ingested.effects)
    for note in dict.fromkeys(notes):
        tell(f"Note: {note}")
    counts = f"{count_of(ingested.added, 'new reading')}, replacing {ingested.replaced:,}"
    if dry_run:
        say(f"Dry run: {counts}. Nothing was kept.")
    elif ingested.version:
        say(f"Version {ingested.version} of the lake: {counts}.")
    else:
        say("Nothing new: the lake is unchanged.")
    print_out_of_date(ingested.out_of_date)


def _print_file(file: "FileSummary") -> None:
    """Print a file's formats, and a table of its series without the columns that are empty."""
    formats = ", ".join(file.formats) or "already in the lake"
    if not file.series:
        say(f"{file.name}: {formats}")
        return
    say(f"{file.name}: {formats}; {file.added:,} new, {file.replaced:,} replaced")
    rows = [vars(series) | {"total": _mwh(series.total_mwh)} for series in file.series]
    has_borders = any(series.to_area for series in file.series)
    titles = {
        "kind": "Kind",
        "from_area": "From" if has_borders else "Area",
        "to_area": "To",
        "line": "Part",
        "level": "Level",
        "source": "Source",
        "first_start": "First",
        "last_end": "Until",
        "hours": "Hours",
        "total": "MWh",
    }
    filled = {}
    for name, title in titles.items():
        if any(row[name] not in (None, "") for row in rows):
            filled[name] = title
    print_table(rows, filled)
    say()


def _mwh(energy_mwh: float | None) -> Decimal | None:
    return None if energy_mwh is None else Decimal(f"{energy_mwh:.3f}")


def print_effects(effects: "list[Effect]") -> None:
    """Print each hourly series that a correction changes, with its energy before and after."""
    if not effects:
        return
    rows = []
    for effect in effects:
        shown = {"series": effect.series, "before": _mwh(effect.before_mwh), "after": _mwh(effect.after_mwh)}
        rows.append(vars(effect) | shown)
    titles = {"series": "What counts", "first_start": "First", "last_end": "Until", "hours": "Hours"}
    titles |= {"changed_hours": "Changed", "before": "MWh before", "after": "MWh after"}
    if any(effect.missing_hours for effect in effects):
        titles["missing_hours"] = "Missing"
    print_table(rows, titles)
    say()


def print_out_of_date(runs: list[str], always: bool = False) -> None:
    """Name the runs that are out of date. With `always`, also say so if there are none."""
    if runs:
        say(f"Out of date: {', '.join(runs)}. Run each again. A month or a clearing then posts the difference.")
    elif always:
        say("No posted period is out of date.")


def print_validation(validation: "Validation", everything: bool) -> None:
    """Print the findings by their causes, the gravest first, and then the verdict."""
    by_id = {finding.id: finding for finding in validation.findings}
    for cause in sorted(validation.causes, key=lambda cause: (cause.severity != Severity.BLOCKING, not cause.holds)):
        say(f"{_level(cause)}: {cause.cause}{_size(cause)}")
        findings = [by_id[key] for key in cause.findings]
        findings.sort(key=lambda finding: finding.severity != Severity.BLOCKING)
        for check in dict.fromkeys(finding.check for finding in findings):
            _print_check([finding for finding in findings if finding.check == check], everything)
    _print_left_out(validation.left_out, everything)
    _print_verdict(validation)


def _level(cause: "Cause") -> str:
    if cause.severity == Severity.BLOCKING:
        return "BLOCKING"
    return "SUSPECT" if cause.suspect else "WARNING"


def _print_check(findings: "list[Finding]", everything: bool) -> None:
    """Print the findings of one check: all if they block, and otherwise a few. A shared message is printed once."""
    first = findings[0]
    if everything or first.severity == Severity.BLOCKING:
        shown = findings
    elif first.suspect:
        shown = findings[:SUSPECTS_PER_CHECK]
    else:
        shown = findings[:WARNINGS_PER_CHECK]
    # Findings about the config have no subject worth a line, so each is printed as its message.
    is_shared = len({finding.message for finding in findings}) == 1 and first.check != RunCheck.CONFIG
    if is_shared:
        say(f"  {first.message}")
    has_details = first.where or first.suspect or first.accepted
    if has_details or not is_shared:
        for finding in shown:
            say(_finding_line(finding, is_shared))
    if len(shown) < len(findings):
        say(f"    ... and {len(findings) - len(shown)} more (--all)")


def _finding_line(finding: "Finding", has_shared_message: bool) -> str:
    """Write a finding's line. A suspect shows its id, which `itc accept` needs."""
    if has_shared_message:
        line = f"    {finding.subject}: {finding.where}"
    elif finding.check == RunCheck.CONFIG:
        line = f"  {finding.message}"
    else:
        line = f"  {finding}"
    line = line.rstrip(": ")
    if finding.suspect:
        line += f"  [{finding.id}]"
    if finding.accepted:
        line += f" Accepted: {finding.accepted}"
    return line


def _print_verdict(validation: "Validation") -> None:
    """Print whether the period can be settled, the counts of its findings, and what to do next."""
    blocking = sum(finding.severity == Severity.BLOCKING for finding in validation.findings)
    suspects = sum(finding.suspect for finding in validation.findings)
    holding = sum(finding.holds for finding in validation.findings)
    warnings = len(validation.findings) - blocking - suspects
    if blocking:
        verdict = "is blocked"
    elif validation.out_of_turn:
        # The data is fine, but the ledger takes no run of this period now, as when its year is cleared.
        verdict = "passes"
    else:
        verdict = "can be settled"
    say(
        f"\n{validation.period} {verdict}: {count_of(blocking, 'blocking finding')}, "
        f"{count_of(suspects, 'suspect')}, "
        f"{count_of(warnings, 'warning')}, {validation.estimated_share:.2%} of flow hours missing."
    )
    if suspects:
        held = f"{holding} of the suspects would hold `itc run due`. " if holding else ""
        say(f'{held}If one is right, record why: itc accept ID --reason "..."')
    if validation.out_of_turn:
        say(validation.out_of_turn)
    if validation.data_docs:
        reused = " (unchanged data, not validated again)" if validation.reused else ""
        say(f"As a page{reused}: {validation.data_docs}")


def _print_left_out(series: list[dict[str, str]], everything: bool) -> None:
    shown = series if everything else series[:LEFT_OUT_SHOWN]
    if shown:
        say("In the lake, but not counted:")
    for row in shown:
        say(f"  {row['kind']} {row['series']}: {row['reason']}")
    if len(shown) < len(series):
        say(f"  ... and {len(series) - len(shown)} more (--all)")


def _size(cause: "Cause") -> str:
    """Write the energy and the money behind a cause in brackets, as far as they are known."""
    sizes = []
    if cause.mwh:
        sizes.append(f"{cause.mwh:,.0f} MWh")
    if cause.stake_eur:
        sizes.append(f"about EUR {cause.stake_eur:,.0f} at stake")
    return f" ({', '.join(sizes)})" if sizes else ""
