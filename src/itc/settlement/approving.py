"""Records approvals in the journal."""

from collections.abc import Mapping, Sequence
from datetime import date

from itc.errors import Faults, Refusal, nearest, quoted
from itc.lake.store import Lake, Transaction
from itc.ledger.approvals import Approval, Standing, title
from itc.ledger.runs import Run

EVERYONE = "all"


def standing_of(lake: Lake, run: Run) -> Standing:
    return Standing.of(run, lake.journal.records("approval"))


def approve(
    transaction: Transaction, run: Run, who: Mapping[str, Sequence[str]], on: date, by: str, note: str
) -> Standing:
    """`who` lists parties or states for each role. An approval that is already recorded stays as it is."""
    standing, faults = standing_of(transaction.lake, run), Faults()
    if not standing.required:
        raise Refusal(f"{run.run} is provisional and needs no approval. Forecasts and clearings do.")
    if not any(who.values()):
        raise Refusal("Say who agreed: --tso PARTY, --regulator STATE, --letter or --decision.")
    if run.kind == "final" and on.year <= int(run.period):
        raise Refusal(f"{run.run} cannot have been approved on {on}, before its year was over. Check --on.")
    new = {}
    for role, names in who.items():
        if names and role not in standing.required:
            faults.add(f"{run.run} is approved by the {title(list(standing.required)[-1])}, not by the {title(role)}.")
            continue
        for name in names:
            known = {code.upper(): code for code in standing.required[role]}
            if name.lower() != EVERYONE and name.upper() not in known:
                faults.add(
                    f"{quoted(name)} is not among the {title(role)} of {run.run}. {nearest(name.upper(), known)}"
                )
            for code in standing.missing.get(role, []):
                if name.lower() == EVERYONE or name.upper() == code.upper():
                    new[role, code] = Approval(run.run, role, code, on.isoformat(), by, note)
    faults.refuse_if_any()
    for approval in new.values():
        transaction.records.append({"type": "approval", "input_sha256": run.input_sha256} | approval._asdict())
    transaction.commit()
    return Standing(standing.kind, standing.required, [*standing.given, *new.values()])
