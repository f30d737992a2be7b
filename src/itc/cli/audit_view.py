"""Verdicts, explanations and differences as text."""

from typing import TYPE_CHECKING

from itc.cli.output import print_table, say
from itc.core.display import count_of
from itc.core.errors import Refusal

if TYPE_CHECKING:
    from itc.audit.explain import Explanation
    from itc.audit.rerun import Verdict
    from itc.ledger.runs import AmountName
    from itc.settlement.difference import Difference

CAUSES_SHOWN = 40


def print_verdict(verdict: "Verdict") -> None:
    """Print whether a rerun matches, with its amounts and hashes if it does and its differences if not."""
    if verdict.matches:
        print_table(verdict.parties, {"party": "Party", "name": "Name", "net_eur": "Net, EUR", "due_eur": "Due, EUR"})
        say(f"\nMATCH: {verdict.run} was made again from its raw files; {verdict.amounts_compared} amounts agree.")
        say(f"Input hash    {verdict.input_sha256}\nJournal hash  {verdict.journal_head}")
        say(f"Signed by     {verdict.signed_by or 'nobody'}")
    elif verdict.corrected:
        say(
            f"CORRECTED: {verdict.run} is intact, but this release reads its files differently from the "
            "release that ingested them."
        )
        say(str(Refusal(*verdict.differences)))
        titles = {"party": "Party", "amount": "Amount", "issued_eur": "Issued, EUR", "corrected_eur": "Now, EUR"}
        if verdict.amounts:
            say()
            print_table(verdict.amounts, titles)
        elif verdict.parties:
            say("No amount differs.")
    else:
        place = f" in {verdict.run}" if verdict.run else ""
        say(f"MISMATCH{place}:\n{Refusal(*verdict.differences)}")
    for note in verdict.notes:
        say(f"Note: {note}")


def print_steps(explanation: "Explanation") -> None:
    """Print the steps that lead to a party's amount, then its borders and what earlier runs issued."""
    say(f"{explanation.party} in {explanation.run}. A positive amount is received.\n")
    for step in explanation.steps:
        indent = "  " * step["depth"]
        clause = f"  [{step['clause']}]" if step["clause"] else ""
        say(f"{indent}{step['label']}: {step['result']} {step['unit']}".rstrip() + clause)
        equals = "= " if step["numbers"] else ""
        for text in (step["formula"], step["numbers"]):
            if text:
                say(f"{indent}    {equals}{text}")
    if explanation.borders:
        titles = {
            "neighbour": "Neighbour",
            "is_fee": "Fee border",
            "export_mwh": "Exports, MWh",
            "import_mwh": "Imports, MWh",
        }
        say()
        print_table(explanation.borders, titles)
    if explanation.earlier:
        say()
        print_table(explanation.earlier, {"run": "Issued before by", "due_eur": "EUR"})
    if explanation.borders:
        say("\nAdd --border NEIGHBOUR or --hour TIME to see the readings.")


def print_readings(explanation: "Explanation") -> None:
    """Print one hour's volumes and readings, or without an hour the files behind a border."""
    if not explanation.hour:
        _print_files(explanation)
        return
    say(f"{explanation.party} in {explanation.run}, in the hour from {explanation.hour['start']}. Energy in MWh.\n")
    titles = {"export_mwh": "Exports", "import_mwh": "Imports", "transit_mwh": "Transit", "net_export_mwh": "Net flow"}
    print_table(
        [explanation.hour],
        titles | {"load_mwh": "Load", "generation_mwh": "Generation", "generation_estimated": "Generation estimated"},
    )
    key = explanation.hour["hourly_key"]
    if key is not None:
        say(f"This hour's key, transit / (transit + the larger of load and generation): {key:f}")
    say()
    titles = {"area": "Area", "far_area": "Neighbour", "out_mwh": "Out", "in_mwh": "In", "is_fee": "Fee border"}
    say("Each border before netting:")
    print_table(explanation.hour_borders, titles | {"estimated": "Estimated"})
    say()
    _print_single_readings(explanation)


def _print_files(explanation: "Explanation") -> None:
    titles = {"series": "Series", "source": "Source", "file": "File", "first_row": "From row", "last_row": "To row"}
    print_table(explanation.files, titles | {"readings": "Readings", "used": "Used"})
    if explanation.replaced:
        say(f"\nCorrections replaced {count_of(len(explanation.replaced), 'earlier reading')}.")
    say("\nAdd --hour TIME for single readings, or --json for all of them.")


def _print_single_readings(explanation: "Explanation") -> None:
    """Print an hour's readings, the rules that set some aside, and those that were replaced."""
    titles = {
        "series": "Series",
        "source": "Source",
        "start": "Start",
        "minutes": "Min",
        "value_mw": "MW",
        "used": "Used",
        "file": "File",
        "row": "Row",
    }
    print_table(explanation.readings, titles | {"set_aside_by": "Set aside by"})
    if not all(row["used"] for row in explanation.readings):
        say("\nWhich reading counts, in this order:")
        say("\n".join(f"  {rule['name']}: {rule['text']}" for rule in explanation.precedence))
    if explanation.replaced:
        say("\nReplaced by a correction, or withdrawn:")
        print_table(explanation.replaced, {name: title for name, title in titles.items() if name != "used"})


def print_difference(difference: "Difference") -> None:
    """Print each party's change between two runs, and the inputs and readings behind it."""
    say(f"From {difference.old} to {difference.new}. Amounts in EUR; a positive change is in the party's favour.\n")
    parts: dict[AmountName, str] = {
        "infrastructure_eur": "Infrastructure",
        "losses_eur": "Losses",
        "perimeter_eur": "Perimeter fee",
        "contribution_eur": "Contribution",
        "carried_in_eur": "Carried in",
        "carried_out_eur": "Carried out",
    }
    titles = {"party": "Party", "net_before_eur": "Net before", "net_after_eur": "Net after", "net_eur": "Change"}
    for name, title in parts.items():
        if any(row[name] for row in difference.parties):
            titles[name] = f"Δ {title}"
    print_table(difference.parties, titles)
    say()
    if difference.causes:
        print_table(
            difference.causes[:CAUSES_SHOWN], {"what": "Input", "party": "Party", "before": "Before", "after": "After"}
        )
        if len(difference.causes) > CAUSES_SHOWN:
            say(f"... and {len(difference.causes) - CAUSES_SHOWN} more (--json)")
    else:
        say("The inputs are the same.")
    if difference.readings:
        say()
        titles = {"series": "Changed readings", "readings": "Count", "first_start": "First", "last_start": "Last"}
        print_table(difference.readings, titles | {"change_mwh": "Δ MWh in that source", "files": "From"})
    if difference.effects:
        say("\nWhat counts in the hours that changed:")
        say("\n".join(f"  {effect}" for effect in difference.effects[:CAUSES_SHOWN]))
        if len(difference.effects) > CAUSES_SHOWN:
            say(f"  ... and {len(difference.effects) - CAUSES_SHOWN} more (--json)")
    for note in difference.notes:
        say(note)
