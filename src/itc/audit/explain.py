"""Explains a party's amount, down to the clauses, volumes and readings behind it."""

import ast
from dataclasses import dataclass, field, replace

from itc.audit.rows import EarlierRow, FileRow, ReadingRow, StepRow
from itc.core.choices import RunKind
from itc.core.display import brief_repr
from itc.core.errors import Refusal, nearest, quoted
from itc.core.pages.wording import figure, unit_of
from itc.lake.store import Lake
from itc.ledger.postings import Ledger, read_ledger
from itc.ledger.runs import Run
from itc.ledger.stored_runs import load_run
from itc.ledger.workings import Line, Workings
from itc.rules.data import SqlRow
from itc.rules.formulas import parsed
from itc.rules.results import Account


@dataclass
class Explanation:
    """How one party's amount in one run came about. The fields from `hour` on are filled only on request."""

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

    __repr__ = brief_repr


def explain(lake: Lake, name: str, party: str, hour: str | None, border: str | None) -> Explanation:
    """Explain a party's amount in a run. With an hour or a border, also list the readings behind it."""
    ledger = read_ledger(lake)
    entry = ledger.find(name)
    run = load_run(lake, entry.run)
    code = party.upper()
    accounts = [account for account in run.accounts if account.party == code]
    if not accounts:
        parties = {account.party for account in run.accounts}
        raise Refusal(f"{quoted(party)} is no party of {run.run}. {nearest(code, parties)}")
    steps = []
    for account in accounts:
        steps += step_tree(run, account)
    explanation = Explanation(
        run.run,
        code,
        steps=steps,
        borders=[exchange.model_dump() for exchange in run.exchanges if exchange.party == code],
        earlier=_issued_earlier(ledger, run, code),
    )
    if hour or border:
        from itc.audit.drill_down import drill_down

        found = drill_down(lake.until(entry.journal_entry), entry, run, code, hour, border)
        return replace(explanation, **found._asdict())
    return explanation


def _issued_earlier(ledger: Ledger, run: Run, party: str) -> list[EarlierRow]:
    """List what earlier runs made due for a party within this run's period."""
    if run.kind == RunKind.FORECAST:
        return []
    rows = []
    for earlier in ledger.before(run.run).standing:
        if not earlier.period.startswith(run.period):
            continue
        for posting in earlier.postings:
            if posting.party == party:
                rows.append(EarlierRow(run=earlier.run, due_eur=posting.due_eur))
    return rows


def step_tree(run: Run, account: Account) -> list[StepRow]:
    """List an account's calculation from its amount down. Each figure stands once, under the first that needs it."""
    workings = Workings(run)
    lines = {line.name: line for line in workings.lines(account)}
    steps = []
    seen = set()

    def visit(name: str, depth: int) -> None:
        if name in seen:
            return
        seen.add(name)
        if name in lines:
            steps.append(_line_step(lines[name], account.scheme, depth))
            for needed in _names_in(workings.definitions[name].formula):
                visit(needed, depth + 1)
        elif name in workings.rulebook.parameters:
            steps.append(_parameter_step(workings, name, account.scheme, depth))

    for name in reversed(lines):
        visit(name, 0)
    return steps


def _names_in(formula: str) -> list[str]:
    """List the names that a formula uses, from left to right."""
    if not formula:
        return []
    nodes = [node for node in ast.walk(parsed(formula)) if isinstance(node, ast.Name)]
    nodes.sort(key=lambda node: node.col_offset)
    return [node.id for node in nodes]


def _line_step(line: Line, scheme: str, depth: int) -> StepRow:
    return StepRow(
        depth=depth,
        scheme=scheme,
        result=line.result,
        name=line.name,
        label=line.label,
        clause=line.clause,
        formula=line.formula,
        numbers=line.numbers,
        value=line.value,
        unit=line.unit,
    )


def _parameter_step(workings: Workings, name: str, scheme: str, depth: int) -> StepRow:
    value = workings.constants[name]
    parameter = workings.rulebook.parameters[name]
    return StepRow(
        depth=depth,
        scheme=scheme,
        result=figure(name, value),
        name=name,
        value=value,
        label=parameter.label,
        clause=parameter.clause,
        formula="",
        numbers="",
        unit=unit_of(name),
    )
