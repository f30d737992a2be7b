"""Finds where someone else's table differs from ours, and whether another option would close the differences."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path
from typing import NamedTuple, TypedDict

from itc.core.errors import Refusal, quoted
from itc.core.money import ZERO, total
from itc.inputs.config.tables import LOSS_PRICE
from itc.inputs.parsing.containers import read_bytes
from itc.inputs.parsing.party_tables import QUANTITIES, Figure, PartyTable, read_party_table
from itc.inputs.parsing.units import MONEY
from itc.inputs.party_names import party_finder
from itc.studies.estimate.result import figure
from itc.studies.reconcile.causes import trace_difference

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
    """A `Difference` as JSON has it."""

    party: str
    quantity: str
    ours: Decimal
    theirs: Decimal
    difference: Decimal
    cause: str
    closed_by: str | None


class TrialRow(TypedDict):
    """A `Trial` as JSON has it."""

    option: str
    remaining_share: float
    closes: bool


class ReconciliationSummary(TypedDict):
    """A reconciliation as `--json` prints it."""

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
    """One figure of one party that differs, with its likely cause and any option that would close it."""

    party: str
    quantity: str
    ours: Decimal
    theirs: Decimal
    difference: Decimal  # theirs less ours
    cause: str
    closed_by: str | None

    def as_row(self) -> DifferenceRow:
        """Give it as JSON has it."""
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
    """How much of the differences is left when one option is set otherwise."""

    option: str
    remaining_share: float  # of the differences
    closes: bool

    def as_row(self) -> TrialRow:
        """Give it as JSON has it."""
        return TrialRow(option=self.option, remaining_share=self.remaining_share, closes=self.closes)


@dataclass(frozen=True, repr=False)
class Reconciliation:
    """The result of setting a run or an estimate against someone else's table."""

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
        """Give the reconciliation as `--json` prints it."""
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


def their_table(
    parties: Sequence[Mapping[str, object]], year: int, file: Path, units: Sequence[str], columns: Mapping[str, str]
) -> PartyTable:
    """Read someone else's table, in which our parties can stand under their codes, names or areas."""
    party_of = party_finder(map(_our_party, parties))
    return read_party_table(file.name, read_bytes(file), party_of, year, units, columns)


def reconcile(subject: Subject, table: PartyTable) -> Reconciliation:
    """Compare each figure that both sides have. A table that has none of ours is refused."""
    ours = _figures(subject.parties)
    notes = [
        f"The column {quoted(name)} is not used. To use it, give --column HEADING=QUANTITY."
        for name in table.unused_columns
    ]
    notes += table.notes
    theirs = _in_our_terms(table, ours, notes)
    pairs = []
    for party, figures in theirs.items():
        pairs += [(party, name) for name in figures if name in ours[party]]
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
        cause = trace_difference(name, ours[party], theirs[party], subject.is_estimate)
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
    """Sort differences with amounts first, and the largest first."""
    dimension = _dimension(difference.quantity)
    return dimension != MONEY, dimension, -abs(difference.difference), difference.party


def _gaps(
    ours: dict[str, dict[str, Decimal]], theirs: dict[str, dict[str, Figure]], pairs: list[tuple[str, str]]
) -> _Gaps:
    """Measure how far each of our figures is from theirs, beyond what the rounding of theirs explains."""
    gaps = {}
    for party, name in pairs:
        value, step = theirs[party][name]
        distance = abs(value - ours[party].get(name, ZERO))
        gaps[party, name] = max(distance - step / 2, ZERO)
    return gaps


def _trials(dimension: str, gaps: _Gaps, gaps_by_option: dict[str, _Gaps]) -> list[Trial]:
    """Work out how much of the differences of one dimension each option leaves, the least first."""
    judged = [(party, name) for party, name in gaps if _dimension(name) == dimension]
    now = total(gaps[pair] for pair in judged)
    shares = {option: total(left[pair] for pair in judged) / now for option, left in gaps_by_option.items()}
    ranked = sorted(shares.items(), key=lambda item: item[1])
    return [Trial(option, round(float(share), 4), share <= _CLOSED) for option, share in ranked]


def _our_party(row: Mapping[str, object]) -> _OurParty:
    """Take what is needed from the row of a run or of an estimate."""
    figures = {name: figure(row, name) for name in QUANTITIES if name in row}
    if "losses_are_stand_in" in row and figures.get(LOSS_PRICE) == 1:
        # An estimate enters an amount as a volume at that price, so neither is a figure of its own.
        del figures[LOSS_PRICE]
        figures.pop("transit_losses_mwh", None)
    figures["claim_eur"] = figures["infrastructure_eur"] + figures["losses_eur"]
    areas = row["areas"]
    assert isinstance(areas, Sequence)
    return _OurParty(str(row["party"]), str(row["name"]), [str(code) for code in areas], figures)


def _figures(rows: Sequence[Mapping[str, object]]) -> dict[str, dict[str, Decimal]]:
    return {ours.party: ours.figures for ours in map(_our_party, rows)}


def _in_our_terms(
    table: PartyTable, ours: dict[str, dict[str, Decimal]], notes: list[str]
) -> dict[str, dict[str, Figure]]:
    """Give their figures under our names and with our signs, and note where their signs are not ours."""
    theirs = {party: dict(figures) for party, figures in table.figures.items()}
    we_have_all_losses = any("losses_mwh" in figures for figures in ours.values())
    if "transit_losses_mwh" not in table.columns and not we_have_all_losses:
        for figures in theirs.values():
            if "losses_mwh" in figures:
                figures["transit_losses_mwh"] = figures.pop("losses_mwh")
    for name in ("contribution_eur", "perimeter_eur"):
        if name in table.columns and _has_opposite_signs(name, ours, theirs):
            notes.append(f"{table.columns[name]!r} writes a payment as negative, so its sign is turned.")
            for figures in theirs.values():
                if name in figures:
                    figures[name] = figures[name]._replace(value=-figures[name].value)
    # A net amount can really have either sign, so it is never turned.
    for name in ("net_eur", "due_eur"):
        if name in table.columns and _has_opposite_signs(name, ours, theirs):
            notes.append(
                f"The signs of {table.columns[name]!r} are mostly the opposite of ours. Here a positive amount is "
                "received."
            )
    return theirs


def _has_opposite_signs(name: str, ours: dict[str, dict[str, Decimal]], theirs: dict[str, dict[str, Figure]]) -> bool:
    """Tell whether over four fifths of their figures for a quantity have the other sign. Zeros do not count."""
    products = [figures[name].value * ours[party][name] for party, figures in theirs.items() if name in figures]
    signed = [product for product in products if product]
    opposite = [product for product in signed if product < 0]
    return len(opposite) > 0.8 * len(signed)
