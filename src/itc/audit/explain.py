"""From a party's amount down to clauses, volumes and readings."""

import ast
from dataclasses import dataclass, field, replace

from itc.audit.rows import EarlierRow, FileRow, ReadingRow, StepRow
from itc.core.choices import RunKind
from itc.core.display import brief
from itc.core.errors import Refusal, nearest, quoted
from itc.core.pages.wording import figure, unit_of
from itc.lake.store import Lake
from itc.ledger.postings import read_ledger
from itc.ledger.runs import Run
from itc.ledger.stored_runs import load_run
from itc.ledger.workings import Workings
from itc.rules.data import SqlRow
from itc.rules.formulas import parsed
from itc.rules.results import Account


@dataclass
class Explanation:
    run: str
    party: str
    steps: list[StepRow]  # from the amount down; `depth` gives the tree
    borders: list[dict[str, object]]
    earlier: list[EarlierRow]
    hour: SqlRow | None = None
    hour_borders: list[SqlRow] = field(default_factory=list)
    files: list[FileRow] = field(default_factory=list)
    readings: list[ReadingRow] = field(default_factory=list)
    replaced: list[ReadingRow] = field(default_factory=list)  # readings that were restated or withdrawn before the run
    precedence: list[dict[str, str]] = field(default_factory=list)  # the rules that say which reading counts

    __repr__ = brief


def explain(lake: Lake, name: str, party: str, hour: str | None, border: str | None) -> Explanation:
    ledger = read_ledger(lake)
    entry = ledger.find(name)
    run, code = load_run(lake, entry.run), party.upper()
    accounts = [account for account in run.accounts if account.party == code]
    if not accounts:
        raise Refusal(f"{quoted(party)} is no party of {run.run}. {nearest(code, {a.party for a in run.accounts})}")
    earlier = [
        past
        for past in ledger.before(run.run).standing
        if past.period.startswith(run.period) and run.kind != RunKind.FORECAST
    ]
    explanation = Explanation(
        run.run,
        code,
        steps=[step for account in accounts for step in step_tree(run, account)],
        borders=[exchange.model_dump() for exchange in run.exchanges if exchange.party == code],
        earlier=[{"run": e.run, "due_eur": p.due_eur} for e in earlier for p in e.postings if p.party == code],
    )
    if hour or border:
        from itc.audit.drill_down import drill_down

        found = drill_down(lake.until(entry.journal_entry), entry, run, code, hour, border)
        return replace(explanation, **found._asdict())
    return explanation


def step_tree(run: Run, account: Account) -> list[StepRow]:
    """Each figure stands once, under the first that needs it."""
    workings = Workings(run)
    lines = {line.name: line for line in workings.lines(account)}
    parameters, steps, seen = workings.rulebook.parameters, list[StepRow](), set[str]()

    def visit(name: str, depth: int) -> None:
        if name in seen:
            return
        seen.add(name)
        if name in lines:
            line = lines[name]
            step = StepRow(
                depth=depth,
                scheme=account.scheme,
                result=line.result,
                name=line.name,
                label=line.label,
                clause=line.clause,
                formula=line.formula,
                numbers=line.numbers,
                value=line.value,
                unit=line.unit,
            )
            steps.append(step)
            formula = workings.definitions[name].formula
            names = [node for node in ast.walk(parsed(formula)) if isinstance(node, ast.Name)] if formula else []
            for node in sorted(names, key=lambda node: node.col_offset):
                visit(node.id, depth + 1)
        elif name in parameters:
            value, parameter = workings.constants[name], parameters[name]
            step = StepRow(
                depth=depth,
                scheme=account.scheme,
                result=figure(name, value),
                name=name,
                value=value,
                label=parameter.label,
                clause=parameter.clause,
                formula="",
                numbers="",
                unit=unit_of(name),
            )
            steps.append(step)

    for name in reversed(lines):
        visit(name, 0)
    return steps
