"""From a party's amount down to clauses, volumes and readings."""

import ast
from dataclasses import dataclass, field, replace

from itc.core.aliases import Row
from itc.core.display import brief
from itc.core.errors import Refusal, nearest, quoted
from itc.core.pages.wording import figure, unit_of
from itc.lake.store import Lake
from itc.ledger.runs import Run
from itc.ledger.workings import Workings
from itc.rules.formulas import parsed
from itc.rules.results import Account
from itc.settlement.stored_runs import book_of, load_run


@dataclass
class Explanation:
    run: str
    party: str
    steps: list[Row]  # from the amount down; `depth` gives the tree
    borders: list[Row]
    earlier: list[Row]
    hour: Row | None = None
    hour_borders: list[Row] = field(default_factory=list)
    files: list[Row] = field(default_factory=list)
    readings: list[Row] = field(default_factory=list)
    replaced: list[Row] = field(default_factory=list)  # readings that were restated or withdrawn before the run
    precedence: list[Row] = field(default_factory=list)  # the rules that say which reading counts

    __repr__ = brief


def explain(lake: Lake, name: str, party: str, hour: str | None, border: str | None) -> Explanation:
    book = book_of(lake)
    entry = book.find(name)
    run, code = load_run(lake, entry.run), party.upper()
    accounts = [account for account in run.accounts if account.party == code]
    if not accounts:
        raise Refusal(f"{quoted(party)} is no party of {run.run}. {nearest(code, {a.party for a in run.accounts})}")
    earlier = [
        past for past in book.before(run.run).standing if past.period.startswith(run.period) and run.kind != "forecast"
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


def step_tree(run: Run, account: Account) -> list[Row]:
    """Each figure stands once, under the first that needs it."""
    workings = Workings(run)
    lines = {line.name: line for line in workings.lines(account)}
    parameters, steps, seen = workings.book.parameters, list[Row](), set[str]()

    def visit(name: str, depth: int) -> None:
        if name in seen:
            return
        seen.add(name)
        if name in lines:
            steps.append({"depth": depth, "scheme": account.scheme, "result": lines[name].result} | vars(lines[name]))
            formula = workings.definitions[name].formula
            names = [node for node in ast.walk(parsed(formula)) if isinstance(node, ast.Name)] if formula else []
            for node in sorted(names, key=lambda node: node.col_offset):
                visit(node.id, depth + 1)
        elif name in parameters:
            value, parameter = workings.constants[name], parameters[name]
            step = {
                "depth": depth,
                "scheme": account.scheme,
                "result": figure(name, value),
                "name": name,
                "value": value,
            }
            steps.append(
                step
                | {
                    "label": parameter.label,
                    "clause": parameter.clause,
                    "formula": "",
                    "numbers": "",
                    "unit": unit_of(name),
                }
            )

    for name in reversed(lines):
        visit(name, 0)
    return steps
