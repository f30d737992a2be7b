"""A party's calculation, line by line: the rulebook's lines, then those of the fund."""

import ast
import operator
from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import partial

from itc.core.choices import RunKind
from itc.core.money import half_up, share_out
from itc.core.pages.wording import figure, trimmed, unit_of, without_unit
from itc.inputs.config.options import Recovery
from itc.inputs.config.rulebooks import Charge, Working
from itc.ledger.runs import AMOUNTS, Run
from itc.rules.formulas import ROUNDINGS, as_text, name_of, parsed
from itc.rules.months import CONTRIBUTED
from itc.rules.results import Account
from itc.rules.terms import Member

_ARITHMETIC: dict[type[ast.AST], Callable[[Fraction, Fraction], Fraction | float]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: lambda a, b: a / b if b else Fraction(0),
    ast.Pow: operator.pow,
    ast.Lt: operator.lt,
    ast.Gt: operator.gt,
}
_CENT_DECIMALS = 2
_FIGURE_DECIMALS = 18  # for a line that is not in EUR
_ASSET_DECIMALS = 9
_NET_FORMULA = "claim_eur - perimeter_eur - contribution_eur + max(-carried_in_eur, 0)"
HOURS = (
    Working(name="member_hours", label="Hours as a member"),
    Working(name="part_hours", label="Hours that costs count for"),
)


@dataclass(frozen=True)
class Line:
    """One step of a party's calculation, with its formula in words and in numbers."""

    name: str
    label: str
    clause: str
    formula: str  # in words; for a measured or supplied figure, a note on it
    numbers: str
    value: Decimal
    unit: str

    @property
    def result(self) -> str:
        """The value as it is shown to a reader."""
        return figure(self.name, self.value)


def _step(name: str, label: str, clause: str, formula: str) -> Working:
    return Working(name=name, label=label, clause=clause, formula=formula)


class Workings:
    """The steps that lead to each account's amounts in one run. They only show the amounts, and decide none."""

    def __init__(self, run: Run) -> None:
        self.run = run
        self.rulebook = run.rulebook
        self.constants = self._constants()
        self.own_lines = [*HOURS, *self.rulebook.workings_in(run.terms.variants)]
        if run.terms.by_months:
            self.own_lines.append(Working(name=CONTRIBUTED, label="Contributions", note="the sum of the months"))
        self.fund_lines = self._fund_lines()
        self.definitions = {line.name: line for line in (*self.own_lines, *self.fund_lines)}
        self._known = {(account.party, account.scheme): self._stored(account) for account in run.accounts}
        self._totals: dict[tuple[str, str], Fraction] = {}

    def _constants(self) -> dict[str, Decimal]:
        """Gather the numbers that are the same for every party: options, parameters and counts of hours."""
        terms = self.run.terms
        constants: dict[str, Decimal] = {}
        for name in self.rulebook.added_options:
            option = self.rulebook.options[name]
            if option.range and option.default:
                constants[name] = Decimal(option.default)
        constants |= {name: value for name, value in terms.parameters.items() if value is not None}
        constants["year_hours"] = Decimal(terms.year_hours)
        constants["period_hours"] = Decimal(terms.period_hours)
        return constants

    def _fund_lines(self) -> list[Working]:
        """Define the steps from a party's claim to its due. They mirror `rules/fund.py`."""
        clause = self.rulebook.exact_charge.clause
        to_raise = "total(claim_eur) - total(perimeter_eur) - total(carried_in_eur)"
        lines = [
            _step("claim_eur", "Claim", "", "infrastructure_eur + losses_eur"),
            _step("carried_in_eur", "Carried in from last year", "", ""),
            _step("to_raise_eur", "The fund must raise", clause, to_raise),
        ]
        if self.run.terms.option.recovery == Recovery.EXACT:
            lines += self._exact_recovery_lines()
        else:
            lines += self._carry_over_lines()
        if self.run.kind != RunKind.FORECAST:
            lines.append(_step("issued_before_eur", "Issued before", self.rulebook.process.source, ""))
            lines.append(_step("due_eur", "Due", self.rulebook.process.source, "net_eur - issued_before_eur"))
        return lines

    def _exact_recovery_lines(self) -> list[Working]:
        """Define the steps from the amount to raise to the net amount, where it is shared out exactly."""
        charge = self.rulebook.exact_charge
        lines = []
        if self.run.terms.by_months:
            rest = f"to_raise_eur - total({CONTRIBUTED})"
            lines.append(_step("rest_eur", "Not yet shared in the months", charge.clause, rest))
            contribution = f"{CONTRIBUTED} + share(rest_eur, {charge.volume})"
        else:
            contribution = f"share(to_raise_eur, {charge.volume})"
        lines.append(_step("contribution_eur", "Contribution", charge.clause, contribution))
        lines.append(_step("net_eur", "Net amount", "", _NET_FORMULA))
        return lines

    def _carry_over_lines(self) -> list[Working]:
        """Define the steps from the rates to the net amount, where a balance is carried over."""
        lines = []
        for charge in self.rulebook.charges:
            rate = f"{charge.name}_rate_eur_per_mwh"
            charged = f"cents({rate} * {charge.volume})"
            lines.append(_step(rate, f"{charge.label}: rate", charge.clause, self._rate_formula(charge)))
            lines.append(_step(f"{charge.name}_charge_eur", charge.label, charge.clause, charged))
        contribution = " + ".join(f"{charge.name}_charge_eur" for charge in self.rulebook.charges)
        weight = "max(claim_eur, 0) + max(-carried_in_eur, 0) if balance_eur < 0 else max(claim_eur, 0)"
        carried_out = (
            "share(balance_eur, balance_weight_eur) if total(balance_weight_eur) > 0"
            " else share(balance_eur, contribution_eur)"
        )
        return [
            *lines,
            _step("contribution_eur", "Contribution", self.rulebook.exact_charge.clause, contribution),
            _step("balance_eur", "Balance of the fund", "assumed", "total(contribution_eur) - to_raise_eur"),
            _step("balance_weight_eur", "Weight in the balance", "assumed", weight),
            _step("carried_out_eur", "Carried out", "assumed", carried_out),
            _step("net_eur", "Net amount", "", f"{_NET_FORMULA} - max(-carried_out_eur, 0)"),
        ]

    def _rate_formula(self, charge: Charge) -> str:
        """Give the formula of a charge's rate, or nothing if the rate is given.

        Only a forecast works a rate out, and only that of its first charge without one.
        """
        unset = [other for other in self.rulebook.charges if other.rate not in self.constants]
        if self.run.kind != RunKind.FORECAST or charge not in unset[:1]:
            return ""
        raised = "".join(f" - total({other.name}_charge_eur)" for other in self.rulebook.charges if other not in unset)
        return f"rate(max(to_raise_eur{raised}, 0) / total({charge.volume}))"

    def _stored(self, account: Account) -> dict[str, Decimal | Fraction]:
        """Gather by name the figures that the run holds for an account. For a non-member, the own lines are zero."""
        fund = next(fund for fund in self.run.funds if fund.scheme == account.scheme)
        member = self._member(account.party) if account.is_member else None
        known: dict[str, Decimal | Fraction] = {}
        if member is None:
            known |= {line.name: Decimal(0) for line in self.own_lines}
        known |= self.constants
        known |= account.workings
        known |= {name: getattr(account, name) for name in (*AMOUNTS, "claim_eur")}
        known |= {"to_raise_eur": fund.to_raise_eur, "balance_eur": fund.balance_eur}
        for charge in self.rulebook.charges:
            known[f"{charge.name}_rate_eur_per_mwh"] = fund.rates.get(charge.name, Decimal(0))
            known[f"{charge.name}_charge_eur"] = account.charges_eur.get(charge.name, Decimal(0))
        if member is not None:
            known |= {line.name: Decimal(getattr(member, line.name)) for line in HOURS}
        return known

    def _member(self, party: str) -> Member | None:
        return next((member for member in self.run.terms.members if member.party == party), None)

    def value(self, account: Account, name: str) -> Fraction:
        """Give an account's figure as the run holds it. Only one that it does not hold is worked out by its formula."""
        known = self._known[account.party, account.scheme]
        if name not in known:
            known[name] = self.evaluate(account, parsed(self.definitions[name].formula))
        return Fraction(known[name])

    def peers(self, account: Account) -> list[Account]:
        """List the accounts of the same fund, this one included."""
        return [other for other in self.run.accounts if other.scheme == account.scheme]

    def total(self, account: Account, name: str) -> Fraction:
        """Add up a figure over all accounts of this account's fund."""
        if (account.scheme, name) not in self._totals:
            values = [self.value(peer, name) for peer in self.peers(account)]
            self._totals[account.scheme, name] = sum(values, Fraction(0))
        return self._totals[account.scheme, name]

    def evaluate(self, account: Account, node: ast.expr) -> Fraction:
        """Work out a parsed formula for an account, in fractions. `rules/formulas.py` describes the language."""

        def value_of(inner: ast.expr) -> Fraction:
            return self.evaluate(account, inner)

        match node:
            case ast.Constant(constant):
                return Fraction(str(constant))
            case ast.Name(name):
                return self.value(account, name)
            case ast.UnaryOp(ast.USub(), operand):
                return -value_of(operand)
            case ast.BinOp(left, sign, right) | ast.Compare(left, [sign], [right]):
                return Fraction(_ARITHMETIC[type(sign)](value_of(left), value_of(right)))
            case ast.IfExp(test, then, otherwise):
                return value_of(then if value_of(test) else otherwise)
            case ast.Call(ast.Name("cents" | "rate" as rounding), [inner]):
                return Fraction(half_up(value_of(inner), ROUNDINGS[rounding]))
            case ast.Call(ast.Name("total"), [summed]):
                return self.total(account, name_of(summed))
            case ast.Call(ast.Name("share"), [amount, weight]):
                weights = {peer.party: self.value(peer, name_of(weight)) for peer in self.peers(account)}
                return Fraction(share_out(half_up(value_of(amount)), weights)[account.party])
            case ast.Call(ast.Name("assets"), []):
                costs_eur = [Fraction(quantity) * Fraction(unit_cost) for quantity, unit_cost in self._assets(account)]
                return sum(costs_eur, Fraction(0))
            case ast.Call(ast.Name("min"), arguments):
                return min(value_of(argument) for argument in arguments)
            case ast.Call(ast.Name("max"), arguments):
                return max(value_of(argument) for argument in arguments)
        raise ValueError(f"A formula cannot hold {ast.unparse(node)}")

    def _assets(self, account: Account) -> list[tuple[Decimal, Decimal]]:
        """List the quantity and unit cost of each of a party's assets, without the merchant ones."""
        lines = (line for line in self.run.terms.assets if line.party == account.party and not line.merchant)
        return [(line.quantity, line.unit_cost_eur) for line in lines]

    def lines(self, account: Account) -> list[Line]:
        """Write out an account's calculation. One that only carries a balance has just the fund's lines."""
        notes = {"carried_in_eur": "a negative balance is owed to the party"}
        if member := self._member(account.party):
            notes |= member.cost_sources
        steps = [*self.own_lines, *self.fund_lines] if account.is_member else self.fund_lines
        return [self._line(account, step, notes.get(step.name, step.note)) for step in steps]

    def _line(self, account: Account, step: Working, note: str) -> Line:
        """Write out one step. If it has no formula, the note stands in that place."""

        def holds(test: ast.expr) -> bool:
            return bool(self.evaluate(account, test))

        if step.formula:
            words = as_text(parsed(step.formula), self._in_words, holds)
            numbers = as_text(parsed(step.formula), partial(self._in_numbers, account), holds)
        else:
            words = note
            numbers = ""
        unit = unit_of(step.name)
        decimals = _CENT_DECIMALS if unit == "EUR" else _FIGURE_DECIMALS
        value = half_up(self.value(account, step.name), decimals)
        return Line(step.name, step.label, step.clause, words, numbers, value, unit)

    def _in_words(self, name: str, is_total: bool) -> str:
        """Word a name of a formula. A volume keeps its unit if an amount would otherwise read the same."""
        if name == "assets":
            return "Σ quantity × unit cost"
        words = without_unit(name)
        if is_total:
            words = f"Σ {words}"
        if name.endswith("_mwh") and name.replace("_mwh", "_eur") in self.definitions:
            words += " MWh"
        return words

    def _in_numbers(self, account: Account, name: str, is_total: bool) -> str:
        """Write the number that a name of a formula stands for."""
        if name == "assets":
            products = []
            for quantity, unit_cost in self._assets(account):
                products.append(f"{trimmed(quantity, _ASSET_DECIMALS)} × {trimmed(unit_cost, _ASSET_DECIMALS)}")
            return " + ".join(products) or "0"
        if is_total:
            return figure(name, self.total(account, name))
        return figure(name, self.value(account, name))
