"""Ingests and validations as text."""

from decimal import Decimal
from itertools import groupby
from typing import TYPE_CHECKING

from itc.cli.output import print_table, say, tell

if TYPE_CHECKING:
    from itc.lake.summaries import Effect, Ingested
    from itc.settlement.checking import Validation

FINDINGS_PER_CHECK = 5


def print_ingested(ingested: "Ingested", dry_run: bool = False) -> None:
    for file in ingested.files:
        formats = ", ".join(file.formats) or "already in the lake"
        say(f"{file.name}: {formats}" + f"; {file.added:,} new, {file.replaced:,} replaced" * bool(file.series))
        if file.series:
            rows = [vars(s) | {"total": _mwh(s.total_mwh)} for s in file.series]
            titles = {"kind": "Kind", "from_area": "From" if any(s.to_area for s in file.series) else "Area"}
            titles |= {"to_area": "To", "line": "Part", "level": "Level", "source": "Source", "first_start": "First"}
            titles |= {"last_end": "Until", "hours": "Hours", "total": "MWh"}
            print_table(
                rows,
                {
                    name: title
                    for name, title in titles.items()
                    if any(row[name] is not None and row[name] != "" for row in rows)
                },
            )
            say()
    print_effects(ingested.effects)
    for note in dict.fromkeys(note for file in ingested.files for note in file.notes):
        tell(f"Note: {note}")
    counts = f"{ingested.added:,} new readings, replacing {ingested.replaced:,}"
    if dry_run:
        say(f"Dry run: {counts}. Nothing was kept.")
    else:
        say(
            f"Version {ingested.version} of the lake: {counts}."
            if ingested.version
            else "Nothing new: the lake is unchanged."
        )
    print_out_of_date(ingested.out_of_date)


def _mwh(energy_mwh: float | None) -> Decimal | None:
    return None if energy_mwh is None else Decimal(f"{energy_mwh:.3f}")


def print_effects(effects: "list[Effect]") -> None:
    rows = [vars(e) | {"series": e.series, "before": _mwh(e.before_mwh), "after": _mwh(e.after_mwh)} for e in effects]
    titles = {"series": "What counts", "first_start": "First", "last_end": "Until", "hours": "Hours"}
    titles |= {"changed_hours": "Changed", "before": "MWh before", "after": "MWh after"}
    if rows:
        print_table(rows, titles | ({"missing_hours": "Missing"} if any(e.missing_hours for e in effects) else {}))
        say()


def print_out_of_date(runs: list[str], always: bool = False) -> None:
    if runs:
        say(f"Out of date: {', '.join(runs)}. Settle or clear again to post the difference.")
    elif always:
        say("No posted period is out of date.")


def print_validation(validation: "Validation", everything: bool) -> None:
    for (severity, check), grouped in groupby(validation.findings, lambda finding: (finding.severity, finding.check)):
        findings = list(grouped)
        shown = findings if everything or severity == "blocking" else findings[:FINDINGS_PER_CHECK]
        say(f"{severity.upper()}: {'Check the config.' if check == 'config' else findings[0].message}")
        for finding in shown:
            say(f"  {finding.message if check == 'config' else f'{finding.subject}: {finding.where}'}")
        if len(shown) < len(findings):
            say(f"  ... and {len(findings) - len(shown)} more (--all)")
    blocking = sum(finding.severity == "blocking" for finding in validation.findings)
    verdict = "is blocked" if blocking else "passes" if validation.out_of_turn else "can be settled"
    say(
        f"\n{validation.period} {verdict}: {blocking} blocking findings, "
        f"{len(validation.findings) - blocking} warnings, {validation.estimated_share:.2%} of flow hours missing."
    )
    if validation.out_of_turn:
        say(validation.out_of_turn)
    if validation.data_docs:
        say(f"Data Docs{' (unchanged data, not validated again)' * validation.reused}: {validation.data_docs}")
