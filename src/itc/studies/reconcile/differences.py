"""Each difference, what it can be traced to, and whether another option would close it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path
from typing import Any, NamedTuple

from itc.core.aliases import Row
from itc.core.errors import Refusal, quoted
from itc.core.money import ZERO, half_up, total
from itc.inputs.parsing.containers import read_bytes
from itc.inputs.parsing.party_tables import QUANTITIES, Figure, PartyTable, read_party_table
from itc.inputs.parsing.units import MONEY
from itc.inputs.party_names import party_finder

_PRICE = "loss_price_eur_per_mwh"
_PARTS = {"infrastructure_eur": 1, "losses_eur": 1, "perimeter_eur": -1, "contribution_eur": -1}
_WORDS = {"canf_mwh": "net flow", "transit_key": "key", _PRICE: "loss price", "perimeter_mwh": "perimeter volume"}
# An option closes the differences if it leaves no more than this share of them.
_CLOSED = Decimal("0.05")


class Subject(NamedTuple):
    """A run or an estimate."""

    name: str
    year: int
    parties: list[Row]
    alternatives: Mapping[str, list[Row]]


class Difference(NamedTuple):
    party: str
    quantity: str
    ours: Decimal
    theirs: Decimal
    difference: Decimal  # theirs less ours
    cause: str
    closed_by: str | None


class Trial(NamedTuple):
    option: str
    remaining_share: float  # of the differences
    closes: bool


@dataclass(frozen=True, repr=False)
class Reconciliation:
    run: str
    compared: int
    columns: dict[str, str]
    differences: list[Difference]  # amounts first, and the largest first
    options: list[Trial]
    unknown: list[str]  # rows that name no party
    missing: list[str]  # parties that have no row
    notes: list[str]

    def __repr__(self) -> str:
        return f"<Reconciliation of {self.run}: {len(self.differences)} of {self.compared} figures differ>"

    def summary(self) -> dict[str, Any]:
        listed = {name: [item._asdict() for item in getattr(self, name)] for name in ("differences", "options")}
        return vars(self) | {"agrees": not self.differences} | listed


def words(quantity: str) -> str:
    return _WORDS.get(quantity) or quantity.removesuffix("_eur").removesuffix("_mwh").replace("_", " ")


def their_table(
    parties: list[Row], year: int, file: Path, units: Sequence[str], columns: Mapping[str, str]
) -> PartyTable:
    return read_party_table(file.name, read_bytes(file), party_finder(parties), year, units, columns)


def reconcile(subject: Subject, table: PartyTable) -> Reconciliation:
    ours = _figures(subject.parties)
    notes = [f"The column {quoted(name)} is not used. --column can say what it is." for name in table.unused_columns]
    notes += table.notes
    theirs = _as_ours(table, ours, notes)
    pairs = [(party, name) for party, figures in theirs.items() for name in figures if name in ours[party]]
    if not pairs:
        raise Refusal(f"{subject.name} has none of the table's quantities ({', '.join(table.columns)}) to compare.")
    others = {option: _figures(rows) for option, rows in subject.alternatives.items()}

    def gap(side: dict[str, dict[str, Decimal]], party: str, name: str) -> Decimal:
        """What is left beyond the rounding of their figure."""
        value, step = theirs[party][name]
        return max(abs(value - side[party].get(name, ZERO)) - step / 2, ZERO)

    differences = [
        Difference(
            party,
            name,
            ours[party][name],
            theirs[party][name].value,
            theirs[party][name].value - ours[party][name],
            _cause(name, ours[party], theirs[party], party, subject),
            next((o for o, side in others.items() if gap(side, party, name) <= _CLOSED * gap(ours, party, name)), None),
        )
        for party, name in pairs
        if gap(ours, party, name)
    ]
    differences.sort(
        key=lambda d: (QUANTITIES[d.quantity][0] != MONEY, QUANTITIES[d.quantity][0], -abs(d.difference), d.party)
    )
    trials = []
    if differences:
        judged = [
            (party, name) for party, name in pairs if QUANTITIES[name][0] == QUANTITIES[differences[0].quantity][0]
        ]
        now = total(gap(ours, *pair) for pair in judged)
        shares = {option: total(gap(side, *pair) for pair in judged) / now for option, side in others.items()}
        trials = [
            Trial(option, round(float(shares[option]), 4), shares[option] <= _CLOSED)
            for option in sorted(shares, key=shares.__getitem__)
        ]
    missing = sorted(ours.keys() - theirs.keys())
    return Reconciliation(subject.name, len(pairs), table.columns, differences, trials, table.unknown, missing, notes)


def _figures(parties: list[Row]) -> dict[str, dict[str, Decimal]]:
    found = {}
    for row in parties:
        own = {name: Decimal(str(row[name])) for name in QUANTITIES if name in row}
        if "losses_are_stand_in" in row and own.get(_PRICE) == 1:  # an estimate enters an amount at that price
            own = {name: value for name, value in own.items() if name not in (_PRICE, "transit_losses_mwh")}
        found[row["party"]] = own | {"claim_eur": own["infrastructure_eur"] + own["losses_eur"]}
    return found


def _as_ours(table: PartyTable, ours: dict[str, dict[str, Decimal]], notes: list[str]) -> dict[str, dict[str, Figure]]:
    theirs = {party: dict(figures) for party, figures in table.figures.items()}
    if "transit_losses_mwh" not in table.columns and not any("losses_mwh" in own for own in ours.values()):
        for figures in (figures for figures in theirs.values() if "losses_mwh" in figures):
            figures["transit_losses_mwh"] = figures.pop("losses_mwh")
    for name in (name for name in ("contribution_eur", "perimeter_eur", "net_eur", "due_eur") if name in table.columns):
        products = [figures[name].value * ours[party][name] for party, figures in theirs.items() if name in figures]
        if any(products) and sum(product < 0 for product in products) > 0.8 * sum(map(bool, products)):
            if name in ("net_eur", "due_eur"):
                notes.append(
                    f"The signs of {table.columns[name]!r} are mostly the opposite of ours. Here a positive amount is "
                    "received."
                )
            else:
                notes.append(f"{table.columns[name]!r} writes a payment as negative, so its sign is turned.")
                for figures in (figures for figures in theirs.values() if name in figures):
                    figures[name] = figures[name]._replace(value=-figures[name].value)
    return theirs


def _cause(name: str, ours: dict[str, Decimal], theirs: dict[str, Figure], party: str, subject: Subject) -> str:
    def differs(other: str) -> bool:
        return other in theirs and other in ours and abs(theirs[other].value - ours[other]) > theirs[other].step / 2

    def change(other: str) -> str:
        if not ours[other]:
            return f"{words(other)} is {theirs[other].value:,f}, not 0"
        return f"{words(other)} {100 * (theirs[other].value / ours[other] - 1):+.2f} %"

    def traced(inputs: Sequence[str], otherwise: str) -> str:
        if found := [change(other) for other in inputs if differs(other)]:
            return ", ".join(found)
        given = [other for other in inputs if other in theirs and other in ours]
        if given:
            return f"{otherwise}, since {' and '.join(map(words, given))} {'agree' if given[1:] else 'agrees'}"
        return f"{', '.join(words(other) for other in inputs if other in ours)} or {otherwise}; the table does not say"

    has_stand_in = _PRICE not in ours and "transit_mwh" in ours and subject.name.startswith("estimate")
    if name in ("net_eur", "due_eur", "claim_eur"):
        return "; ".join(_by_parts(name, ours, theirs, party, subject)) or traced(
            ("transit_mwh", "canf_mwh", "transit_key", "transit_losses_mwh", "losses_mwh", _PRICE),
            "our stand-in for losses" if has_stand_in else "other parties' figures",
        )
    if name == "losses_eur" and has_stand_in:
        return "our losses are a stand-in"
    return {
        "infrastructure_eur": traced(("transit_key", "transit_mwh", "load_mwh"), "the others' keys or the costs"),
        "losses_eur": traced(("transit_losses_mwh", "losses_mwh", _PRICE), "the key or the hours counted"),
        "perimeter_eur": traced(("perimeter_mwh",), "the fee"),
        "contribution_eur": traced(("canf_mwh",), "the fund's rate"),
        "transit_key": traced(("transit_mwh", "load_mwh"), "the others' volumes"),
    }.get(name, "")


def _by_parts(
    name: str, ours: dict[str, Decimal], theirs: dict[str, Figure], party: str, subject: Subject
) -> Iterator[str]:
    parts = {part: sign for part, sign in _PARTS.items() if name != "claim_eur" or sign > 0}
    if name != "claim_eur" and not {"infrastructure_eur", "losses_eur"} & theirs.keys():
        parts["claim_eur"] = 1
    effects = {part: (theirs[part].value - ours[part]) * sign for part, sign in parts.items() if part in theirs}
    for part in sorted(effects, key=lambda part: -abs(effects[part]))[:2]:
        if abs(effects[part]) > theirs[part].step / 2:
            yield f"{words(part)} {half_up(effects[part], 0):+,} ({_cause(part, ours, theirs, party, subject)})"
