"""Ingests and validations as text."""

from decimal import Decimal
from typing import TYPE_CHECKING

from itc.cli.output import print_table, say, tell
from itc.core.checks import RunCheck, Severity

if TYPE_CHECKING:
    from itc.lake.summaries import Effect, Ingested
    from itc.settlement.period_check import Validation
    from itc.validation.findings import Cause

FINDINGS_PER_CHECK = 3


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
        say(f"Out of date: {', '.join(runs)}. Run each again. A month or a clearing then posts the difference.")
    elif always:
        say("No posted period is out of date.")


def print_validation(validation: "Validation", everything: bool) -> None:
    by_id = {finding.id: finding for finding in validation.findings}
    for cause in sorted(validation.causes, key=lambda cause: (cause.severity != Severity.BLOCKING, not cause.holds)):
        level = "BLOCKING" if cause.severity == Severity.BLOCKING else "SUSPECT" if cause.suspect else "WARNING"
        say(f"{level}: {cause.cause}{_size(cause)}")
        findings = sorted((by_id[key] for key in cause.findings), key=lambda f: f.severity != Severity.BLOCKING)
        for check in dict.fromkeys(finding.check for finding in findings):
            own = [finding for finding in findings if finding.check == check]
            shown = (
                own
                if everything or own[0].severity == Severity.BLOCKING
                else own[: FINDINGS_PER_CHECK * (1 + own[0].suspect)]
            )
            is_shared = len({finding.message for finding in own}) == 1 and check != RunCheck.CONFIG
            if is_shared:
                say(f"  {own[0].message}")
            for finding in shown if own[0].where or own[0].suspect or not is_shared or own[0].accepted else []:
                text = (
                    f"    {finding.subject}: {finding.where}"
                    if is_shared
                    else f"  {finding.message if check == RunCheck.CONFIG else finding}"
                )
                accepted = f" Accepted: {finding.accepted}" if finding.accepted else ""
                say(text.rstrip(": ") + f"  [{finding.id}]" * finding.suspect + accepted)
            if len(shown) < len(own):
                say(f"    ... and {len(own) - len(shown)} more (--all)")
    _print_left_out(validation.left_out, everything)
    blocking = sum(finding.severity == Severity.BLOCKING for finding in validation.findings)
    suspects, holding = (sum(getattr(f, name) for f in validation.findings) for name in ("suspect", "holds"))
    verdict = "is blocked" if blocking else "passes" if validation.out_of_turn else "can be settled"
    say(
        f"\n{validation.period} {verdict}: {blocking} blocking findings, {suspects} suspects, "
        f"{len(validation.findings) - blocking - suspects} warnings, {validation.estimated_share:.2%} of "
        "flow hours missing."
    )
    if suspects:
        held = f"{holding} of the suspects would hold `itc run due`. " * bool(holding)
        say(f'{held}If one is right, record why: itc accept ID --reason "..."')
    if validation.out_of_turn:
        say(validation.out_of_turn)
    if validation.data_docs:
        say(f"As a page{' (unchanged data, not validated again)' * validation.reused}: {validation.data_docs}")


def _print_left_out(series: list[dict[str, str]], everything: bool) -> None:
    shown = series if everything else series[: 2 * FINDINGS_PER_CHECK]
    if shown:
        say("In the lake, but not counted:")
    for row in shown:
        say(f"  {row['kind']} {row['series']}: {row['reason']}")
    if len(shown) < len(series):
        say(f"  ... and {len(series) - len(shown)} more (--all)")


def _size(cause: "Cause") -> str:
    sizes = [f"{cause.mwh:,.0f} MWh"] if cause.mwh else []
    sizes += [f"about EUR {cause.stake_eur:,.0f} at stake"] if cause.stake_eur else []
    return f" ({', '.join(sizes)})" if sizes else ""
