"""Ingests and validations as text."""

from itertools import groupby
from typing import TYPE_CHECKING

from itc.cli.output import print_table, say, tell

if TYPE_CHECKING:
    from itc.lake.summaries import Ingested
    from itc.settlement.checking import Validation

FINDINGS_PER_CHECK = 5


def print_ingested(ingested: "Ingested", dry_run: bool = False) -> None:
    if dry_run:
        for file in ingested.files:
            say(f"{file.name}: {'already in the lake' if file.known and not file.series else ', '.join(file.formats)}")
            if file.series:
                rows = [
                    vars(s) | {"total": None if s.total_mwh is None else f"{s.total_mwh:>16,.3f}"} for s in file.series
                ]
                titles = {"kind": "Kind", "from_area": "From", "to_area": "To", "line": "Part", "level": "Level"}
                titles |= {
                    "source": "Source",
                    "first_start": "First",
                    "last_end": "Until",
                    "hours": "Hours",
                    "total": "MWh",
                }
                print_table(rows, {name: title for name, title in titles.items() if any(row[name] for row in rows)})
                say()
    else:
        rows = [
            {"file": file.name, "format": ", ".join(file.formats) or "already in the lake", "series": len(file.series)}
            | {"added": file.added, "replaced": file.replaced}
            for file in ingested.files
        ]
        print_table(
            rows, {"file": "File", "format": "Format", "series": "Series", "added": "New", "replaced": "Replaced"}
        )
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
