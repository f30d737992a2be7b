"""Each difference, what it can be traced to, and whether another option would close it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path
from typing import NamedTuple, TypedDict

from itc.core.errors import Refusal, quoted
from itc.core.money import ZERO, half_up, total
from itc.inputs.parsing.containers import read_bytes
from itc.inputs.parsing.party_tables import QUANTITIES, Figure, PartyTable, read_party_table
from itc.inputs.parsing.units import MONEY
from itc.inputs.party_names import party_finder
from itc.studies.estimate.result import figure

_PRICE = "loss_price_eur_per_mwh"
_PARTS = {"infrastructure_eur": 1, "losses_eur": 1, "perimeter_eur": -1, "contribution_eur": -1}
_WORDS = {"canf_mwh": "net flow", "transit_key": "key", _PRICE: "loss price", "perimeter_mwh": "perimeter volume"}
# An option closes the differences if it leaves no more than this share of them.
_CLOSED = Decimal("0.05")
# By party and quantity, how far our figure is from theirs, beyond the rounding of theirs.
_Gaps = dict[tuple[str, str], Decimal]


class Subject(NamedTuple):
    """A run or an estimate."""

    name: str
    year: int
    parties: Sequence[Mapping[str, object]]
    alternatives: Mapping[str, Sequence[Mapping[str, object]]]  # the parties under other options
    is_estimate: bool


class _OurParty(NamedTuple):
    party: str
    name: str
    areas: list[str]
    figures: dict[str, Decimal]  # by quantity


class DifferenceRow(TypedDict):
    party: str
    quantity: str
    ours: Decimal
    theirs: Decimal
    difference: Decimal
    cause: str
    closed_by: str | None


class TrialRow(TypedDict):
    option: str
    remaining_share: float
    closes: bool


class ReconciliationSummary(TypedDict):
    run: str
    compared: int
    columns: dict[str, str]
    differences: list[DifferenceRow]
    options: list[TrialRow]
    unknown: list[str]
    missing: list[str]
    notes: list[str]
    agrees: bool


class Difference(NamedTuple):
    party: str
    quantity: str
    ours: Decimal
    theirs: Decimal
    difference: Decimal  # theirs less ours
    cause: str
    closed_by: str | None

    def as_row(self) -> DifferenceRow:
        return DifferenceRow(
            party=self.party,
            quantity=self.quantity,
            ours=self.ours,
            theirs=self.theirs,
            difference=self.difference,
            cause=self.cause,
            closed_by=self.closed_by,
        )


class Trial(NamedTuple):
    option: str
    remaining_share: float  # of the differences
    closes: bool

    def as_row(self) -> TrialRow:
        return TrialRow(option=self.option, remaining_share=self.remaining_share, closes=self.closes)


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

    def summary(self) -> ReconciliationSummary:
        """The public JSON form."""
        return ReconciliationSummary(
            run=self.run,
            compared=self.compared,
            columns=self.columns,
            differences=[difference.as_row() for difference in self.differences],
            options=[trial.as_row() for trial in self.options],
            unknown=self.unknown,
            missing=self.missing,
            notes=self.notes,
            agrees=not self.differences,
        )


def words(quantity: str) -> str:
    return _WORDS.get(quantity) or quantity.removesuffix("_eur").removesuffix("_mwh").replace("_", " ")


def their_table(
    parties: Sequence[Mapping[str, object]], year: int, file: Path, units: Sequence[str], columns: Mapping[str, str]
) -> PartyTable:
    """Reads someone else's table, in which our parties can stand under their codes, names or areas."""
    party_of = party_finder(map(_our_party, parties))
    return read_party_table(file.name, read_bytes(file), party_of, year, units, columns)


def reconcile(subject: Subject, table: PartyTable) -> Reconciliation:
    """Compares each figure that both sides have. Refuses a table that has none of ours."""
    ours = _figures(subject.parties)
    notes = [f"The column {quoted(name)} is not used. --column can say what it is." for name in table.unused_columns]
    notes += table.notes
    theirs = _as_ours(table, ours, notes)
    pairs = [(party, name) for party, figures in theirs.items() for name in figures if name in ours[party]]
    if not pairs:
        raise Refusal(f"{subject.name} has none of the table's quantities ({', '.join(table.columns)}) to compare.")

    gaps = _gaps(ours, theirs, pairs)
    gaps_by_option = {option: _gaps(_figures(rows), theirs, pairs) for option, rows in subject.alternatives.items()}
    differences = []
    for pair, gap in gaps.items():
        if not gap:
            continue
        party, name = pair
        our_value = ours[party][name]
        their_value = theirs[party][name].value
        cause = _cause(name, ours[party], theirs[party], subject.is_estimate)
        closing = (option for option, left in gaps_by_option.items() if left[pair] <= _CLOSED * gap)
        differences.append(
            Difference(party, name, our_value, their_value, their_value - our_value, cause, next(closing, None))
        )
    differences.sort(key=_rank)

    trials = []
    if differences:
        trials = _trials(_dimension(differences[0].quantity), gaps, gaps_by_option)
    missing = sorted(ours.keys() - theirs.keys())
    return Reconciliation(subject.name, len(pairs), table.columns, differences, trials, table.unknown, missing, notes)


def _dimension(quantity: str) -> str:
    return QUANTITIES[quantity][0]


def _rank(difference: Difference) -> tuple[bool, str, Decimal, str]:
    dimension = _dimension(difference.quantity)
    return dimension != MONEY, dimension, -abs(difference.difference), difference.party


def _gaps(
    ours: dict[str, dict[str, Decimal]], theirs: dict[str, dict[str, Figure]], pairs: list[tuple[str, str]]
) -> _Gaps:
    gaps = {}
    for party, name in pairs:
        value, step = theirs[party][name]
        distance = abs(value - ours[party].get(name, ZERO))
        gaps[party, name] = max(distance - step / 2, ZERO)
    return gaps


def _trials(dimension: str, gaps: _Gaps, gaps_by_option: dict[str, _Gaps]) -> list[Trial]:
    """How much of the differences of one dimension each option leaves, the least first."""
    judged = [(party, name) for party, name in gaps if _dimension(name) == dimension]
    now = total(gaps[pair] for pair in judged)
    shares = {option: total(left[pair] for pair in judged) / now for option, left in gaps_by_option.items()}
    ranked = sorted(shares.items(), key=lambda item: item[1])
    return [Trial(option, round(float(share), 4), share <= _CLOSED) for option, share in ranked]


def _our_party(row: Mapping[str, object]) -> _OurParty:
    """Takes what is needed from the row of a run or of an estimate."""
    figures = {name: figure(row, name) for name in QUANTITIES if name in row}
    if "losses_are_stand_in" in row and figures.get(_PRICE) == 1:
        # An estimate enters an amount as a volume at that price, so neither is a figure of its own.
        del figures[_PRICE]
        figures.pop("transit_losses_mwh", None)
    figures["claim_eur"] = figures["infrastructure_eur"] + figures["losses_eur"]
    areas = row["areas"]
    assert isinstance(areas, Sequence)
    return _OurParty(str(row["party"]), str(row["name"]), [str(code) for code in areas], figures)


def _figures(rows: Sequence[Mapping[str, object]]) -> dict[str, dict[str, Decimal]]:
    return {ours.party: ours.figures for ours in map(_our_party, rows)}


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


def _cause(name: str, ours: dict[str, Decimal], theirs: dict[str, Figure], is_estimate: bool) -> str:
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

    has_stand_in = _PRICE not in ours and "transit_mwh" in ours and is_estimate
    if name in ("net_eur", "due_eur", "claim_eur"):
        return "; ".join(_by_parts(name, ours, theirs, is_estimate)) or traced(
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


def _by_parts(name: str, ours: dict[str, Decimal], theirs: dict[str, Figure], is_estimate: bool) -> Iterator[str]:
    parts = {part: sign for part, sign in _PARTS.items() if name != "claim_eur" or sign > 0}
    if name != "claim_eur" and not {"infrastructure_eur", "losses_eur"} & theirs.keys():
        parts["claim_eur"] = 1
    effects = {part: (theirs[part].value - ours[part]) * sign for part, sign in parts.items() if part in theirs}
    for part in sorted(effects, key=lambda part: -abs(effects[part]))[:2]:
        if abs(effects[part]) > theirs[part].step / 2:
            yield f"{words(part)} {half_up(effects[part], 0):+,} ({_cause(part, ours, theirs, is_estimate)})"
