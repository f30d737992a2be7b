"""A party's calculation, line by line: the rulebook's lines, then those of the fund."""

import ast
import operator
from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from itc.core.choices import RunKind
from itc.core.money import half_up, share_out
from itc.core.pages.wording import figure, trimmed, unit_of, without_unit
from itc.inputs.config.options import Recovery
from itc.inputs.config.rulebooks import Charge, Working
from itc.ledger.runs import AMOUNTS, Run
from itc.rules.formulas import ROUNDINGS, as_text, name_of, parsed
from itc.rules.months import CONTRIBUTED
from itc.rules.results import Account

_ARITHMETIC: dict[type[ast.AST], Callable[[Fraction, Fraction], Fraction | float]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: lambda a, b: a / b if b else Fraction(0),
    ast.Pow: operator.pow,
    ast.Lt: operator.lt,
    ast.Gt: operator.gt,
}
HOURS = (
    Working(name="member_hours", label="Hours as a member"),
    Working(name="part_hours", label="Hours that costs count for"),
)


@dataclass(frozen=True)
class Line:
    name: str
    label: str
    clause: str
    formula: str  # in words; for a measured or supplied figure, a note on it
    numbers: str
    value: Decimal
    unit: str

    @property
    def result(self) -> str:
        return figure(self.name, self.value)


class Workings:
    def __init__(self, run: Run) -> None:
        self.run, self.book = run, run.rulebook
        terms = run.terms
        added = {name: self.book.options[name] for name in self.book.added_options}
        self.constants: dict[str, Decimal] = {}
        for name, option in added.items():
            if option.range and option.default:
                self.constants[name] = Decimal(option.default)
        self.constants |= {name: value for name, value in terms.parameters.items() if value is not None}
        self.constants |= {"year_hours": Decimal(terms.year_hours), "period_hours": Decimal(terms.period_hours)}
        self.own_lines = [*HOURS, *self.book.workings_in(terms.variants)]
        if terms.by_months:
            self.own_lines.append(Working(name=CONTRIBUTED, label="Contributions", note="the sum of the months"))
        self.fund_lines = self._fund_lines()
        self.definitions = {line.name: line for line in (*self.own_lines, *self.fund_lines)}
        self._known = {(account.party, account.scheme): self._stored(account) for account in run.accounts}
        self._totals: dict[tuple[str, str], Fraction] = {}

    def _fund_lines(self) -> list[Working]:
        clause = self.book.exact_charge.clause
        exact = self.run.terms.option.recovery == Recovery.EXACT
        lines = [
            ("claim_eur", "Claim", "", "infrastructure_eur + losses_eur"),
            ("carried_in_eur", "Carried in from last year", "", ""),
            (
                "to_raise_eur",
                "The fund must raise",
                clause,
                "total(claim_eur) - total(perimeter_eur) - total(carried_in_eur)",
            ),
        ]
        net = "claim_eur - perimeter_eur - contribution_eur + max(-carried_in_eur, 0)"
        if exact and self.run.terms.by_months:
            lines += [
                ("rest_eur", "Not yet shared in the months", clause, f"to_raise_eur - total({CONTRIBUTED})"),
                (
                    "contribution_eur",
                    "Contribution",
                    clause,
                    f"{CONTRIBUTED} + share(rest_eur, {self.book.exact_charge.volume})",
                ),
            ]
        elif exact:
            lines.append(
                ("contribution_eur", "Contribution", clause, f"share(to_raise_eur, {self.book.exact_charge.volume})")
            )
        else:
            for charge in self.book.charges:
                rate = f"{charge.name}_rate_eur_per_mwh"
                lines.append((rate, f"{charge.label}: rate", charge.clause, self._rate_formula(charge)))
                lines.append(
                    (f"{charge.name}_charge_eur", charge.label, charge.clause, f"cents({rate} * {charge.volume})")
                )
            owed = "max(claim_eur, 0) + max(-carried_in_eur, 0) if balance_eur < 0 else max(claim_eur, 0)"
            by = "share(balance_eur, balance_weight_eur) if total(balance_weight_eur) > 0"
            by += " else share(balance_eur, contribution_eur)"
            lines += [
                (
                    "contribution_eur",
                    "Contribution",
                    clause,
                    " + ".join(f"{c.name}_charge_eur" for c in self.book.charges),
                ),
                ("balance_eur", "Balance of the fund", "assumed", "total(contribution_eur) - to_raise_eur"),
                ("balance_weight_eur", "Weight in the balance", "assumed", owed),
                ("carried_out_eur", "Carried out", "assumed", by),
            ]
            net += " - max(-carried_out_eur, 0)"
        lines.append(("net_eur", "Net amount", "", net))
        if self.run.kind != RunKind.FORECAST:
            lines.append(("issued_before_eur", "Issued before", self.book.process.source, ""))
            lines.append(("due_eur", "Due", self.book.process.source, "net_eur - issued_before_eur"))
        return [Working(name=name, label=label, clause=cited, formula=formula) for name, label, cited, formula in lines]

    def _rate_formula(self, charge: Charge) -> str:
        """Only a forecast works a rate out, and only that of its first charge without one."""
        unset = [other for other in self.book.charges if other.rate not in self.constants]
        if self.run.kind != RunKind.FORECAST or charge not in unset[:1]:
            return ""
        raised = "".join(f" - total({other.name}_charge_eur)" for other in self.book.charges if other not in unset)
        return f"rate(max(to_raise_eur{raised}, 0) / total({charge.volume}))"

    def _stored(self, account: Account) -> dict[str, Decimal | Fraction]:
        fund = next(fund for fund in self.run.funds if fund.scheme == account.scheme)
        member = next((m for m in self.run.terms.members if account.is_member and m.party == account.party), None)
        known: dict[str, Decimal | Fraction] = {line.name: Decimal(0) for line in self.own_lines if member is None}
        known |= self.constants | account.workings | {name: getattr(account, name) for name in (*AMOUNTS, "claim_eur")}
        known |= {"to_raise_eur": fund.to_raise_eur, "balance_eur": fund.balance_eur}
        for charge in self.book.charges:
            known[f"{charge.name}_rate_eur_per_mwh"] = fund.rates.get(charge.name, Decimal(0))
            known[f"{charge.name}_charge_eur"] = account.charges_eur.get(charge.name, Decimal(0))
        return known | {line.name: Decimal(getattr(member, line.name)) for line in HOURS if member}

    def value(self, account: Account, name: str) -> Fraction:
        """As the run holds it. Only lines that it does not hold are worked out here."""
        known = self._known[account.party, account.scheme]
        if name not in known:
            known[name] = self.evaluate(account, parsed(self.definitions[name].formula))
        return Fraction(known[name])

    def peers(self, account: Account) -> list[Account]:
        return [other for other in self.run.accounts if other.scheme == account.scheme]

    def total(self, account: Account, name: str) -> Fraction:
        if (account.scheme, name) not in self._totals:
            self._totals[account.scheme, name] = sum(
                (self.value(peer, name) for peer in self.peers(account)), Fraction(0)
            )
        return self._totals[account.scheme, name]

    def evaluate(self, account: Account, node: ast.expr) -> Fraction:
        def of(inner: ast.expr) -> Fraction:
            return self.evaluate(account, inner)

        match node:
            case ast.Constant(constant):
                return Fraction(str(constant))
            case ast.Name(name):
                return self.value(account, name)
            case ast.UnaryOp(ast.USub(), operand):
                return -of(operand)
            case ast.BinOp(left, sign, right) | ast.Compare(left, [sign], [right]):
                return Fraction(_ARITHMETIC[type(sign)](of(left), of(right)))
            case ast.IfExp(test, then, otherwise):
                return of(then if of(test) else otherwise)
            case ast.Call(ast.Name("cents" | "rate" as rounding), [inner]):
                return Fraction(half_up(of(inner), ROUNDINGS[rounding]))
            case ast.Call(ast.Name("total"), [summed]):
                return self.total(account, name_of(summed))
            case ast.Call(ast.Name("share"), [amount, weight]):
                weights = {peer.party: self.value(peer, name_of(weight)) for peer in self.peers(account)}
                return Fraction(share_out(half_up(of(amount)), weights)[account.party])
            case ast.Call(ast.Name("assets"), []):
                return sum(
                    (Fraction(quantity) * Fraction(cost) for quantity, cost in self._assets(account)), Fraction(0)
                )
            case ast.Call(ast.Name("min" | "max" as function), arguments):
                return (min if function == "min" else max)(map(of, arguments))
        raise ValueError(f"A formula cannot hold {ast.unparse(node)}")

    def _assets(self, account: Account) -> list[tuple[Decimal, Decimal]]:
        lines = (line for line in self.run.terms.assets if line.party == account.party and not line.merchant)
        return [(line.quantity, line.unit_cost_eur) for line in lines]

    def lines(self, account: Account) -> list[Line]:
        def holds(test: ast.expr) -> bool:
            return bool(self.evaluate(account, test))

        def word(name: str, summed: bool) -> str:
            if name == "assets":
                return "Σ quantity × unit cost"
            has_twin = name.endswith("_mwh") and name.replace("_mwh", "_eur") in self.definitions
            return "Σ " * summed + without_unit(name) + " MWh" * has_twin

        def number(name: str, summed: bool) -> str:
            if name == "assets":
                return " + ".join(f"{trimmed(q, 9)} × {trimmed(cost, 9)}" for q, cost in self._assets(account)) or "0"
            return figure(name, self.total(account, name) if summed else self.value(account, name))

        notes = {"carried_in_eur": "a negative balance is owed to the party"}
        notes |= next((m.cost_sources for m in self.run.terms.members if m.party == account.party), {})
        return [
            Line(
                line.name,
                line.label,
                line.clause,
                as_text(parsed(line.formula), word, holds) if line.formula else notes.get(line.name, line.note),
                as_text(parsed(line.formula), number, holds) if line.formula else "",
                half_up(self.value(account, line.name), 2 if unit_of(line.name) == "EUR" else 18),
                unit_of(line.name),
            )
            for line in (*(self.own_lines if account.is_member else ()), *self.fund_lines)
        ]
